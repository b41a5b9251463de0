/* Inbound rows, written through the receive view on the node's connection. */
#include "tests/codegen/fixture.h"

/* The values are followed by sender, origin, version and whether the row is deleted. */
#define PUT(values) "INSERT INTO ferry_receive_t VALUES (" values ", 2, 3, 77, 0);"
#define DROP(values) "INSERT INTO ferry_receive_t VALUES (" values ", 2, 3, 77, 1);"

static sqlite3 *node_with(fixture *f, const char *text)
{
    fixture_reset(f);
    fixture_install(f, text);
    fixture_connect_node(f);
    return f->node;
}

static void rows_are_inserted_updated_and_deleted(void **state)
{
    static const char *const rules[] = {"", "ON RECEIVE BEGIN SELECT 1; END"};
    for (size_t i = 0; i < FERRY_COUNT(rules); i++) {
        char *text = sqlite3_mprintf(
            "CREATE TABLE t(id INTEGER PRIMARY KEY, x, memo DEFAULT 'new', g AS (x * 2));"
            "REPLICATE t LOCAL (memo) %s",
            rules[i]);
        sqlite3 *node = node_with(*state, text);
        sqlite3_free(text);
        run(node, PUT("1, 5, NULL, NULL") "UPDATE t SET memo = 'mine';" PUT("1, 6, NULL, NULL")
                      PUT("2, 7, NULL, NULL") PUT("3, 8, NULL, NULL") DROP("3, 8, NULL, NULL")
                          DROP("4, NULL, NULL, NULL"));
        assert_rows(node, "SELECT * FROM t", "1|6|mine|12 2|7|new|14");
    }
}

static void one_statement_can_carry_many_rows(void **state)
{
    sqlite3 *node = node_with(*state, "CREATE TABLE t(id INTEGER PRIMARY KEY, x); REPLICATE t");
    run(node, "INSERT INTO ferry_receive_t(id, x, ferry_deleted)"
              " VALUES (1, 'a', 0), (1, 'b', 0), (2, 'c', 0), (2, 'c', 1), (3, 'd', 0)");
    assert_rows(node, "SELECT * FROM t", "1|b 3|d");
}

static void a_table_may_be_all_key(void **state)
{
    sqlite3 *node =
        node_with(*state, "CREATE TABLE t(a INT, b REAL, PRIMARY KEY (a, b)); REPLICATE t");
    run(node, PUT("1, 0.5") PUT("1, 0.5") PUT("1, 2.5") DROP("1, 2.5"));
    assert_rows(node, "SELECT * FROM t", "1|0.5");
}

static void an_equal_key_takes_the_senders_case_and_type(void **state)
{
    sqlite3 *node = node_with(
        *state, "CREATE TABLE t(a TEXT, b, PRIMARY KEY (a COLLATE NOCASE, b)); REPLICATE t");
    run(node, PUT("'a', 1") PUT("'A', 1.0"));
    assert_rows(node, "SELECT * FROM t", "A|1.0");
}

static void an_update_is_no_insert_and_spares_the_children(void **state)
{
    sqlite3 *node = node_with(
        *state,
        "CREATE TABLE t(k TEXT PRIMARY KEY, x); CREATE TABLE c(p TEXT REFERENCES t ON DELETE CASCADE);"
        "CREATE TRIGGER b BEFORE INSERT ON t BEGIN INSERT INTO c VALUES (NULL); END; REPLICATE t");
    run(node, PUT("'a', 1") "INSERT INTO c VALUES ('a');" PUT("'a', 2"));
    assert_rows(node, "SELECT p FROM c ORDER BY p", "NULL a");
}

static void a_clash_is_refused_whatever_the_table_says(void **state)
{
    sqlite3 *node =
        node_with(*state, "CREATE TABLE t(id INTEGER PRIMARY KEY, a UNIQUE ON CONFLICT REPLACE,"
                          " b UNIQUE ON CONFLICT IGNORE); REPLICATE t");
    run(node, PUT("1, 1, 1") PUT("2, 2, 2"));
    run_fails(node, PUT("3, 1, 3"), "UNIQUE constraint failed: t.a");
    run_fails(node, PUT("2, 2, 1"), "UNIQUE constraint failed: t.b");
    assert_rows(node, "SELECT * FROM t", "1|1|1 2|2|2");
}

static void accept_refuses_what_is_not_true(void **state)
{
    fixture *f = *state;
    sqlite3 *node = node_with(
        f, "CREATE TABLE t(id INTEGER PRIMARY KEY, qty); REPLICATE t ACCEPT (qty >= 0 -- it's\n)");
    run(node, PUT("1, 1"));
    run_fails(node, PUT("1, -1"), "t: refused by ACCEPT (qty >= 0)");
    run_fails(node, PUT("2, NULL"), "refused by ACCEPT");
    run_fails(node, DROP("1, -1"), "refused by ACCEPT");
    assert_rows(node, "SELECT * FROM t", "1|1");
    run(node, DROP("9, -1") DROP("1, NULL"));
    assert_rows(node, "SELECT * FROM t", "");
}

static void accept_sees_the_row_and_three_nodes(void **state)
{
    static const struct {
        const char *condition;
        bool holds;
    } cases[] = {
        {"id = 7 AND name = 'bolt' AND t.name = 'BOLT' AND \"node\" = 'n' AND sender = 's'", true},
        {"sender.id = 2 AND sender.name = 'hq' AND sender.role = 'hub' AND id = 7", true},
        {"node.id = 1 AND node.name = 'here' AND node.role = 'peer' AND name = 'bolt'", true},
        {"author.id = 99 AND author.name IS NULL", true},
        {"EXISTS (SELECT 1 FROM ferry_node n WHERE n.id = sender.id AND t.id = 7)", true},
        {"id IN (SELECT id + 5 FROM ferry_node WHERE name = sender.name)", true},
        {"'BOLT' = name", true},
        {"author.role = 'hub'", false},
        {"sender.name = name", false},
        {"0 OR 0", false},
    };
    for (size_t i = 0; i < FERRY_COUNT(cases); i++) {
        static const char put[] =
            "INSERT INTO ferry_receive_t VALUES (7, 'bolt', 'n', 's', 2, 99, 1, 0)";
        char *text = sqlite3_mprintf(
            "CREATE TABLE t(id INTEGER PRIMARY KEY, name COLLATE NOCASE, node, sender);"
            "REPLICATE t ACCEPT (%s)",
            cases[i].condition);
        sqlite3 *node = node_with(*state, text);
        sqlite3_free(text);
        if (cases[i].holds)
            run(node, put);
        else
            run_fails(node, put, "refused by ACCEPT");
    }
}

static void accept_is_worked_out_anew_for_each_row(void **state)
{
    sqlite3 *node = node_with(*state, "CREATE TABLE author(id INTEGER PRIMARY KEY, name);"
                                      "REPLICATE author ACCEPT (author.name = name)");
    run(node,
        "INSERT INTO ferry_receive_author VALUES (1, 'hq', 2, 2, 1, 0), (2, 'van', 2, 3, 1, 0)");
    run_fails(
        node,
        "INSERT INTO ferry_receive_author VALUES (3, 'hq', 2, 2, 1, 0), (4, 'hq', 2, 3, 1, 0)",
        "refused by ACCEPT");
}

static void on_receive_runs_after_or_instead(void **state)
{
#define SEEN                                                                                       \
    "CREATE TABLE t(id INTEGER PRIMARY KEY, x); CREATE TABLE seen(a, b, c, d, e); REPLICATE t ON RECEIVE "
#define BODY                                                                                       \
    " BEGIN INSERT INTO seen SELECT NEW.ferry_sender, NEW.ferry_origin, NEW.ferry_version,"        \
    " NEW.ferry_deleted, count(*) FROM t; SELECT CASE WHEN NEW.x THEN RAISE(ROLLBACK, 'why') END; END"
    sqlite3 *node = node_with(*state, SEEN BODY);
    run(node, "BEGIN;" PUT("1, 0") PUT("1, 0") DROP("1, 0"));
    run_fails(node, PUT("2, 1"), "why");
    run(node, "COMMIT");
    assert_rows(node, "SELECT * FROM seen", "2|3|77|0|1 2|3|77|0|1 2|3|77|1|0");
    node = node_with(*state, SEEN "INSTEAD" BODY);
    run(node, PUT("1, 0"));
    assert_rows(node, "SELECT * FROM seen", "2|3|77|0|0");
}

static void the_view_can_be_the_users_own(void **state)
{
    sqlite3 *node = node_with(
        *state,
        "CREATE TABLE t(id INTEGER PRIMARY KEY, x);"
        "REPLICATE t RECEIVE VIEW inbox AS (SELECT x, 0 AS Ferry_Origin, id, 1 AS extra FROM t)");
    assert_rows(node, "SELECT name FROM pragma_table_info('inbox')",
                "x Ferry_Origin id extra ferry_sender ferry_version ferry_deleted");
    run(node,
        "INSERT INTO inbox(id, x, ferry_sender, ferry_origin, ferry_version, ferry_deleted) VALUES (1, 'a', 2, 2, 1, 0)");
    assert_rows(node, "SELECT * FROM t", "1|a");
    run_fails(node, "SELECT * FROM ferry_receive_t", "no such table");
}

static void any_name_can_be_used(void **state)
{
    static const char *const names[] = {"order", "a b",        "it's",    "say \"hi\"", "[x]",
                                        "`y`",   "two\nlines", "%s%n",    "é🌍",         "--",
                                        "rowid", "begin",      "end",     "node",       "key1",
                                        "kind",  "1",          "changes", "a.b",        "x;END;"};
    fixture *f = *state;
    for (size_t i = 0; i < FERRY_COUNT(names); i++) {
        const char *n = names[i];
        char *text = sqlite3_mprintf(
            "CREATE TABLE \"%w\"(\"%w\" TEXT PRIMARY KEY, new UNIQUE, old REFERENCES \"%w\", ferry_id);"
            "CREATE TABLE seen(x); CREATE TRIGGER \"%w\" AFTER UPDATE OF \"%w\", new ON \"%w\""
            " BEGIN INSERT INTO seen VALUES (1); DELETE FROM \"%w\"; END;"
            "REPLICATE \"%w\" CHANGED BY ferry_id ACCEPT (\"%w\" <> new AND sender.id = 2)",
            n, n, n, n, n, n, n, n, n);
        char *writes =
            sqlite3_mprintf("INSERT INTO \"ferry_receive_%w\" VALUES"
                            " ('k', 1, NULL, 3, 2, 3, 1, 0), ('k', 2, NULL, 3, 2, 3, 1, 0)",
                            n);
        char *edit = sqlite3_mprintf("REPLACE INTO \"%w\" VALUES ('l', 2, NULL, 1)", n);
        run(node_with(f, text), writes);
        run(f->app, edit);
        assert_rows(f->app, "SELECT count(*) FROM seen", "1");
        assert_changes(f, "update('k')1, displace('k') insert('l') update('l')");
        assert_int_equal(ferry_dialect_verify(f->model, f->app, &f->log, &f->error), FERRY_OK);
        sqlite3_free(edit);
        sqlite3_free(writes);
        sqlite3_free(text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(rows_are_inserted_updated_and_deleted),
        FIXTURE_TEST(one_statement_can_carry_many_rows),
        FIXTURE_TEST(a_table_may_be_all_key),
        FIXTURE_TEST(an_equal_key_takes_the_senders_case_and_type),
        FIXTURE_TEST(an_update_is_no_insert_and_spares_the_children),
        FIXTURE_TEST(a_clash_is_refused_whatever_the_table_says),
        FIXTURE_TEST(accept_refuses_what_is_not_true),
        FIXTURE_TEST(accept_sees_the_row_and_three_nodes),
        FIXTURE_TEST(accept_is_worked_out_anew_for_each_row),
        FIXTURE_TEST(on_receive_runs_after_or_instead),
        FIXTURE_TEST(the_view_can_be_the_users_own),
        FIXTURE_TEST(any_name_can_be_used),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
