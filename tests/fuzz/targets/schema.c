/* A schema file, from its bytes to the script, and on to a database that the script has built. */
#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "codegen/schema/decode.h"
#include "codegen/sqlite/dialect.h"
#include "tests/fuzz/support/target.h"

enum {
    /* Far below Ferry's own bound, so that views which multiply as they compile end at once. */
    HEAP_BYTES = 16 * 1024 * 1024
};

int LLVMFuzzerInitialize(const int *count, char **const *arguments)
{
    (void)count;
    (void)arguments;
    REQUIRE(sqlite3_hard_heap_limit64(HEAP_BYTES) >= 0);
    return 0;
}

/* With a log, warnings are formatted, and so their arguments are read. */
static void check_notice(void *context, ferry_log_level level, const char *message)
{
    (void)context;
    (void)level;
    REQUIRE(strlen(message) > 0);
}

static const ferry_log notices = {check_notice, NULL};

static bool is_at_heap_limit(void)
{
    return sqlite3_memory_highwater(0) > HEAP_BYTES / 2;
}

/* What `ferry codegen` prints must work, and give a database that a node can open. */
static void run_script(const ferry_schema *schema, const char *script)
{
    ferry_error error = {0};
    ferry_model *model = NULL;
    sqlite3 *db = NULL;
    REQUIRE(sqlite3_open(":memory:", &db) == SQLITE_OK);
    int result = FERRY_OK;
    if (sqlite3_exec(db, script, NULL, NULL, NULL) != SQLITE_OK)
        result = FERRY_FAIL(&error, FERRY_INVALID, "the script: %s", sqlite3_errmsg(db));
    if (result == FERRY_OK)
        result = ferry_dialect_load(schema, db, &model, &error);
    if (result == FERRY_OK)
        result = ferry_dialect_verify(model, db, &notices, &error);
    if (result == FERRY_OK)
        result = ferry_dialect_mirror_triggers(model, db, &error);
    if (!is_at_heap_limit())
        REQUIRE_OK(result);
    ferry_model_free(model);
    REQUIRE(sqlite3_close(db) == SQLITE_OK);
}

bool fuzz_try(ferry_bytes input)
{
    ferry_error error = {0};
    ferry_buffer text = {0};
    ferry_schema *schema = NULL;
    char *script = NULL;
    (void)sqlite3_memory_highwater(1); /* gives the mark that it resets */
    int result = ferry_decode_text("f.sql", input, &notices, &text, &error);
    if (result == FERRY_OK)
        result = ferry_schema_parse("f.sql", (const char *)text.data, &schema, &error);
    if (result == FERRY_OK)
        result = ferry_dialect_script(schema, &notices, &script, &error);
    if (result == FERRY_OK) {
        run_script(schema, script);
    } else if (!is_at_heap_limit()) {
        fuzz_require_refusal(result, &error, FERRY_INVALID);
        if (!strstr(error.message, "f.sql"))
            fuzz_fail("a message does not name the file", 0, error.message);
    }
    free(script);
    ferry_schema_free(schema);
    ferry_buffer_close(&text);
    return result == FERRY_OK;
}

/* Each takes a fraction of an example's time, and has something that the examples lack. */
static const char *const small_files[] = {
    "CREATE TABLE t(k PRIMARY KEY, v);\r\nREPLICATE *; -- caf\xE9 \x81\r\x1A",
    "\xEF\xBB\xBF"
    "CREATE TABLE main.\"a \"\"b\"([k] INTEGER, `\xC3\xA9` TEXT, PRIMARY KEY (k)); /* c */"
    "REPLICATE 'a \"b' ID 7 BATCH 0 TO NOBODY",
    "PRAGMA main.user_version = -3; PRAGMA application_id(0x10); BEGIN;"
    "CREATE TABLE IF NOT EXISTS t(k INTEGER CONSTRAINT c PRIMARY KEY ASC ON CONFLICT REPLACE);"
    "ALTER TABLE t ADD v; ALTER TABLE t RENAME TO u; DROP VIEW IF EXISTS w; COMMIT; REPLICATE u",
    "CREATE UNIQUE INDEX i ON t(lower(v) COLLATE NOCASE DESC, g) WHERE v > x'00';"
    "CREATE TABLE t(k TEXT PRIMARY KEY, v UNIQUE DEFAULT 1.5e3, g AS (v + 1)); REPLICATE t",
    "CREATE TABLE t(k INTEGER PRIMARY KEY, p REFERENCES t DEFERRABLE INITIALLY DEFERRED,"
    " q REFERENCES l(x) ON DELETE SET NULL); CREATE TABLE l(x UNIQUE); REPLICATE * MERGE ROW",
    "CREATE TABLE t(k PRIMARY KEY, v, a, b, c); REPLICATE t VERSION a AUTO CHANGED BY b LOCAL (c)"
    " ACCEPT (t.v IN (SELECT k FROM t) OR author.name = node.name AND sender.id > 0)",
    "CREATE TABLE t(k PRIMARY KEY); REPLICATE t RECEIVE VIEW r AS (SELECT k FROM t)"
    " ON RECEIVE INSTEAD BEGIN SELECT CASE WHEN NEW.k THEN RAISE(FAIL, 'no') END; END",
    "CREATE TABLE t(k PRIMARY KEY, v); CREATE TABLE l(x); CREATE VIEW w AS SELECT * FROM l;"
    "CREATE TRIGGER g BEFORE UPDATE OF v ON t FOR EACH ROW WHEN NEW.v > 0 BEGIN"
    " SELECT RAISE(ROLLBACK, 'no') FROM w; SELECT RAISE(IGNORE); UPDATE OR FAIL t SET v = 0;"
    " REPLACE INTO l VALUES (OLD.k); DELETE FROM ferry_tracker_t; END; REPLICATE t",
    "CREATE TABLE t(k PRIMARY KEY); CREATE VIEW w AS SELECT k FROM t;"
    "CREATE TRIGGER g INSTEAD OF INSERT ON w BEGIN INSERT OR IGNORE INTO t VALUES (NEW.k); END;"
    "CREATE VIRTUAL TABLE r USING rtree(id, a, b); CREATE TABLE r_node(nodeno, data);"
    "CREATE TABLE sqlite_sequence(name, seq); REPLICATE *",
    "CREATE TABLE t(k PRIMARY KEY, v); CREATE TABLE l(x); REPLICATE t TO (k IN (SELECT x FROM l))"
    " ON NEW NODE BEGIN INSERT INTO l VALUES (:new_node); END ON CHANGE OF l BEGIN"
    " DELETE FROM ferry_tracker_t WHERE k IN ferry_changed_l; END",
};

/* As UTF-16 or UTF-32, with its byte order mark first. */
static void give_wide(fuzz_seed_fn *take, size_t width, bool big_endian, bool marked)
{
    static const char text[] = "CREATE TABLE t(k PRIMARY KEY); REPLICATE t";
    uint8_t file[4 * sizeof text] = {0};
    for (size_t i = 0; i < sizeof text; i++) {
        uint32_t character = i == 0 ? 0xFEFF : (uint32_t)text[i - 1];
        for (size_t at = 0; at < width; at++)
            file[i * width + (big_endian ? width - 1 - at : at)] = (uint8_t)(character >> 8 * at);
    }
    size_t skipped = marked ? 0 : width;
    take((ferry_bytes){file + skipped, width * sizeof text - skipped});
}

void fuzz_make_seeds(fuzz_seed_fn *take)
{
    for (size_t i = 0; i < FERRY_COUNT(small_files); i++)
        take((ferry_bytes){(const uint8_t *)small_files[i], strlen(small_files[i])});
    give_wide(take, 2, false, true);
    give_wide(take, 2, true, false);
    give_wide(take, 4, true, true);

    glob_t examples;
    REQUIRE(glob(FERRY_SOURCE_DIR "/schemas/*.sql", 0, NULL, &examples) == 0);
    for (size_t i = 0; i < examples.gl_pathc; i++) {
        ferry_buffer file = {0};
        fuzz_read_file(examples.gl_pathv[i], &file);
        take(ferry_buffer_bytes(&file));
        ferry_buffer_close(&file);
    }
    globfree(&examples);
}
