/* A node's own check finds planted damage, and passes every state that is merely unusual. */
#include <string.h>

#include "core/replica/membership/revocation.h"
#include "tests/audit/support/auditor.h"
#include "tests/exchange/support/stores.h"

#define SCHEMA                                                                                     \
    STORES "CREATE TABLE price(id TEXT COLLATE NOCASE PRIMARY KEY, cents) WITHOUT ROWID;"          \
           "REPLICATE price WRITE (author.role = 'hub') ACCEPT (cents > 0);"                       \
           "REPLICATE item ACCEPT (qty >= 0);" ITEM_TABLE

/* A hub with a bit of everything: edits, tombstones, seals, holdings, a held row, a conflict. */
static stores open_busy_hub(void)
{
    ferry_error error;
    stores at =
        stores_open(SCHEMA, "INSERT INTO price VALUES ('nut', 5), ('old', 1);"
                            "INSERT INTO item VALUES (1, 'a', 1), (2, 'b', 2), (3, 'c', 3);");
    node_sql(at.hub, "UPDATE item SET qty = 7 WHERE id = 2; DELETE FROM item WHERE id = 3;"
                     "DELETE FROM price WHERE id = 'old'");
    node_sql(at.a, "UPDATE item SET qty = 8 WHERE id = 2; INSERT INTO item VALUES (4, 'd', -1)");
    wire_sync(at.a, at.hub);
    MUST(ferry_revocation_issue(&at.hub->replica, &at.hub->identity, "b", node_now(at.hub), NULL,
                                &error));
    assert_rows(at.hub, "SELECT count(*) FROM ferry_held", "1");
    return at;
}

static void each_kind_of_damage_is_found_and_nothing_else(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"INSERT INTO item VALUES (9, 'x', 1)", "row:item:9 "},
        {"DELETE FROM item WHERE id = 1", "row:item:1 "},
        {"INSERT INTO item VALUES (3, 'back', 1)", "row:item:3 "},
        {"DELETE FROM ferry_version_price WHERE id = 'nut'", "row:price:nut "},
        {"DROP TRIGGER ferry_update_item", "capture:: "},
        {"UPDATE ferry_version_item SET ferry_history = x'93' WHERE id = 2", "version:item:2 "},
        {"UPDATE ferry_version_item SET ferry_author = 77 WHERE id = 1", "version:item:1 "},
        {"UPDATE ferry_version_item SET ferry_source = 77 WHERE id = 1", "version:item:1 "},
        {"UPDATE ferry_version_item SET ferry_time = -1 WHERE id = 1", "version:item:1 "},
        {"UPDATE price SET cents = 6", "seal:price:nut "},
        {"UPDATE ferry_version_price SET ferry_history = NULL WHERE id = 'nut'", "seal:price:nut "},
        {"UPDATE ferry_version_price SET ferry_time = ferry_time + (1 << 18) WHERE id = 'old'",
         "seal:price:old "},
        {"UPDATE ferry_version_item SET ferry_seq = 9999 WHERE id = 1", "log:item:1 "},
        {"UPDATE ferry_version_store SET ferry_seq = 1", "log:store:1 log:store:2 "},
        {"UPDATE ferry_head SET seq = 9999 WHERE table_id = 0", "log:: "},
        {"INSERT INTO ferry_epoch VALUES (0, 1, 9999)", "log:: "},
        {"UPDATE ferry_revocation SET seq = 9999", "log:: "},
        {"UPDATE ferry_watermark SET acknowledged = 9999", "log:: log:: "},
        {"UPDATE ferry_watermark SET received = 9999", "log:: log:: "},
        {"INSERT INTO ferry_changelog (table_id, kind, time_ms) VALUES (1, 1, 0)", "log:: "},
        {"UPDATE ferry_node SET role = 'hub' WHERE name = 'a'", "member:: "},
        {"DELETE FROM ferry_node WHERE name = 'a'", "member:: "},
        {"UPDATE ferry_member SET credential = substr(credential, 2)"
         " WHERE id = (SELECT id FROM ferry_node WHERE name = 'a')",
         "member:: "},
        {"UPDATE ferry_revocation SET record = CAST(substr(record, 1, 17) || zeroblob(64) AS BLOB)",
         "member:: "},
        {"UPDATE ferry_held SET batch = substr(batch, 2)", "batch:item: "},
        {"UPDATE ferry_held SET table_id = 1", "batch:: "},
        {"INSERT INTO ferry_tracker_item (id, ferry_destination, ferry_seq) VALUES (1, 5, 1)",
         "routing:item:1 "},
        {"INSERT INTO ferry_tracker_item (id, ferry_destination)"
         " SELECT 1, id FROM ferry_node WHERE name = 'a'",
         "routing:item:1 "},
        {"UPDATE ferry_holding_line SET ferry_state = 9 WHERE id = 11", "routing:line:11 "},
        {"INSERT INTO ferry_holding_line VALUES (99, 5, 1, 1, 1)", "routing:line:99 "},
        {"DELETE FROM sqlite_sequence WHERE name = 'item'", "key_block:item: "},
        {"PRAGMA writable_schema = ON; UPDATE sqlite_schema"
         " SET sql = replace(sql, '(ferry_seq)', '(ferry_time)') WHERE name = 'ferry_log_store';"
         "PRAGMA writable_schema = RESET",
         "file:: file:: "},
    };
    node *hub = open_busy_hub().hub;
    assert_string_equal(audit_check(hub).texts, "");
    node_backup(hub);
    for (size_t i = 0; i < FERRY_COUNT(cases); i++) {
        audit_tamper(hub, cases[i][0]);
        node_restart(hub);
        audit made = audit_check(hub);
        if (strcmp(made.found, cases[i][1]) != 0)
            fail_msg("after %s: %s\n%s", cases[i][0], made.found, made.texts);
        node_restore_while_open(hub);
    }
}

static void writes_that_are_not_drained_are_no_fault_and_stay_so(void **state)
{
    (void)state;
    stores at = open_busy_hub();
    node_sql(at.hub, "INSERT INTO item VALUES (3, 'back', 1), (1 << 62, 'far', 1);"
                     "DELETE FROM item WHERE id = 1; UPDATE item SET id = 5 WHERE id = 2;"
                     "UPDATE price SET id = 'NUT', cents = 6; INSERT INTO price VALUES ('OLD', 2);"
                     "INSERT INTO ferry_tracker_item (id, ferry_destination)"
                     " SELECT 5, id FROM ferry_node WHERE name = 'a'");
    const char *changelog = node_query(at.hub, "SELECT * FROM ferry_changelog");
    audit made = audit_check(at.hub);
    assert_string_equal(made.texts, "");
    assert_int_equal(made.result.tables, 6);
    assert_int_equal(made.result.rows, 13);
    assert_rows(at.hub, "SELECT * FROM ferry_changelog", changelog);
}

static void evictions_dropped_tombstones_and_diverted_rows_are_no_fault(void **state)
{
    (void)state;
    stores at = stores_open(
        STORES ITEM_TABLE
        "CREATE TABLE inbox(id);"
        "REPLICATE item ON RECEIVE INSTEAD BEGIN INSERT INTO inbox VALUES (NEW.id); END;",
        "INSERT INTO item VALUES (1, 'a', 1); INSERT INTO store VALUES (3, 'x');");
    node_sql(at.hub, "DELETE FROM access WHERE site = 'a'; DELETE FROM store WHERE id = 3");
    wire_sync(at.a, at.hub);
    audit_tamper(at.a, "DELETE FROM ferry_version_store WHERE id = 3");
    assert_holds(at.a, "");
    assert_rows(at.a, "SELECT (SELECT count(*) FROM item), id FROM inbox", "0,1");
    assert_string_equal(audit_check(at.a).texts, "");
    assert_string_equal(audit_check(at.hub).texts, "");
}

static int compare_sizes(void *context, int a_size, const void *a, int b_size, const void *b)
{
    (void)context, (void)a, (void)b;
    return a_size - b_size;
}

static void a_table_that_only_the_application_can_read_is_left_out_with_a_warning(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    assert_int_equal(
        sqlite3_create_collation(hub->application, "sized", SQLITE_UTF8, NULL, compare_sizes),
        SQLITE_OK);
    node_sql(hub, "CREATE TABLE own(word TEXT COLLATE sized UNIQUE); INSERT INTO own VALUES ('a')");
    assert_string_equal(audit_check(hub).texts, "");
    assert_contains(node_log(hub), "cannot check the table own");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(each_kind_of_damage_is_found_and_nothing_else),
        MESH_TEST(writes_that_are_not_drained_are_no_fault_and_stay_so),
        MESH_TEST(evictions_dropped_tombstones_and_diverted_rows_are_no_fault),
        MESH_TEST(a_table_that_only_the_application_can_read_is_left_out_with_a_warning),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
