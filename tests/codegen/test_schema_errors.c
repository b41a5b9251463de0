/* Each fault in a schema file gets its place and its cause. */
#include "tests/codegen/fixture.h"

#include <string.h>

#include "codegen/bounds.h"

typedef struct fault {
    const char *line; /* with a ^ before the place that the error must name */
    const char *message;
} fault;

static void check_faults(fixture *f, const fault *faults, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const char *line = faults[i].line;
        int before = (int)strcspn(line, "^");
        char *text = sqlite3_mprintf(
            "CREATE TABLE t(id INTEGER PRIMARY KEY, a, b NOT NULL, r REAL, g AS (a + 1));\n"
            "CREATE TABLE keyless(x); CREATE VIEW v AS SELECT 1; CREATE VIRTUAL TABLE f USING fts5(x);\n"
            "%.*s%s",
            before, line, line + before + 1);
        char *place = sqlite3_mprintf("s.sql:3:%d: ", before + 1);
        fixture_refuses(f, text, faults[i].message);
        /* Older versions of SQLite do not say where in a statement an error is. */
        assert_contains(f->error.message, SQLITE_VERSION_NUMBER >= 3040000 ? place : "s.sql:3:");
        sqlite3_free(place);
        sqlite3_free(text);
    }
    assert_rows(f->app, "SELECT count(*) FROM sqlite_schema", "0");
}

static void statements(void **state)
{
    static const fault faults[] = {
        {"^", "no table is replicated; add `REPLICATE *;`"},
        {"^REPLICAT t;", "expected CREATE or REPLICATE, but found \"REPLICAT\""},
        {"^INSERT INTO t VALUES (1); REPLICATE t", "holds no data, so INSERT"},
        {"CREATE TABLE u ^AS SELECT 1; REPLICATE t", "copies rows"},
        {"^ATTACH 'other.db' AS other; REPLICATE t", "found \"ATTACH\""},
        {"^.mode csv", "sqlite3 shell"},
        {"CREATE ^TEMP TABLE u(x); REPLICATE t", "temporary"},
        {"CREATE TABLE ^temp.u(x); REPLICATE t", "only the main database"},
        {"CREATE ^SEQUENCE s", "expected TABLE, INDEX, VIEW or TRIGGER"},
        {"CREATE TABLE u(x) ^REPLICATE t", "a semicolon is missing"},
        {"PRAGMA foreign_keys = ON ^CREATE TABLE u(x); REPLICATE t", "expected a semicolon"},
        {"PRAGMA user_version = ^3000000000; REPLICATE t", "whole number"},
        {"REPLICATE t; ^/* open", "comment is never closed"},
        {"CREATE TABLE u(x DEFAULT ^'open); REPLICATE t", "quote is never closed"},
        {"CREATE TRIGGER x AFTER INSERT ON t ^BEGIN SELECT 1 END; REPLICATE t", "has no END"},
        {"CREATE TABLE ^ferry_node(x); REPLICATE t", "Ferry needs the name \"ferry_node\""},
        {"CREATE INDEX ^Ferry_Log_t ON t(a); REPLICATE t", "Ferry needs the name"},
    };
    check_faults(*state, faults, FERRY_COUNT(faults));
}

static void renames(void **state)
{
    static const fault faults[] = {
        {"REPLICATE * ^FORMERLY old", "is for one table"},
        {"REPLICATE t RENAMED (a ^TO old)", "expected FROM"},
        {"REPLICATE t RENAMED (^gone FROM old)", "has no column \"gone\""},
        {"REPLICATE t RENAMED (a FROM old, b FROM ^OLD)", "names \"OLD\" twice"},
        {"REPLICATE t RENAMED (a FROM ^b)", "add \"b FROM b_2\" to RENAMED"},
    };
    check_faults(*state, faults, FERRY_COUNT(faults));
}

static void ddl_that_sqlite_refuses(void **state)
{
    static const fault faults[] = {
        {"CREATE TABLE u(x, ^, y); REPLICATE t", "syntax error"},
        {"CREATE TABLE ^t(x); REPLICATE t", "already exists"},
        {"CREATE INDEX i ON ^gone(x); REPLICATE t", "no such table"},
        {"CREATE INDEX i ON t(^gone); REPLICATE t", "no such column: gone"},
        {"DROP TABLE ^gone; REPLICATE t", "no such table"},
        {"CREATE TABLE u(x CHECK (^mine(x))); REPLICATE t", "application's own functions"},
        {"CREATE TABLE u(x COLLATE ^mine); REPLICATE t", "application's own collations"},
        {"CREATE VIRTUAL TABLE u USING ^mine(x); REPLICATE t", "loads no extensions"},
        {"CREATE TRIGGER x AFTER DELETE ON t BEGIN DELETE FROM ^gone; END; REPLICATE t",
         "writes to \"t\" would fail: no such table"},
        {"CREATE TRIGGER x AFTER UPDATE OF b ON t BEGIN SELECT ^mine(); END; REPLICATE t",
         "no such function: mine"},
    };
    check_faults(*state, faults, FERRY_COUNT(faults));
}

static void tables_that_cannot_be_replicated(void **state)
{
    static const fault faults[] = {
        {"REPLICATE ^;", "expected a table's name or *"},
        {"REPLICATE ^missing;", "no such table: missing"},
        {"REPLICATE ^keyless;", "no primary key"},
        {"REPLICATE ^v;", "the view \"v\""},
        {"REPLICATE ^f;", "the virtual table \"f\""},
        {"REPLICATE ^f_data;", "no such table"},
        {"REPLICATE ^ferry_node;", "are Ferry's"},
        {"CREATE TABLE ferry_route(k PRIMARY KEY); REPLICATE ^ferry_route;", "are Ferry's"},
        {"CREATE TABLE new(k PRIMARY KEY); REPLICATE ^new;", "NEW and OLD"},
        {"CREATE TABLE u(k PRIMARY KEY, ^ferry_sender); REPLICATE u;", "Ferry needs that name"},
        {"CREATE TABLE u(^ferry_seq PRIMARY KEY); REPLICATE u;", "Ferry needs that name"},
        {"CREATE TABLE u(k PRIMARY KEY, ^\"true\"); REPLICATE u;", "column \"true\""},
        {"DROP TABLE t; REPLICATE ^*;", "no table is replicated; add a CREATE TABLE"},
        {"REPLICATE t; REPLICATE ^T;", "given twice"},
        {"REPLICATE *; REPLICATE ^*;", "given twice"},
    };
    check_faults(*state, faults, FERRY_COUNT(faults));
}

static void clauses(void **state)
{
    static const fault faults[] = {
        {"REPLICATE t ^SOON;", "expected a semicolon or a clause"},
        {"REPLICATE t ^REPLICATE keyless;", "expected a semicolon"},
        {"REPLICATE t BATCH ^soon;", "expected the BATCH level"},
        {"REPLICATE t BATCH ^1.5;", "whole number"},
        {"REPLICATE t BATCH ^-1;", "from 0 to"},
        {"REPLICATE t BATCH^", "but the file ends"},
        {"REPLICATE t ID ^0;", "from 1 to 2147483647"},
        {"REPLICATE t ID ^2147483648;", "from 1 to 2147483647"},
        {"REPLICATE t ID ^99999999999999999999;", "from 1 to 2147483647"},
        {"CREATE TABLE u(k PRIMARY KEY); REPLICATE t ID 7; REPLICATE u ID ^7;",
         "both have the number 7"},
        {"REPLICATE * ^ID 1;", "cannot follow *"},
        {"REPLICATE * ^RECEIVE VIEW w;", "cannot follow *"},
        {"REPLICATE t MERGE ROW ^MERGE COLUMNS;", "MERGE is given twice"},
        {"REPLICATE t MERGE ^CELLS;", "expected COLUMNS or ROW"},
        {"REPLICATE t TO ^EVERYBODY;", "expected (condition), PARENT or NOBODY"},
        {"REPLICATE t LOCAL (^id);", "in the key"},
        {"REPLICATE t LOCAL (a, ^b);", "needs a DEFAULT"},
        {"REPLICATE t LOCAL (a, ^A);", "twice"},
        {"REPLICATE t LOCAL (^gone);", "has no column \"gone\""},
        {"REPLICATE t VERSION ^id;", "in the key"},
        {"REPLICATE t VERSION ^g;", "is generated"},
        {"REPLICATE t CHANGED BY ^a LOCAL (a);", "is LOCAL"},
        {"REPLICATE t VERSION a CHANGED BY ^a;", "cannot share"},
        {"REPLICATE t CHANGED BY ^r;", "would round"},
    };
    check_faults(*state, faults, FERRY_COUNT(faults));
}

static void reserved_clauses(void **state)
{
    static const fault faults[] = {
        {"REPLICATE t ^MERGE HUB;", "MERGE HUB is not supported yet"},
        {"REPLICATE t ^COUNTER (a);", "COUNTER is not supported yet"},
        {"REPLICATE t ^ATTACHMENT (a);", "ATTACHMENT is not supported yet"},
        {"REPLICATE t ^HISTORY '2 hours';", "HISTORY is not supported yet"},
    };
    check_faults(*state, faults, FERRY_COUNT(faults));
}

static void sql_in_rules(void **state)
{
    static const fault faults[] = {
        {"REPLICATE t ACCEPT (a > 0 AND ^nope > 0);", "no such column: nope"},
        {"REPLICATE t ACCEPT (^\"nope\" > 0);", "no such column"},
        {"REPLICATE t ACCEPT (^a > 0) LOCAL (a);", "no such column: a"},
        {"REPLICATE t ACCEPT (^name = 'hq');", "ambiguous"},
        {"REPLICATE t ACCEPT (^sender.rank = 1);", "no such column: sender.rank"},
        {"REPLICATE t ACCEPT (a IN (SELECT x FROM ^gone));", "no such table: gone"},
        {"REPLICATE t ACCEPT (a > ^> 0);", "syntax error"},
        {"REPLICATE t ACCEPT (a > ^:least);", "cannot have parameters"},
        {"REPLICATE t ACCEPT (^);", "expected a condition"},
        {"REPLICATE t ACCEPT ^(a > (0); REPLICATE *", "never closed"},
        {"REPLICATE t ON RECEIVE BEGIN ^END;", "expected a statement"},
        {"REPLICATE t ON RECEIVE ^BEGIN SELECT 1 END;", "has no END"},
        {"REPLICATE t ON RECEIVE BEGIN SELECT 1; ^SELCT 2; END;", "syntax error"},
        {"REPLICATE t ON RECEIVE BEGIN DELETE FROM ^gone; END;", "no such table"},
        {"REPLICATE t ON RECEIVE BEGIN SELECT NEW.^gone; END;", "no such column: NEW.gone"},
        {"REPLICATE t RECEIVE VIEW ^v;", "already exists"},
        {"REPLICATE t RECEIVE VIEW ^ferry_held;", "Ferry needs the name"},
        {"REPLICATE t RECEIVE VIEW w AS (^SELECT id, a, r FROM t);", "lacks \"b\""},
        {"REPLICATE t RECEIVE VIEW w AS (SELECT *, ^gone FROM t);", "no such column: gone"},
    };
    check_faults(*state, faults, FERRY_COUNT(faults));
}

static void columns_are_counted_in_characters(void **state)
{
    fixture_refuses(*state, "/* é🌍\n é🌍 */ REPLICATE é", "s.sql:2:18: no such table: é");
}

static void the_number_of_statements_is_bounded(void **state)
{
    sqlite3_str *text = sqlite3_str_new(NULL);
    for (int i = 0; i <= FERRY_SCHEMA_STATEMENTS; i++)
        sqlite3_str_appendall(text, "DROP TABLE IF EXISTS t;\n");
    fixture_refuses(*state, sqlite3_str_value(text),
                    "s.sql:20001:1: a schema file may have at most");
    sqlite3_free(sqlite3_str_finish(text));
}

static void a_query_that_doubles_at_each_step_runs_out_of_room(void **state)
{
    sqlite3_str *text = sqlite3_str_new(NULL);
    sqlite3_str_appendf(text,
                        "CREATE TABLE t(k PRIMARY KEY);"
                        "REPLICATE t ACCEPT (k IN (WITH c0 AS (SELECT '%.*c' AS x)",
                        100000, 'x');
    for (int i = 1; i <= 40; i++)
        sqlite3_str_appendf(text, ", c%d AS (SELECT a.x FROM c%d a, c%d b)", i, i - 1, i - 1);
    sqlite3_str_appendall(text, " SELECT x FROM c40))");
    fixture_refuses(*state, sqlite3_str_value(text), "s.sql: SQLite needs more than 512 MiB");
    sqlite3_free(sqlite3_str_finish(text));
    assert_int_equal(sqlite3_hard_heap_limit64(-1), 0);
    assert_int_equal(sqlite3_soft_heap_limit64(-1), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(statements),
        FIXTURE_TEST(renames),
        FIXTURE_TEST(ddl_that_sqlite_refuses),
        FIXTURE_TEST(tables_that_cannot_be_replicated),
        FIXTURE_TEST(clauses),
        FIXTURE_TEST(reserved_clauses),
        FIXTURE_TEST(sql_in_rules),
        FIXTURE_TEST(columns_are_counted_in_characters),
        FIXTURE_TEST(the_number_of_statements_is_bounded),
        FIXTURE_TEST(a_query_that_doubles_at_each_step_runs_out_of_room),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
