/* An init that runs out of memory leaves nothing behind. One that succeeds anyway is whole. */
#include <glob.h>
#include <stdio.h>
#include <string.h>

#include "tests/allocation/support/shortage.h"
#include "tests/allocation/support/sweep.h"
#include "tests/exchange/support/wire.h"

#define TABLES                                                                                     \
    "CREATE TABLE item(id INTEGER PRIMARY KEY, name UNIQUE, up REFERENCES item, at);"              \
    "CREATE TRIGGER named BEFORE UPDATE OF name ON item BEGIN SELECT RAISE(FAIL, 'no'); END;"

enum {
    MAX_FILE_BYTES = 64 * 1024
};

static const char *text;
static ferry_identity identity;
static node subject; /* only its path and its application's connection */
static const char *key_path;
static const char *any_path;
static char original[MAX_FILE_BYTES]; /* the database before init, if there is one */
static size_t original_size;
static const char *whole; /* what an init with enough memory made */

static size_t read_database(char bytes[MAX_FILE_BYTES])
{
    FILE *file = fopen(subject.path, "rbe");
    assert_non_null(file);
    size_t size = fread(bytes, 1, MAX_FILE_BYTES, file);
    assert_true(feof(file));
    assert_int_equal(fclose(file), 0);
    return size;
}

/* Counts the database and all files beside it, and may remove them. */
static size_t count_files(bool removing)
{
    glob_t files = {0};
    int result = glob(any_path, 0, NULL, &files);
    assert_true(result == 0 || result == GLOB_NOMATCH);
    size_t count = files.gl_pathc;
    for (size_t i = 0; removing && i < count; i++)
        assert_int_equal(remove(files.gl_pathv[i]), 0);
    globfree(&files);
    return count;
}

static void reset(void)
{
    (void)count_files(true);
    if (original_size == 0)
        return;
    FILE *file = fopen(subject.path, "wbe");
    assert_non_null(file);
    assert_int_equal(fwrite(original, 1, original_size, file), original_size);
    assert_int_equal(fclose(file), 0);
}

static int init(ferry_error *error)
{
    ferry_schema *schema = NULL;
    FERRY_TRY(ferry_schema_parse("schema.sql", text, &schema, error));
    ferry_enrolment enrolment = {&identity, key_path, 1, .now_ms = INT64_C(1800000000000)};
    int result = ferry_replica_create(subject.path, schema, &enrolment, NULL, error);
    ferry_schema_free(schema);
    return result;
}

static const char *describe_node(void)
{
    static const char *const tables[] = {"item",         "ferry_version_item", "sqlite_sequence",
                                         "ferry_node",   "ferry_self",         "ferry_table",
                                         "ferry_column", "ferry_state",        "ferry_head"};
    assert_int_equal(sqlite3_open(subject.path, &subject.application), SQLITE_OK);
    const char *all = node_query(&subject, "SELECT name, sql FROM sqlite_schema");
    for (size_t i = 0; i < FERRY_COUNT(tables); i++)
        all = mesh_text("%s\n%s", node_query(&subject, mesh_text("SELECT * FROM %s", tables[i])),
                        all);
    assert_int_equal(sqlite3_close(subject.application), SQLITE_OK);
    return all;
}

static void check(int result)
{
    if (result == FERRY_OK) {
        ferry_error error;
        MUST(ferry_identity_load_key(&identity, key_path, &error));
        whole = whole ? whole : describe_node();
        assert_string_equal(describe_node(), whole);
        return;
    }
    assert_int_equal(count_files(false), original_size > 0);
    if (original_size > 0) {
        static char now[MAX_FILE_BYTES];
        assert_int_equal(read_database(now), original_size);
        assert_memory_equal(now, original, original_size);
    }
}

static void sweep_init(const char *schema, const char *adopted)
{
    const node *hub = mesh_found(ITEM_SCHEMA, NULL);
    mesh_invite("new", &identity);
    subject = (node){.name = "new", .path = mesh_text("%s.new", hub->path)};
    key_path = mesh_text("%s.key", subject.path);
    any_path = mesh_text("%s*", subject.path);
    text = schema;
    whole = NULL;
    original_size = 0;
    if (adopted) {
        assert_int_equal(sqlite3_open(subject.path, &subject.application), SQLITE_OK);
        node_sql(&subject, "%s", adopted);
        assert_int_equal(sqlite3_close(subject.application), SQLITE_OK);
        original_size = read_database(original);
    }
    sweep(&(scenario){reset, init, check, .sample = 30});
}

static void a_failed_init_leaves_no_file(void **state)
{
    (void)state;
    sweep_init(ITEM_SCHEMA, NULL);
}

static void a_failed_adoption_changes_no_byte(void **state)
{
    (void)state;
    sweep_init(TABLES "REPLICATE item VERSION at AUTO ACCEPT (name <> '')"
                      " TO (up IN (SELECT id FROM item WHERE name = node.name))",
               TABLES "INSERT INTO item VALUES (1, 'a', NULL, 0), (2, 'b', 1, 0)");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SWEEP_TEST(a_failed_init_leaves_no_file),
        SWEEP_TEST(a_failed_adoption_changes_no_byte),
    };
    shortage_install();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
