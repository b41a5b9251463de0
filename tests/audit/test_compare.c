/* Comparing contents with a peer at a person's request. */
#include "tests/audit/support/auditor.h"
#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/stores.h"

#define ITEMS NUMBERS(500) "INSERT INTO item SELECT i * 2, 'item ' || i, i FROM n;"
#define LOSE(table, keys)                                                                          \
    "DELETE FROM " table " WHERE " keys "; DELETE FROM ferry_version_" table " WHERE " keys ";"

static node *hub;
static node *a;

static void start(const char *schema, const char *rows)
{
    mesh_thresholds = &audit_small_ranges;
    hub = mesh_found(schema, NULL);
    node_sql(hub, "%s", rows);
    a = mesh_add("a");
}

static void each_kind_of_difference_is_named_from_either_side(void **state)
{
    (void)state;
    start(ITEM_SCHEMA, ITEMS);
    assert_string_equal(audit_compare(a, hub).found, "");
    audit_tamper(
        a, LOSE("item",
                "id IN (2, 1000)") "UPDATE item SET name = CAST(name AS BLOB) WHERE id = 80;"
                                   "UPDATE ferry_version_item SET ferry_time = 5 WHERE id = 82;");
    audit_tamper(hub, LOSE("item", "id = 600"));

    audit made = audit_compare(a, hub);
    assert_string_equal(made.found,
                        "missing_here:item:2 other_values:item:80 other_version:item:82 "
                        "missing_there:item:600 missing_here:item:1000 ");
    assert_contains(made.texts, "hub has the same version, but other values in name;");
    assert_int_equal(made.result.rows, 498);
    assert_string_equal(made.result.peer.name, "hub");
    assert_string_equal(audit_compare(hub, a).found,
                        "missing_there:item:2 other_values:item:80 other_version:item:82 "
                        "missing_here:item:600 missing_there:item:1000 ");

    assert_int_equal(audit_compare_with(a, hub, true, NULL).result.repaired, 2);
    assert_int_equal(audit_compare_with(hub, a, true, NULL).result.repaired, 2);
    assert_string_equal(audit_compare(a, hub).found, "");
    assert_rows(hub, "SELECT count(*), typeof(max(name)) FROM item", "500,'blob'");
    assert_string_equal(node_conflicts(hub), "");
}

static void every_difference_is_counted_once_however_many_there_are(void **state)
{
    (void)state;
    start(
        "CREATE TABLE tag(name TEXT COLLATE NOCASE, n, value, PRIMARY KEY (name DESC, n)); REPLICATE tag;",
        NUMBERS(900) "INSERT INTO tag SELECT char(65 + i % 26 + i % 2 * 32), i, i FROM n");
    audit_tamper(a, LOSE("tag", "name < 'n'") "UPDATE tag SET value = value + 0.0 WHERE n % 2");
    const char *expected = node_query(hub, "SELECT count(*) FROM tag WHERE name < 'n' OR n % 2");
    assert_string_equal(mesh_text("%d", (int)audit_compare(a, hub).result.findings), expected);
    assert_string_equal(mesh_text("%d", (int)audit_compare(hub, a).result.findings), expected);
}

static void traffic_follows_the_differences(void **state)
{
    (void)state;
    hub = mesh_found(ITEM_SCHEMA, NULL);
    node_sql(hub, NUMBERS(20000) "INSERT INTO item SELECT i, hex(randomblob(8)), i FROM n");
    a = mesh_add("a");
    uint64_t equal_bytes = audit_compare(a, hub).bytes;
    audit_tamper(hub, "UPDATE item SET qty = 0 WHERE id IN (77, 15000)");
    audit made = audit_compare(a, hub);
    assert_string_equal(made.found, "other_values:item:77 other_values:item:15000 ");
    assert_in_range(equal_bytes, 1, 1000);
    assert_in_range(made.bytes, equal_bytes, 5000);
}

static void write_on_both(wire *link)
{
    static int turn;
    for (int end = 0; end < 2; end++, turn++)
        node_sql(link->ends[end].at,
                 "UPDATE item SET qty = qty + 1 WHERE id = %d; DELETE FROM item WHERE id = %d;"
                 "INSERT OR IGNORE INTO item VALUES (%d, 'new', 1)",
                 turn * 14 % 1000, turn * 22 % 1000, turn * 26 % 1000 + 1);
}

static void rows_that_are_held_or_written_meanwhile_are_excused(void **state)
{
    (void)state;
    start(ITEM_TABLE "REPLICATE item ACCEPT (qty >= 0);", ITEMS);
    node_sql(a, "UPDATE item SET qty = -1 WHERE id = 4; INSERT INTO item VALUES (5, 'x', -1)");
    node_sql(hub, "INSERT INTO item VALUES (7, 'x', -1)");
    audit made = audit_compare(a, hub);
    assert_string_equal(made.found, "");
    assert_int_equal(made.result.excused, 3);

    made = audit_compare_with(a, hub, false, write_on_both);
    assert_string_equal(made.found, "");
    assert_true(made.result.excused > 3);
}

static void move_grants(wire *link)
{
    node_sql(link->ends[1].at, "UPDATE access SET store_id = 3 - store_id");
}

static void only_rows_that_both_may_hold_are_compared(void **state)
{
    (void)state;
    stores at = stores_open(
        STORES, "INSERT INTO store VALUES (3, 'both'); INSERT INTO invoice VALUES (30, 3, '');"
                "INSERT INTO access VALUES (3, 'a'), (3, 'b');");
    audit_tamper(at.hub, "UPDATE invoice SET note = 'other'");
    assert_string_equal(audit_compare(at.a, at.hub).found,
                        "other_values:invoice:10 other_values:invoice:30 ");
    assert_string_equal(audit_compare(at.hub, at.b).found,
                        "other_values:invoice:20 other_values:invoice:30 ");
    assert_string_equal(audit_compare(at.a, at.b).found, "");
    audit_tamper(at.a, LOSE("line", "id = 11"));
    assert_contains(audit_compare(at.a, at.hub).found, "missing_here:line:11 ");
    assert_contains(audit_compare(at.hub, at.a).found, "missing_there:line:11 ");
}

static void scopes_that_change_meanwhile_are_excused(void **state)
{
    (void)state;
    stores at = stores_open(STORES, "");
    assert_string_equal(audit_compare_with(at.a, at.hub, false, move_grants).found, "");
}

static void only_the_columns_that_both_have_are_compared(void **state)
{
    (void)state;
    hub =
        mesh_found("CREATE TABLE item(id INTEGER PRIMARY KEY, shelf TEXT, qty INTEGER, name TEXT);"
                   "REPLICATE item;",
                   NULL);
    node_sql(hub, "INSERT INTO item VALUES (1, 'A', 1, 'nut'), (2, 'B', 2, 'bolt')");
    wire_sync(a = mesh_join("a", ITEM_SCHEMA, NULL), hub);
    node_sql(hub, "UPDATE item SET shelf = 'C', qty = 5 WHERE id = 1");
    audit_tamper(hub, "UPDATE item SET shelf = 'D', name = 'screw' WHERE id = 2");
    audit made = audit_compare(a, hub);
    assert_string_equal(made.found, "other_values:item:2 ");
    assert_contains(made.texts, "values in name;");
    assert_contains(audit_compare(hub, a).texts, "values in name;");
    assert_string_equal(audit_check(a).texts, "");
}

static void tables_that_may_rightly_differ_are_not_taken_for_damaged(void **state)
{
    (void)state;
    start(ITEM_TABLE
          "CREATE TABLE mail(id INTEGER PRIMARY KEY); REPLICATE mail TO NOBODY;"
          "REPLICATE item ON RECEIVE BEGIN UPDATE item SET qty = 0 WHERE id = NEW.id; END;",
          "INSERT INTO item VALUES (1, 'nut', 5), (2, 'bolt', 5); INSERT INTO mail VALUES (1)");
    audit_tamper(a, LOSE("item", "id = 2"));
    audit made = audit_compare(a, hub);
    assert_string_equal(made.found, "missing_here:item:2 ");
    assert_int_equal(made.result.skipped, 1);
    const char *log = node_log(a);
    assert_contains(log, "mail is not compared");
    assert_contains(log, "only the versions of item");
}

static void databases_that_order_text_differently_still_agree(void **state)
{
    (void)state;
    mesh_thresholds = &audit_small_ranges;
    hub = mesh_found("CREATE TABLE word(id TEXT PRIMARY KEY, n); REPLICATE word;", NULL);
    node_sql(hub, NUMBERS(200) "INSERT INTO word SELECT char(64 + i * 7), i FROM n");
    a = mesh_join("a", NULL,
                  "PRAGMA encoding = 'UTF-16le'; CREATE TABLE word(id TEXT PRIMARY KEY, n)");
    assert_string_equal(audit_compare(a, hub).found, "");
    audit_tamper(a, "UPDATE word SET n = 0 WHERE id = 'G'");
    assert_contains(audit_compare(hub, a).found, "other_values:word:G ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(each_kind_of_difference_is_named_from_either_side),
        MESH_TEST(every_difference_is_counted_once_however_many_there_are),
        MESH_TEST(traffic_follows_the_differences),
        MESH_TEST(rows_that_are_held_or_written_meanwhile_are_excused),
        MESH_TEST(only_rows_that_both_may_hold_are_compared),
        MESH_TEST(scopes_that_change_meanwhile_are_excused),
        MESH_TEST(only_the_columns_that_both_have_are_compared),
        MESH_TEST(tables_that_may_rightly_differ_are_not_taken_for_damaged),
        MESH_TEST(databases_that_order_text_differently_still_agree),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
