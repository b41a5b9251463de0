/* TO, WRITE and the routing hooks: their faults, their warnings, and what is derived from them. */
#include "tests/codegen/fixture.h"

#include <string.h>

#include "codegen/bounds.h"

/* All on the first line. */
#define TABLES                                                                                     \
    "CREATE TABLE t(id INTEGER PRIMARY KEY, a INTEGER, b TEXT, g AS (a + 1));"                     \
    "CREATE INDEX t_a ON t(a);"                                                                    \
    "CREATE TABLE c(id INTEGER PRIMARY KEY, t_id REFERENCES t);"                                   \
    "CREATE TABLE acl(k INTEGER PRIMARY KEY, item INTEGER, site TEXT, note);"                      \
    "CREATE TABLE own(x); CREATE VIEW v AS SELECT item, site FROM acl;"                            \
    "CREATE VIEW today AS SELECT date('now') AS day; CREATE VIRTUAL TABLE f USING fts5(x);\n"
#define LIST "(SELECT item FROM acl WHERE site = node.name)"
#define FILL "BEGIN DELETE FROM own; END"

typedef struct remark {
    const char *line; /* with a ^ before the place that the message must name */
    const char *message;
} remark;

static void check_remarks(fixture *f, const remark *remarks, size_t count, bool are_errors)
{
    for (const remark *it = remarks; it < remarks + count; it++) {
        int before = (int)strcspn(it->line, "^");
        char *text = sqlite3_mprintf("%s%.*s%s", TABLES, before, it->line, it->line + before + 1);
        char *place = sqlite3_mprintf("s.sql:2:%d: ", before + 1);
        assert_true(text && place);
        fixture_reset(f);
        if (are_errors)
            fixture_refuses(f, text, it->message);
        else
            fixture_install(f, text);
        const char *said = are_errors ? f->error.message : f->warnings;
        assert_contains(said, it->message);
        /* Older versions of SQLite do not say where in a statement an error is. */
        assert_contains(said, SQLITE_VERSION_NUMBER >= 3040000 ? place : "s.sql:2:");
        sqlite3_free(place);
        sqlite3_free(text);
    }
}

static void faults_of_syntax(void **state)
{
    static const remark faults[] = {
        {"REPLICATE t TO ^ALL", "expected (condition), PARENT or NOBODY"},
        {"REPLICATE t TO (^)", "expected a condition"},
        {"REPLICATE t TO ^(a = (1)", "never closed"},
        {"REPLICATE t TO (a = ^?1)", "cannot have parameters"},
        {"REPLICATE c TO PARENT^;", "expected the parent table's name"},
        {"REPLICATE t TO (a) ^TO NOBODY", "TO is given twice"},
        {"REPLICATE t WRITE ^a", "expected"},
        {"REPLICATE t WRITE (a = ^:x)", "cannot have parameters"},
        {"REPLICATE t WRITE (a) ^WRITE (b)", "WRITE is given twice"},
        {"REPLICATE t MERGE ^COLUMNS WRITE (a)", "remove MERGE COLUMNS"},
        {"REPLICATE t ON CHANGE ^acl " FILL, "expected"},
        {"REPLICATE t ON CHANGE OF acl, ^(", "expected a table's name"},
        {"REPLICATE t ON CHANGE OF acl, ^ACL " FILL, "names \"ACL\" twice"},
        {"REPLICATE t ON CHANGE OF acl BEGIN ^END", "expected a statement"},
        {"REPLICATE t ON NEW ^" FILL, "expected"},
        {"REPLICATE t ON NEW NODE ^BEGIN DELETE FROM own;", "has no END"},
        {"REPLICATE * ^ON NEW NODE " FILL, "cannot follow *"},
        {"REPLICATE * ^ON CHANGE OF acl " FILL, "cannot follow *"},
    };
    check_remarks(*state, faults, FERRY_COUNT(faults), true);
}

static void faults_in_conditions(void **state)
{
    static const remark faults[] = {
        {"REPLICATE t TO (node.name = ^nope)", "no such column: nope"},
        {"REPLICATE t TO (b = ^\"nope\")", "no such column"},
        {"REPLICATE t TO (a IN (SELECT x FROM ^nope))", "no such table"},
        {"REPLICATE t WRITE (author.id = ^= 1)", "syntax error"},
        {"REPLICATE t TO (b = node.^site)", "has no node.site; it knows node.id, node.name and"},
        {"REPLICATE t TO (b = author.^name)", "TO for \"t\" has no author.name"},
        {"REPLICATE t WRITE (b = sender.^name)", "has no sender.name; it knows author.id"},
        {"REPLICATE t LOCAL (b) TO (a AND ^b)", "\"b\" is LOCAL or generated"},
        {"REPLICATE t WRITE (a AND ^g)", "WRITE can read only the columns of \"t\" that travel"},
        {"REPLICATE t TO (^a IN (SELECT id FROM ferry_self))", "TO cannot read \"ferry_self\""},
    };
    check_remarks(*state, faults, FERRY_COUNT(faults), true);
}

static void faults_in_parents(void **state)
{
    static const remark faults[] = {
        {"REPLICATE c TO PARENT ^t", "needs a replicated table, and \"t\" is none"},
        {"REPLICATE acl; REPLICATE c TO PARENT ^acl", "\"c\" has no foreign key to \"acl\""},
        {"REPLICATE t; REPLICATE c LOCAL (t_id) TO PARENT ^t", "unlike that on \"t_id\""},
        {"REPLICATE t TO NOBODY; REPLICATE c TO PARENT ^t", "TO PARENT cannot follow"},
        {"CREATE TABLE n(id PRIMARY KEY, up REFERENCES n); REPLICATE n TO PARENT ^n", "circle"},
    };
    check_remarks(*state, faults, FERRY_COUNT(faults), true);
}

static void a_chain_of_parents_is_bounded(void **state)
{
    fixture *f = *state;
    sqlite3_str *text = sqlite3_str_new(NULL);
    sqlite3_str_appendall(text, "CREATE TABLE p0(id PRIMARY KEY); REPLICATE p0 TO (id = node.id);");
    for (int i = 1; i <= FERRY_SCHEMA_PARENTS + 1; i++) {
        fixture_install(f, sqlite3_str_value(text));
        assert_int_equal(f->model->tables[i - 1].scope.depth, i - 1);
        fixture_reset(f);
        sqlite3_str_appendf(
            text, "CREATE TABLE p%d(id PRIMARY KEY REFERENCES p%d); REPLICATE p%d TO PARENT p%d;",
            i, i - 1, i, i - 1);
    }
    fixture_refuses(f, sqlite3_str_value(text), "through more than 6 tables");
    sqlite3_free(sqlite3_str_finish(text));
}

static void faults_in_hooks(void **state)
{
    static const remark faults[] = {
        {"REPLICATE t ON CHANGE OF acl, ^nope " FILL, "needs an ordinary table of this file"},
        {"REPLICATE t ON CHANGE OF ^v " FILL, "\"v\" is none"},
        {"REPLICATE t ON CHANGE OF ^f " FILL, "\"f\" is none"},
        {"REPLICATE t ON NEW NODE BEGIN ^SELECT 1; END", "only INSERT, UPDATE and DELETE"},
        {"REPLICATE t ON NEW NODE BEGIN ^WITH w AS (SELECT 1) SELECT * FROM w; END", "only INSERT"},
        {"REPLICATE t ON NEW NODE BEGIN DELETE FROM own; UPDATE OR IGNORE main.^t SET a = 1; END",
         "only to trackers and local tables, and \"t\" is neither"},
        {"REPLICATE t ON CHANGE OF acl BEGIN DELETE FROM ^ferry_node; END", "is neither"},
        {"REPLICATE t ON NEW NODE BEGIN DELETE FROM own WHERE ^nope; END", "no such column"},
        {"REPLICATE t ON NEW NODE BEGIN DELETE FROM own WHERE x = ^:node; END",
         "has no parameter :node, only :new_node"},
        {"REPLICATE t ON CHANGE OF acl BEGIN DELETE FROM own WHERE x = ^:new_node; END",
         "ON CHANGE OF has no parameter :new_node"},
    };
    check_remarks(*state, faults, FERRY_COUNT(faults), true);
}

static void warnings(void **state)
{
    static const remark remarks[] = {
        {"REPLICATE t TO (^b = node.name)", "TO for \"t\" cannot use an index"},
        {"REPLICATE t TO (^a > unixepoch())", "reads the clock or a virtual table"},
        {"REPLICATE t TO (a = node.id); REPLICATE ^c", "TO PARENT t would keep them together"},
        {"REPLICATE t ON NEW NODE BEGIN ^DELETE FROM ferry_tracker_t; END", "add TO NOBODY"},
    };
    static const char *const quiet[] = {
        TABLES "REPLICATE t TO (a IN " LIST "); REPLICATE c TO PARENT t",
        TABLES "REPLICATE t TO (node.name LIKE 'van%'); REPLICATE c TO NOBODY",
        TABLES "REPLICATE t WRITE (b = author.name); REPLICATE c TO PARENT t",
    };
    fixture *f = *state;
    check_remarks(f, remarks, FERRY_COUNT(remarks), false);
    for (size_t i = 0; i < FERRY_COUNT(quiet); i++) {
        fixture_reset(f);
        fixture_install(f, quiet[i]);
        assert_string_equal(f->warnings, "");
    }
}

static void install_rule(fixture *f, const char *condition, const char *rest)
{
    char *text = sqlite3_mprintf("%sREPLICATE t TO (%s); REPLICATE c TO PARENT t; %s", TABLES,
                                 condition, rest);
    assert_non_null(text);
    fixture_reset(f);
    fixture_install(f, text);
    sqlite3_free(text);
}

static void which_conditions_are_shared_and_which_drift(void **state)
{
    static const struct {
        const char *condition;
        const char *rest;
        bool shared;
        bool drifts;
    } cases[] = {
        {"b = node.name", "", true, false},
        {"a IN " LIST, "REPLICATE acl", true, false},
        {"a IN " LIST, "REPLICATE acl LOCAL (note)", true, false},
        {"a IN (SELECT item FROM v)", "REPLICATE acl", true, false},
        {"b < strftime('%Y', a, 'unixepoch')", "", true, false},
        {"b < date(a, 'unixepoch')", "", true, false},
        {"a IN " LIST, "", false, false},
        {"a IN " LIST, "REPLICATE acl TO NOBODY", false, false},
        {"a IN " LIST, "REPLICATE acl TO (site = node.name)", false, false},
        {"a IN " LIST, "REPLICATE acl LOCAL (site)", false, false},
        {"a IN (SELECT item FROM v WHERE site = node.name)", "REPLICATE acl LOCAL (site)", false,
         false},
        {"a IN (SELECT id FROM t WHERE b = node.name)", "", false, false},
        {"a IN (SELECT id FROM ferry_node)", "", false, false},
        {"b > date('NOW', '-7 days')", "", false, true},
        {"b > CURRENT_DATE", "", false, true},
        {"b > datetime()", "", false, true},
        {"a > strftime('%s')", "", false, true},
        {"a > strftime('%' || lower('S'))", "", false, true},
        {"a > unixepoch('subsec')", "", false, true},
        {"a > random()", "", false, true},
        {"b IN (SELECT day FROM today)", "", false, true},
        {"a IN (SELECT rowid FROM f WHERE x = node.name)", "", false, true},
    };
    fixture *f = *state;
    for (size_t i = 0; i < FERRY_COUNT(cases); i++) {
        install_rule(f, cases[i].condition, cases[i].rest);
        for (const char *const *name = (const char *const[]){"t", "c", NULL}; *name; name++) {
            const ferry_scope *scope = &ferry_model_find_name(f->model, *name)->scope;
            if (scope->shared != cases[i].shared || scope->drifts != cases[i].drifts)
                fail_msg("%s, with %s: shared %d, drifts %d", cases[i].condition, cases[i].rest,
                         scope->shared, scope->drifts);
        }
    }
}

/* The doubts that a write leaves: "COLUMN,VALUE" for some rows, or "all". */
static const char *doubts_after(fixture *f, const char *write)
{
    run(f->app, "DELETE FROM ferry_changelog");
    run(f->app, write);
    return rows(f->app, "SELECT DISTINCT ifnull(changed || quote(key1), 'all') FROM ferry_changelog"
                        " WHERE kind = 6 ORDER BY 1");
}

static void which_conditions_are_narrowed_to_a_column(void **state)
{
    static const char *const cases[][2] = {
        {"a IN " LIST, "1,7"},
        {"id IN " LIST, "0,7"},
        {"t.a IN (SELECT DISTINCT x.item FROM acl AS x WHERE x.site = node.name)", "1,7"},
        {"[A] IN (SELECT \"acl\".`item` FROM \"ACL\")", "1,7"},
        {"b = node.name OR (id > 0 AND (a IN " LIST "))", "1,7"},
        {"id BETWEEN 1 AND 5 AND a IN " LIST, "1,7"},
        {"CASE WHEN id AND b THEN 1 END AND a IN " LIST, "1,7"},
        {"a IN (SELECT item FROM own JOIN acl ON x = site)", "1,7"},
        {"a NOT IN " LIST, "all"},
        {"NOT a IN " LIST, "all"},
        {"NOT (id > 0 AND a IN " LIST ")", "all"},
        {"(a IN " LIST ") IS NULL", "all"},
        {"a IN " LIST " = 0", "all"},
        {"id BETWEEN 1 AND a IN " LIST, "all"},
        {"CASE WHEN id AND a IN " LIST " AND b THEN 0 ELSE 1 END", "all"},
        {"id + a IN " LIST, "all"},
        {"'a' IN " LIST, "all"},
        {"b IN " LIST, "all"},
        {"(id, a) IN (SELECT k, item FROM acl)", "all"},
        {"a IN (SELECT item + 1 FROM acl)", "all"},
        {"a IN (SELECT item FROM acl UNION SELECT x FROM own)", "all"},
        {"a IN (SELECT item FROM acl ORDER BY k LIMIT 1)", "all"},
        {"a IN (SELECT item FROM acl GROUP BY site)", "all"},
        {"a IN (SELECT item FROM own LEFT JOIN acl ON x = site)", "all"},
        {"a IN (SELECT item FROM acl WHERE k = (SELECT max(k) FROM acl))", "all"},
        {"a IN (SELECT x FROM own JOIN acl ON x = site)", "all"},
        {"a IN (SELECT item FROM v)", "all"},
        {"EXISTS (SELECT 1 FROM acl WHERE item = a)", "all"},
        {"b = node.name", ""},
    };
    fixture *f = *state;
    for (size_t i = 0; i < FERRY_COUNT(cases); i++) {
        install_rule(f, cases[i][0], "");
        const char *found = doubts_after(f, "INSERT INTO acl VALUES (1, 7, 'van', NULL)");
        if (strcmp(found, cases[i][1]) != 0)
            fail_msg("%s: doubts \"%s\"", cases[i][0], found);
    }
}

static void which_conditions_are_narrowed_to_a_node(void **state)
{
    static const char *const cases[][2] = {
        {"a IN (SELECT item FROM acl WHERE site = node.name)", "3"},
        {"NOT EXISTS (SELECT 1 FROM own, acl AS g WHERE item = a AND node.name = g.site)", "3"},
        {"a IN (SELECT x FROM own WHERE x IN (SELECT item FROM acl WHERE k = node.id AND k > 0))",
         "1"},
        {"a IN (SELECT item FROM acl WHERE site = node.name OR k = 1)", "0"},
        {"a IN (SELECT item FROM acl WHERE NOT site = node.name)", "0"},
        {"a IN (SELECT item FROM acl WHERE site = node.name || '')", "0"},
        {"a IN (SELECT item FROM acl WHERE site = node.role)", "0"},
        {"a IN (SELECT item FROM acl WHERE k BETWEEN 0 AND site = node.name)", "0"},
        {"a IN (SELECT item FROM acl, own WHERE x = node.name)", "0"},
        {"a IN (SELECT item FROM acl UNION SELECT x FROM own WHERE x = node.name)", "0"},
    };
    fixture *f = *state;
    for (size_t i = 0; i < FERRY_COUNT(cases); i++) {
        install_rule(f, cases[i][0], "");
        (void)doubts_after(f, "INSERT INTO acl VALUES (1, 7, 'van', NULL)");
        const char *found =
            rows(f->app, "SELECT DISTINCT time_ms FROM ferry_changelog WHERE kind = 6");
        if (strcmp(found, cases[i][1]) != 0)
            fail_msg("%s: doubts for node \"%s\"", cases[i][0], found);
    }
}

static void only_changes_that_matter_leave_doubts(void **state)
{
    fixture *f = *state;
    install_rule(f, "a IN " LIST, "");
    run(f->app, "INSERT INTO acl VALUES (1, 7, 'van', NULL)");
    assert_string_equal(doubts_after(f, "UPDATE acl SET note = 1, site = site"), "");
    assert_string_equal(doubts_after(f, "UPDATE acl SET site = 'hq'"), "1,7");
    assert_string_equal(doubts_after(f, "UPDATE acl SET item = 8"), "1,7 1,8");
    assert_string_equal(doubts_after(f, "REPLACE INTO acl VALUES (1, 9, 'van', NULL)"), "1,8 1,9");
    assert_string_equal(doubts_after(f, "DELETE FROM acl"), "1,9");
}

static void a_rule_may_read_its_own_table(void **state)
{
    fixture *f = *state;
    install_rule(f, "a IN (SELECT id FROM t WHERE b = node.name)", "");
    assert_string_equal(doubts_after(f, "INSERT INTO t VALUES (4, 5, 'van')"), "1,4");
    install_rule(f, "EXISTS (SELECT 1 FROM t AS up WHERE up.id = t.a AND up.b = node.name)", "");
    assert_string_equal(doubts_after(f, "INSERT INTO t VALUES (4, 5, 'van')"), "all");
}

static void composite_keys_and_quoted_names(void **state)
{
    fixture *f = *state;
    fixture_install(
        f,
        "CREATE TABLE \"a \"\"b\"(x, \"y'z\" TEXT, PRIMARY KEY (x, \"y'z\")) WITHOUT ROWID;"
        "CREATE TABLE [it's](\"select\" TEXT, site, PRIMARY KEY (site, \"select\"));"
        "CREATE TABLE c(id PRIMARY KEY, p, q, FOREIGN KEY (p, q) REFERENCES \"a \"\"b\");"
        "REPLICATE \"a \"\"b\" TO (\"y'z\" IN (SELECT \"select\" FROM [it's] WHERE site = \"node\".[name]));"
        "REPLICATE c TO PARENT \"a \"\"b\"");
    assert_string_equal(doubts_after(f, "INSERT INTO [it's] VALUES ('k', 'van')"), "1,'k'");
    assert_true(f->model->references[0].routes);
}

static void a_dropped_watch_trigger_is_noticed(void **state)
{
    static const char *const changes[] = {"DROP TRIGGER ferry_watch_update_acl",
                                          "ALTER TABLE acl RENAME TO rights", "DROP TABLE acl"};
    fixture *f = *state;
    for (size_t i = 0; i < FERRY_COUNT(changes); i++) {
        install_rule(f, "a IN " LIST, "");
        assert_int_equal(ferry_dialect_verify(f->model, f->app, &f->log, &f->error), FERRY_OK);
        run(f->app, changes[i]);
        assert_int_equal(ferry_dialect_verify(f->model, f->app, &f->log, &f->error), FERRY_SCHEMA);
        assert_contains(f->error.message, "routing depends on \"acl\"");
    }
}

static void a_nodes_own_schema_works_as_a_schema_file(void **state)
{
#define RULES                                                                                      \
    "REPLICATE t TO (a IN " LIST ") WRITE (b = author.name); REPLICATE c TO PARENT t;"             \
    "REPLICATE acl TO NOBODY ON NEW NODE BEGIN INSERT INTO own VALUES (:new_node); END"            \
    " ON CHANGE OF own BEGIN INSERT INTO ferry_tracker_acl(k, ferry_destination)"                  \
    " SELECT k, x FROM acl, ferry_changed_own; END;"
    static const char objects[] = "SELECT type, name FROM sqlite_schema ORDER BY name";
    fixture *f = *state;
    fixture_install(f, TABLES RULES);
    char *text = sqlite3_mprintf(
        "%s%s", rows(f->app, "SELECT sql || ';' FROM sqlite_schema WHERE sql NOTNULL"), RULES);
    char *before = sqlite3_mprintf("%s", rows(f->app, objects));
    assert_true(text && before);
    assert_contains(before, "ferry_watch_insert_acl");
    fixture_reset(f);
    fixture_install(f, text);
    assert_rows(f->app, objects, before);
    sqlite3_free(before);
    sqlite3_free(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(faults_of_syntax),
        FIXTURE_TEST(faults_in_conditions),
        FIXTURE_TEST(faults_in_parents),
        FIXTURE_TEST(a_chain_of_parents_is_bounded),
        FIXTURE_TEST(faults_in_hooks),
        FIXTURE_TEST(warnings),
        FIXTURE_TEST(which_conditions_are_shared_and_which_drift),
        FIXTURE_TEST(which_conditions_are_narrowed_to_a_column),
        FIXTURE_TEST(which_conditions_are_narrowed_to_a_node),
        FIXTURE_TEST(only_changes_that_matter_leave_doubts),
        FIXTURE_TEST(a_rule_may_read_its_own_table),
        FIXTURE_TEST(composite_keys_and_quoted_names),
        FIXTURE_TEST(a_dropped_watch_trigger_is_noticed),
        FIXTURE_TEST(a_nodes_own_schema_works_as_a_schema_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
