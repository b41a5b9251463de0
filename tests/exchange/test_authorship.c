/* WRITE: who may change a row, and how other nodes know. */
#include <sqlite3.h>

#include "core/replica/membership/revocation.h"
#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/stores.h"

#define OWNED(rule)                                                                                                                        \
    STORE_TABLES                                                                                                                           \
    "REPLICATE store WRITE (" rule "); REPLICATE access;"                                                                                  \
    "REPLICATE invoice WRITE (store_id IN (SELECT store_id FROM access WHERE site IN (author.name, author.role)) OR author.role = 'hub');" \
    "REPLICATE line WRITE (author.role = 'hub' OR invoice_id IN (SELECT id FROM invoice JOIN access USING (store_id) WHERE site = author.name));"
#define STRICT_RULES OWNED("author.role = 'hub'")
#define UNGUARD(table)                                                                             \
    "DROP TRIGGER ferry_guard_change_" table "; DROP TRIGGER ferry_guard_insert_" table            \
    "; DROP TRIGGER ferry_guard_update_" table "; DROP TRIGGER ferry_guard_delete_" table ";"

static void a_local_write_must_be_allowed_before_and_after(void **state)
{
    (void)state;
    static const char *const refused[] = {"INSERT INTO invoice VALUES (22, 2, '')",
                                          "UPDATE invoice SET store_id = 2 WHERE id = 10",
                                          "UPDATE invoice SET store_id = 1 WHERE id = 20",
                                          "DELETE FROM invoice WHERE id = 20",
                                          "REPLACE INTO invoice VALUES (20, 1, '')",
                                          "UPDATE OR REPLACE invoice SET id = 20 WHERE id = 10"};
    stores s = stores_open(STRICT_RULES, "");
    for (size_t i = 0; i < FERRY_COUNT(refused); i++) {
        assert_int_equal(node_try(s.a, refused[i]), SQLITE_CONSTRAINT);
        assert_contains(sqlite3_errmsg(s.a->application), "invoice: this node may not ");
    }
    node_sql(
        s.a,
        "UPDATE store SET name = name; INSERT INTO invoice(id) VALUES (10) ON CONFLICT DO UPDATE SET note = 'x'; DELETE FROM invoice WHERE id = 10");
    assert_int_equal(wire_sync(s.a, s.b).held, 0);
    assert_holds(s.b, "20 21");
}

static void a_peer_carries_the_catalogue_and_cannot_alter_it(void **state)
{
    (void)state;
    stores s = stores_open(STRICT_RULES, "");
    node_sql(s.hub, "INSERT INTO store VALUES (3, 'east'), (4, 'west')");
    wire_sync(s.a, s.hub);
    node_sql(
        s.a,
        UNGUARD(
            "store") "UPDATE store SET name = 'forged' WHERE id = 4; DELETE FROM ferry_changelog;"
                     "INSERT INTO store VALUES (5, 'own'); UPDATE store SET name = 'own' WHERE id = 1");
    assert_int_equal(wire_sync(s.a, s.b).held, 3);
    assert_rows(s.b, "SELECT name FROM store", "'north' 'south' 'east'");
    const char *held = node_held(s.b);
    assert_contains(held, "store(4,'forged') store: the row is not as its author signed it");
    assert_contains(
        held, "store(5,'own') store: a may not write this row, by WRITE (author.role = 'hub')");
}

static void a_delete_is_refused_even_by_a_node_that_lacks_the_row(void **state)
{
    (void)state;
    stores s = stores_open(STRICT_RULES, "INSERT INTO store VALUES (3, 'east')");
    node_sql(s.a, UNGUARD("store") "DELETE FROM store WHERE id = 3");
    node *late = mesh_join("late", NULL, NULL);
    assert_int_equal(wire_sync(late, s.a).held, 1);
    wire_sync(late, s.hub);
    assert_rows(late, "SELECT count(*) FROM store", "3");
}

static void a_row_cannot_be_taken_from_its_owner_by_a_node_that_skips_the_check(void **state)
{
    (void)state;
    stores s = stores_open(STRICT_RULES, "");
    node_sql(s.a, UNGUARD("invoice") "UPDATE invoice SET store_id = 1");
    assert_int_equal(wire_sync(s.a, s.b).held, 1);
    assert_rows(s.b, "SELECT store_id FROM invoice", "1 2");
}

static void an_unsigned_row_is_refused(void **state)
{
    (void)state;
    stores s = stores_open(STRICT_RULES, "");
    node *loose = mesh_join("loose", STORE_TABLES "REPLICATE *;", NULL);
    node_sql(loose, "INSERT INTO store VALUES (9, 'loose')");
    assert_int_equal(wire_sync(loose, s.hub).held, 1);
    assert_contains(node_held(s.hub), "the row is not signed");
}

static void a_row_that_comes_before_its_grant_applies_with_it(void **state)
{
    (void)state;
    stores s = stores_open(
        STORE_TABLES
        "REPLICATE store; REPLICATE access TO (site = node.name OR node.name = 'b' AND store_id = 2);"
        "REPLICATE invoice WRITE (author.role = 'hub' OR store_id IN (SELECT store_id FROM access WHERE site = author.name));",
        "");
    node_sql(s.a, "INSERT INTO access VALUES (2, 'a'); INSERT INTO invoice VALUES (22, 2, '')");
    node *c = mesh_add("c");
    assert_int_equal(wire_sync(s.a, s.b).held, 0);
    assert_int_equal(wire_sync(s.a, c).held, 1);
    node_sql(c, "INSERT INTO access VALUES (2, 'a')");
    assert_int_equal(wire_sync(s.a, c).held, 0);
    assert_rows(c, "SELECT id FROM invoice WHERE id = 22", "22");
}

static void rows_outlive_their_grant_through_any_node(void **state)
{
    (void)state;
    stores s = stores_open(STRICT_RULES, "");
    node_sql(s.a, "INSERT INTO invoice VALUES (12, 1, 'kept'); DELETE FROM line WHERE id = 11");
    wire_sync(s.a, s.b);
    ferry_progress progress = wire_sync(s.a, s.hub);
    assert_int_equal(progress.received, 0);
    node_sql(s.hub, "DELETE FROM access");
    wire_sync(s.a, s.hub);
    wire_sync(s.a, s.b);
    node *sources[] = {s.hub, s.a, s.b};
    for (size_t i = 0; i < FERRY_COUNT(sources); i++) {
        node *late = mesh_join(mesh_text("late%zu", i), NULL, NULL);
        assert_int_equal(wire_sync(late, sources[i]).held, 0);
        assert_holds(late, "10 12 20 21");
    }
}

static void an_edit_under_a_withdrawn_grant_is_listed_and_can_be_discarded(void **state)
{
    (void)state;
    stores s = stores_open(STRICT_RULES, "");
    node_sql(
        s.a,
        "UPDATE invoice SET note = 'late' WHERE id = 10; INSERT INTO invoice VALUES (12, 1, 'new')");
    node_sql(s.hub, "DELETE FROM access");
    assert_int_equal(wire_sync(s.a, s.hub).held, 2);
    assert_contains(node_held(s.a), "invoice(10,1,'late') invoice: a may not write this row");
    assert_int_equal(node_discard_all(s.a), 2);
    assert_int_equal(wire_sync(s.a, s.hub).held, 0);
    assert_rows(s.a, "SELECT note FROM invoice", "'ten' 'twenty'");
    assert_int_equal(wire_sync(s.a, s.b).held, 0);
}

static void a_peer_that_may_not_write_cannot_give_a_version_back(void **state)
{
    (void)state;
    stores s = stores_open(STRICT_RULES, "");
    node_sql(s.a, "UPDATE invoice SET note = 'late' WHERE id = 10");
    node_sql(s.b, "DELETE FROM access WHERE site = 'a'");
    assert_int_equal(wire_sync(s.a, s.b).held, 1);
    node_discard_all(s.a);
    wire_sync(s.a, s.b);
    assert_contains(node_held(s.a), "only a hub or the founder can give back the accepted version");
    assert_int_equal(node_discard_all(s.b), 1);
    assert_contains(node_conflicts(s.b), "invoice(10,1,'late')");
    assert_int_equal(wire_sync(s.b, s.hub).held, 0);
}

static void a_peer_does_not_cascade_to_rows_that_it_may_not_write(void **state)
{
    (void)state;
    stores s = stores_open(FAMILY_TABLES("ON DELETE CASCADE") STORE_TABLES
                           "REPLICATE child WRITE (author.role = 'hub'); REPLICATE *;",
                           "INSERT INTO parent VALUES (1, 'p')");
    node_sql(s.hub, "INSERT INTO child VALUES (2, 1, 'c')");
    wire_sync(s.b, s.hub);
    node_sql(s.a, "DELETE FROM parent");
    wire_sync(s.a, s.b);
    assert_rows(s.b, "SELECT id FROM child", "2");
    wire_sync(s.a, s.hub);
    assert_int_equal(wire_sync(s.b, s.hub).held, 0);
    assert_rows(s.b, "SELECT id FROM child", "");
}

static void adopted_rows_are_sealed_by_the_founder(void **state)
{
    (void)state;
    mesh_found(ITEM_TABLE "REPLICATE item WRITE (name = author.name);",
               ITEM_TABLE "INSERT INTO item VALUES (1, 'x', 1)");
    node *a = mesh_add("a");
    node *b = mesh_join("b", NULL,
                        ITEM_TABLE "INSERT INTO item VALUES (1, 'x', 2), (2, 'b', 2), (3, 'x', 2)");
    assert_int_equal(wire_sync(b, a).held, 1);
    assert_rows(a, "SELECT id, qty FROM item", "1,1 2,2");
}

static void a_revoked_members_writes_are_refused_from_any_relay(void **state)
{
    (void)state;
    stores s = stores_open(STRICT_RULES, "");
    ferry_error error;
    MUST(ferry_revocation_issue(&s.hub->replica, &s.hub->identity, "a", node_now(s.hub), NULL,
                                &error));
    node_sql(s.a, "UPDATE invoice SET note = 'stolen' WHERE id = 10");
    wire_sync(s.a, s.b);
    assert_int_equal(wire_sync(s.b, s.hub).held, 1);
    assert_contains(node_held(s.hub), "has been revoked");
}

static void what_a_revoked_hub_had_sealed_still_reaches_new_nodes(void **state)
{
    (void)state;
    stores s = stores_open(STRICT_RULES, "");
    ferry_error error;
    node *old = mesh_join_hub("old");
    node_sql(old, "INSERT INTO store VALUES (3, 'east')");
    wire_sync(old, s.hub);
    wire_sync(s.a, s.hub);
    MUST(ferry_revocation_issue(&s.hub->replica, &s.hub->identity, "old", node_now(s.hub), NULL,
                                &error));
    wire_sync(s.a, s.hub);
    node *late = mesh_join("late", NULL, NULL);
    assert_int_equal(wire_sync(late, s.a).held, 0);
    assert_rows(late, "SELECT count(*) FROM store", "3");
}

static void only_tables_with_write_pay_for_seals(void **state)
{
    (void)state;
    stores s = stores_open(STRICT_RULES, "");
    assert_rows(s.a, "SELECT count(ferry_history) FROM ferry_version_access", "0");
    assert_rows(s.a, "SELECT min(length(ferry_history)) > 64 FROM ferry_version_store", "1");
}

static void a_peer_cannot_discard_a_rightful_row_that_it_may_not_overrule(void **state)
{
    (void)state;
    node *hub =
        mesh_found(ITEM_TABLE "REPLICATE item WRITE (author.role = 'hub') ACCEPT (qty > 0);", NULL);
    node_sql(hub, "INSERT INTO item VALUES (1, 'nut', 0)");
    node *a = mesh_add("a");
    assert_int_equal(node_discard_all(a), 0);
    assert_contains(node_log(a), "a row of item stays held");
    assert_contains(node_held(a), "item(1,'nut',0)");
}

static void a_rule_compares_with_the_columns_types_on_every_node(void **state)
{
    (void)state;
    node *hub =
        mesh_found("CREATE TABLE t(id INTEGER PRIMARY KEY, owner TEXT, locked TEXT, level INTEGER);"
                   "REPLICATE t WRITE (owner = author.id AND locked <> 1 AND level < '5');",
                   NULL);
    node *a = mesh_add("a");
    node_sql(a, "INSERT INTO t SELECT 1, id, 0, 4 FROM ferry_self");
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_int_equal(node_try(a, "UPDATE t SET locked = 1"), SQLITE_CONSTRAINT);
    assert_int_equal(node_try(a, "INSERT INTO t SELECT 2, id, 0, 9 FROM ferry_self"),
                     SQLITE_CONSTRAINT);
    node_sql(
        a,
        UNGUARD("t") "UPDATE t SET locked = 1; INSERT INTO t SELECT 2, id, 0, 9 FROM ferry_self");
    assert_int_equal(wire_sync(a, hub).held, 2);
}

static void a_row_cannot_grant_the_right_to_write_itself(void **state)
{
    (void)state;
    node *hub = mesh_found(
        ITEM_TABLE
        "REPLICATE item WRITE (author.role = 'hub' OR author.name IN (SELECT name FROM item WHERE qty));",
        NULL);
    node *a = mesh_add("a");
    assert_int_equal(node_try(a, "INSERT INTO item VALUES (1, 'a', 1)"), SQLITE_CONSTRAINT);
    node_sql(hub, "INSERT INTO item VALUES (1, 'a', 1)");
    wire_sync(a, hub);
    assert_int_equal(node_try(a, "UPDATE item SET qty = 0"), SQLITE_CONSTRAINT);
}

#define PARCELS(to)                                                                                        \
    "CREATE TABLE parcel(k PRIMARY KEY, source, target); REPLICATE parcel WRITE (source = author.name)" to \
    ";"

static void a_founder_that_lacks_a_row_cannot_seal_a_write_over_it(void **state)
{
    (void)state;
    node *first = mesh_found_by_peer(PARCELS(" TO (node.name IN (source, target))"));
    node *hub = mesh_join_hub("hub");
    node *a = mesh_add("a");
    node *b = mesh_add("b");
    node_sql(a, "INSERT INTO parcel VALUES (1, 'a', NULL)");
    wire_sync(a, hub);
    node_sql(b, "INSERT INTO parcel VALUES (1, 'b', 'first')");
    wire_sync(b, first);
    assert_int_equal(wire_sync(first, hub).held, 1);
    assert_rows(hub, "SELECT source FROM parcel", "'a'");
}

static void
the_delete_of_another_row_with_the_same_key_does_not_remove_a_protected_one(void **state)
{
    (void)state;
    node *hub = mesh_found(PARCELS(""), NULL);
    node *a = mesh_add("a");
    node *b = mesh_add("b");
    node_sql(a, "INSERT INTO parcel VALUES (1, 'a', NULL)");
    node_sql(b, "INSERT INTO parcel VALUES (1, 'b', NULL)");
    wire_sync(b, hub);
    node_sql(b, "DELETE FROM parcel");
    wire_sync(b, hub);
    assert_int_equal(wire_sync(a, b).held, 2);
    wire_sync(a, hub);
    assert_int_equal(wire_sync(a, b).held, 0);
    assert_rows(a, "SELECT source FROM parcel", "'a'");
    assert_rows(b, "SELECT source FROM parcel", "'a'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(a_local_write_must_be_allowed_before_and_after),
        MESH_TEST(a_peer_carries_the_catalogue_and_cannot_alter_it),
        MESH_TEST(a_delete_is_refused_even_by_a_node_that_lacks_the_row),
        MESH_TEST(a_row_cannot_be_taken_from_its_owner_by_a_node_that_skips_the_check),
        MESH_TEST(an_unsigned_row_is_refused),
        MESH_TEST(a_row_that_comes_before_its_grant_applies_with_it),
        MESH_TEST(rows_outlive_their_grant_through_any_node),
        MESH_TEST(an_edit_under_a_withdrawn_grant_is_listed_and_can_be_discarded),
        MESH_TEST(a_peer_that_may_not_write_cannot_give_a_version_back),
        MESH_TEST(a_peer_does_not_cascade_to_rows_that_it_may_not_write),
        MESH_TEST(adopted_rows_are_sealed_by_the_founder),
        MESH_TEST(a_revoked_members_writes_are_refused_from_any_relay),
        MESH_TEST(what_a_revoked_hub_had_sealed_still_reaches_new_nodes),
        MESH_TEST(only_tables_with_write_pay_for_seals),
        MESH_TEST(a_peer_cannot_discard_a_rightful_row_that_it_may_not_overrule),
        MESH_TEST(a_rule_compares_with_the_columns_types_on_every_node),
        MESH_TEST(a_row_cannot_grant_the_right_to_write_itself),
        MESH_TEST(a_founder_that_lacks_a_row_cannot_seal_a_write_over_it),
        MESH_TEST(the_delete_of_another_row_with_the_same_key_does_not_remove_a_protected_one),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
