/* What a schema file comes to mean. */
#include "tests/codegen/fixture.h"

#include <stdlib.h>
#include <string.h>

#define TABLE_ORDER "SELECT name FROM ferry_table ORDER BY position"

static void clauses_come_in_any_order_and_case(void **state)
{
    fixture *f = *state;
    fixture_install(
        f, "replicate [T] to nobody Local (`memo`) receive view \"in box\" changed by WHO\n"
           "  merge row /* ; */ version 'at' auto batch 7 id 0x2A; -- it's\n"
           "CREATE TABLE t(at INT, memo, b TEXT COLLATE nocase NOT NULL, g AS (at), who,"
           "               a REAL, PRIMARY KEY (a, b COLLATE rtrim))");
    const ferry_table *table = ferry_model_find_id(f->model, 42);
    assert_ptr_equal(table, ferry_model_find_name(f->model, "T"));
    assert_string_equal(table->name, "t");
    assert_int_equal(table->batch, 7);
    assert_int_equal(table->merge, FERRY_MERGE_ROW);
    assert_true(table->to_nobody && table->version_auto);
    assert_false(table->generates_keys || table->has_receive_sql);
    assert_string_equal(table->receive_view, "in box");
    assert_int_equal(table->column_count, 4);
    assert_int_equal(table->key_count, 2);
    assert_int_equal(f->model->widest_key, 2);
    assert_int_equal(table->columns[0].affinity, FERRY_AFFINITY_REAL);
    assert_string_equal(table->columns[1].collation, "RTRIM");
    assert_true(table->columns[1].not_null);
    assert_int_equal(table->version_column, 2);
    assert_int_equal(table->changed_by_column, 3);
    assert_int_equal(ferry_table_find_column(table, "memo"), FERRY_NO_COLUMN);
    assert_int_equal(ferry_table_find_column(table, "g"), FERRY_NO_COLUMN);
}

static void a_bare_rule_has_the_defaults_and_an_id_that_never_changes(void **state)
{
    fixture *f = *state;
    fixture_install(f, "CREATE TABLE FooBar(id INTEGER PRIMARY KEY); REPLICATE foobar");
    const ferry_table *table = &f->model->tables[0];
    assert_int_equal(table->id, 0xbf9cf968 & INT32_MAX); /* FNV-1a of "foobar" */
    assert_int_equal(table->batch, 100);
    assert_int_equal(table->merge, FERRY_MERGE_COLUMNS);
    assert_int_equal(table->version_column, FERRY_NO_COLUMN);
    assert_int_equal(table->changed_by_column, FERRY_NO_COLUMN);
    assert_string_equal(table->receive_view, "ferry_receive_FooBar");
    assert_null(ferry_model_find_id(f->model, 1));
    assert_null(ferry_model_find_name(f->model, "foo"));
}

static void names_that_hash_alike_need_an_id(void **state)
{
#define TWINS                                                                                      \
    "CREATE TABLE costarring(k PRIMARY KEY); CREATE TABLE liquid(k PRIMARY KEY); REPLICATE *;"
    fixture_refuses(*state, TWINS, "give one of them another ID");
    fixture_install(*state, TWINS "REPLICATE liquid ID 1");
}

static void the_star_takes_every_other_table_that_can_travel(void **state)
{
    fixture *f = *state;
    fixture_install(
        f, "CREATE TABLE a(k PRIMARY KEY); CREATE TABLE b(k PRIMARY KEY);"
           "CREATE TABLE notes(x); CREATE TABLE ferry_route(k PRIMARY KEY);"
           "CREATE VIRTUAL TABLE f USING fts5(x); CREATE VIRTUAL TABLE r USING rtree(i, a, b);\n"
           "REPLICATE * BATCH 5; REPLICATE a");
    assert_rows(f->app, TABLE_ORDER, "b a");
    assert_int_equal(f->model->tables[0].batch, 5);
    assert_int_equal(f->model->tables[1].batch, 100);
    assert_string_equal(
        f->warnings,
        "s.sql:2:11: \"notes\" stays local: it has no primary key\n"
        "s.sql:2:11: \"ferry_route\" stays local: names that start with ferry_ are Ferry's\n");
    assert_rows(f->app, "SELECT count(*) FROM ferry_route", "0");
}

static void affinities_are_sqlites(void **state)
{
    fixture *f = *state;
    fixture_install(f, "CREATE TABLE a(k FLOATING POINT PRIMARY KEY, b varchar(9), c, d BLOB,"
                       "               e DOUBLE, f DATE, g ANY, strict);"
                       "CREATE TABLE s(k ANY PRIMARY KEY) STRICT, WITHOUT ROWID; REPLICATE *");
    assert_rows(f->app,
                "SELECT affinity FROM ferry_table t JOIN ferry_column c ON table_id = id"
                " ORDER BY t.position, c.position",
                "INTEGER TEXT NONE NONE REAL NUMERIC NUMERIC NONE NONE");
}

static void parents_come_first_even_around_a_cycle(void **state)
{
    fixture *f = *state;
    fixture_install(f, "CREATE TABLE leaf(k PRIMARY KEY, p REFERENCES hen, q REFERENCES leaf);"
                       "CREATE TABLE hen(k PRIMARY KEY, p REFERENCES egg, q REFERENCES root);"
                       "CREATE TABLE egg(k PRIMARY KEY, p REFERENCES hen);"
                       "CREATE TABLE root(k PRIMARY KEY); CREATE TABLE early(k PRIMARY KEY);"
                       "REPLICATE *; REPLICATE early BATCH 1");
    assert_rows(f->app, TABLE_ORDER, "early egg root hen leaf");
    assert_int_equal(f->model->reference_count, 5);
    for (size_t i = 0; i < f->model->table_count; i++)
        assert_int_equal(f->model->tables[i].index, i);
    assert_false(f->model->has_broken_references || f->model->has_deferred_references);
    assert_string_equal(f->warnings, "");
}

static void references_are_spelled_out(void **state)
{
    fixture *f = *state;
    fixture_install(f, "CREATE TABLE p(a, b, code UNIQUE, PRIMARY KEY (b, a));"
                       "CREATE TABLE c(k PRIMARY KEY, x, y, FOREIGN KEY (x, y) REFERENCES P"
                       "               ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED);"
                       "CREATE TABLE cache(z REFERENCES p (CODE)); REPLICATE p; REPLICATE c");
    assert_int_equal(f->model->reference_count, 2);
    const ferry_reference *pair = &f->model->references[0];
    assert_ptr_equal(pair->child, ferry_model_find_name(f->model, "c"));
    assert_ptr_equal(pair->parent, ferry_model_find_name(f->model, "p"));
    assert_int_equal(pair->column_count, 2);
    assert_string_equal(pair->child_columns[1], "y");
    assert_string_equal(pair->parent_columns[1], "a");
    assert_int_not_equal(pair->on_delete, FERRY_KEY_BLOCKS);
    const ferry_reference *local = &f->model->references[1];
    assert_null(local->child);
    assert_string_equal(local->child_name, "cache");
    assert_string_equal(local->parent_columns[0], "code");
    assert_int_equal(local->on_delete, FERRY_KEY_BLOCKS);
    assert_true(f->model->has_deferred_references);
}

static void references_that_sqlite_cannot_enforce_are_flagged(void **state)
{
    static const char *const broken[] = {"gone", "p (plain)", "p (gone)", "pair", "p (nocase)"};
    fixture *f = *state;
    for (size_t i = 0; i < FERRY_COUNT(broken); i++) {
        char *text = sqlite3_mprintf(
            "CREATE TABLE p(k PRIMARY KEY, plain, nocase, UNIQUE (nocase COLLATE NOCASE));"
            "CREATE TABLE pair(a, b, PRIMARY KEY (a, b));"
            "CREATE TABLE c(k PRIMARY KEY REFERENCES %s NOT DEFERRABLE INITIALLY DEFERRED); REPLICATE *",
            broken[i]);
        fixture_reset(f);
        run(f->app, "PRAGMA foreign_keys = ON");
        fixture_install(f, text);
        sqlite3_free(text);
        assert_true(f->model->has_broken_references);
        assert_false(f->model->has_deferred_references);
        assert_int_equal(f->model->reference_count, 0);
        assert_rows(f->app, "PRAGMA foreign_keys", "1");
    }
}

static void references_that_can_hold_rows_up_are_warned_of(void **state)
{
    fixture *f = *state;
    fixture_install(f, "CREATE TABLE here(k PRIMARY KEY); CREATE TABLE late(k PRIMARY KEY);"
                       "CREATE TABLE c(k PRIMARY KEY, a REFERENCES here, b REFERENCES late);"
                       "REPLICATE c; REPLICATE late BATCH 200");
    assert_contains(f->warnings, "\"c\" refers to \"here\", which is not replicated");
    assert_contains(f->warnings, "\"c\" refers to \"late\", which has a higher BATCH");
}

static void what_would_hold_inbound_rows_is_warned_of(void **state)
{
    fixture *f = *state;
    fixture_install(
        f,
        "CREATE TABLE m(k PRIMARY KEY, u UNIQUE ON CONFLICT REPLACE, a UNIQUE DEFAULT 0, b UNIQUE, c UNIQUE DEFAULT (random()));"
        "CREATE TABLE dirty(k PRIMARY KEY);"
        "CREATE TRIGGER bad AFTER UPDATE ON m BEGIN INSERT OR IGNORE INTO dirty VALUES (NEW.k); END;"
        "CREATE TRIGGER good AFTER INSERT ON m WHEN 1 OR 2 BEGIN SELECT replace(1, 2, 3); END;\n"
        "REPLICATE m LOCAL (a, b, c)");
    assert_string_equal(
        f->warnings,
        "s.sql:2:11: \"m\" has an ON CONFLICT clause, so for inbound rows OR IGNORE and REPLACE in its trigger \"bad\" act as OR ABORT;"
        " write ON CONFLICT DO NOTHING or DO UPDATE there\n"
        "s.sql:2:11: the LOCAL column \"a\" of \"m\" is UNIQUE, but every row that arrives gets the same default\n");
}

static void a_local_table_that_follows_a_replicated_key_is_warned_of(void **state)
{
    fixture *f = *state;
    fixture_install(
        f, "CREATE TABLE p(k PRIMARY KEY); CREATE TABLE still(k REFERENCES p);"
           "CREATE TABLE note(k REFERENCES p ON UPDATE CASCADE ON DELETE CASCADE); REPLICATE p");
    assert_contains(
        f->warnings,
        "the local table \"note\" follows \"p\" with ON UPDATE CASCADE, but on other nodes its rows get their ON DELETE action");
    assert_null(strstr(f->warnings, "still"));
}

static void children_without_a_usable_index_get_one(void **state)
{
    fixture *f = *state;
    fixture_install(
        f,
        "CREATE TABLE p(k TEXT COLLATE NOCASE PRIMARY KEY); CREATE TABLE n(id INTEGER PRIMARY KEY);"
        "CREATE TABLE c(id INTEGER PRIMARY KEY REFERENCES n, a INT REFERENCES n,"
        "  b TEXT UNIQUE REFERENCES p, d INT REFERENCES n REFERENCES c);"
        "CREATE INDEX usable ON c(a, b); CREATE INDEX partial ON c(d) WHERE a; REPLICATE *");
    assert_rows(f->app,
                "SELECT i.name, i.coll FROM sqlite_schema s, pragma_index_xinfo(s.name) i"
                " WHERE s.name LIKE 'ferry_refer%' AND i.key ORDER BY 1",
                "b|NOCASE d|BINARY");
}

static void a_file_of_migrations_gives_its_end_state(void **state)
{
    fixture *f = *state;
    fixture_install(
        f, "PRAGMA foreign_keys=OFF; PRAGMA main.user_version(-3); BEGIN TRANSACTION;;"
           "PRAGMA application_id = 0x10; PRAGMA journal_mode = WAL; DROP TABLE IF EXISTS t;"
           "CREATE TRIGGER early AFTER INSERT ON f_tags BEGIN"
           "  SELECT CASE WHEN NEW.b THEN RAISE(ABORT, '; END;') END; END;"
           "CREATE INDEX also_early ON f_tags(b);"
           "CREATE VIRTUAL TABLE f USING fts5(x);"
           "CREATE TABLE IF NOT EXISTS main.t(id INTEGER PRIMARY KEY, a);"
           "ALTER TABLE t ADD COLUMN b; ALTER TABLE t DROP COLUMN a;"
           "ALTER TABLE t RENAME TO f_tags; COMMIT; REPLICATE *");
    assert_rows(f->app, TABLE_ORDER, "f_tags");
    assert_rows(f->app, "SELECT name FROM ferry_column", "id b");
    assert_rows(f->app, "SELECT * FROM pragma_user_version, pragma_application_id", "-3|16");
    run_fails(f->app, "INSERT INTO f_tags VALUES (1, 1)", "; END;");
}

#define ALL_OBJECTS                                                                                \
    "SELECT name, sql FROM sqlite_schema WHERE name <> 'sqlite_sequence' ORDER BY name"

static void the_schema_of_a_node_makes_the_same_node(void **state)
{
    static const char rules[] = "REPLICATE *; REPLICATE t RECEIVE VIEW inbox VERSION at AUTO";
    fixture *f = *state;
    char *text = sqlite3_mprintf(
        "CREATE TABLE t(id INTEGER PRIMARY KEY, x UNIQUE, at); CREATE VIEW v AS SELECT x FROM t;"
        "CREATE TABLE e_content(id INTEGER PRIMARY KEY, x);"
        "CREATE VIRTUAL TABLE e USING fts5(x, content = e_content); CREATE VIRTUAL TABLE f USING fts5(x);"
        "CREATE VIRTUAL TABLE g USING fts4(x); CREATE VIRTUAL TABLE r USING rtree(i, a, b); %s",
        rules);
    fixture_install(f, text);
    sqlite3_free(text);
    char *objects = sqlite3_mprintf("%s", rows(f->app, ALL_OBJECTS));
    /* VACUUM lists the shadow tables before their virtual ones. */
    run(f->app, "CREATE TABLE ferry_state(k PRIMARY KEY); ANALYZE; VACUUM");
    text = sqlite3_mprintf(
        "%s %s", rows(f->app, "SELECT sql || ' /* v(x) */;' FROM sqlite_schema WHERE sql NOT NULL"),
        rules);
    fixture_reset(f);
    fixture_install(f, text);
    assert_string_equal(f->warnings, "");
    assert_rows(f->app, TABLE_ORDER, "t e_content");
    assert_rows(f->app, ALL_OBJECTS, objects);
    sqlite3_free(objects);
    sqlite3_free(text);
}

static void the_script_builds_what_an_install_does(void **state)
{
    fixture *f = *state;
    fixture_install(
        f, "CREATE TABLE \"a\nDROP TABLE ferry_node; */\"(id INTEGER PRIMARY KEY, x UNIQUE);"
           "CREATE TABLE c(k PRIMARY KEY, p REFERENCES \"a\nDROP TABLE ferry_node; */\");"
           "CREATE VIEW v AS SELECT 1 -- to the end\n;"
           "REPLICATE * ACCEPT (1 -- why\n = 1 -- and why\n)");
    char *script = NULL;
    assert_int_equal(ferry_dialect_script(f->schema, NULL, &script, &f->error), FERRY_OK);
    char *objects = sqlite3_mprintf("%s", rows(f->app, ALL_OBJECTS));
    fixture_reset(f);
    run(f->app, script);
    assert_rows(f->app, ALL_OBJECTS, objects);
    assert_true(sqlite3_get_autocommit(f->app));
    assert_contains(script, "-- Captures inserts into c.\nCREATE TRIGGER");
    sqlite3_free(objects);
    free(script);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(clauses_come_in_any_order_and_case),
        FIXTURE_TEST(a_bare_rule_has_the_defaults_and_an_id_that_never_changes),
        FIXTURE_TEST(names_that_hash_alike_need_an_id),
        FIXTURE_TEST(the_star_takes_every_other_table_that_can_travel),
        FIXTURE_TEST(affinities_are_sqlites),
        FIXTURE_TEST(parents_come_first_even_around_a_cycle),
        FIXTURE_TEST(references_are_spelled_out),
        FIXTURE_TEST(references_that_sqlite_cannot_enforce_are_flagged),
        FIXTURE_TEST(references_that_can_hold_rows_up_are_warned_of),
        FIXTURE_TEST(what_would_hold_inbound_rows_is_warned_of),
        FIXTURE_TEST(a_local_table_that_follows_a_replicated_key_is_warned_of),
        FIXTURE_TEST(children_without_a_usable_index_get_one),
        FIXTURE_TEST(a_file_of_migrations_gives_its_end_state),
        FIXTURE_TEST(the_schema_of_a_node_makes_the_same_node),
        FIXTURE_TEST(the_script_builds_what_an_install_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
