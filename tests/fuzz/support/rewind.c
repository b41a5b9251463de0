#include "tests/fuzz/support/rewind.h"

#include <stdlib.h>
#include <string.h>

#include "core/store/store.h"
#include "tests/fuzz/support/target.h"

static void add_step(rewind_point *point, const char *sql)
{
    REQUIRE(point->count < FERRY_COUNT(point->steps));
    REQUIRE(sqlite3_prepare_v2(point->db, sql, -1, &point->steps[point->count++], NULL) ==
            SQLITE_OK);
}

void rewind_save(rewind_point *point, node *at)
{
    *point = (rewind_point){.at = at, .now_ms = node_now(at)};
    REQUIRE(sqlite3_open(at->path, &point->db) == SQLITE_OK);
    REQUIRE(sqlite3_db_config(point->db, SQLITE_DBCONFIG_ENABLE_TRIGGER, 0, NULL) == SQLITE_OK);
    REQUIRE(sqlite3_exec(point->db, "ATTACH ':memory:' AS saved", NULL, NULL, NULL) == SQLITE_OK);

    /* Inserts move sqlite_sequence, so it comes last. */
    char *tables = strdup(node_query(at, "SELECT name FROM sqlite_schema WHERE type = 'table'"
                                         " ORDER BY name = 'sqlite_sequence'"));
    REQUIRE(tables);
    add_step(point, "BEGIN");
    for (char *rest = tables, *name; (name = strsep(&rest, " "));) {
        const char *copy = mesh_text("'saved %s", name + 1);
        const char *sql = mesh_text("CREATE TABLE saved.%s AS SELECT * FROM %s", copy, name);
        REQUIRE(sqlite3_exec(point->db, sql, NULL, NULL, NULL) == SQLITE_OK);
        add_step(point, mesh_text("DELETE FROM %s", name));
        add_step(point, mesh_text("INSERT INTO %s SELECT * FROM %s", name, copy));
    }
    add_step(point, "COMMIT");
    free(tables);
}

void rewind_restore(const rewind_point *point)
{
    for (size_t i = 0; i < point->count; i++) {
        if (sqlite3_step(point->steps[i]) != SQLITE_DONE)
            fuzz_fail(__FILE__, __LINE__, sqlite3_errmsg(point->db));
        REQUIRE(sqlite3_reset(point->steps[i]) == SQLITE_OK);
    }
    node *at = point->at;
    REQUIRE(ferry_roster_count(&at->replica.roster) == 0);
    ferry_store_abandon(at->replica.store); /* for what it has cached */
    at->replica.full_retry_ms = 0;
    int64_t now_ms = node_now(at);
    at->skew_ms += point->now_ms - now_ms;
    ferry_buffer_clear(&at->log);
    ferry_buffer_clear(&at->changes);
}

void rewind_close(rewind_point *point)
{
    for (size_t i = 0; i < point->count; i++)
        REQUIRE(sqlite3_finalize(point->steps[i]) == SQLITE_OK);
    REQUIRE(sqlite3_close(point->db) == SQLITE_OK);
}
