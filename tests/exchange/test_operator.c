/* Retrying and discarding held rows, and clearing conflicts. */
#include "core/replica/inbound/retry.h"
#include "core/replica/reports/listing.h"
#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/wire.h"

static bool choose_kind(void *kind, const ferry_entry *entry)
{
    return entry->kind == *(ferry_entry_kind *)kind;
}

static uint64_t discard(node *at, ferry_entry_kind kind)
{
    ferry_error error;
    uint64_t count = 0;
    MUST(ferry_listing_discard(&at->replica, node_now(at), choose_kind, &kind, &count, &error));
    return count;
}

static void discard_three_kinds_of_write(bool on_author)
{
    node *hub = mesh_found(ITEM_TABLE "REPLICATE item ACCEPT (node.role = 'peer');", NULL);
    node_sql(hub, "INSERT INTO item VALUES (1, 'bolt', 1), (2, 'nut', 1)");
    node *a = mesh_add("a");
    node *b = mesh_add("b");
    node_sql(
        a,
        "UPDATE item SET qty = 9 WHERE id = 1; DELETE FROM item WHERE id = 2; INSERT INTO item VALUES (3, 'pin', 1)");
    wire_sync(a, b);
    assert_int_equal(wire_sync(a, hub).held, 3);
    assert_int_equal(on_author ? discard(a, FERRY_HELD_BY_PEER) : discard(hub, FERRY_HELD_HERE), 3);
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_int_equal(wire_sync(b, hub).held, 0);
    node *all[] = {hub, a, b};
    for (size_t i = 0; i < 3; i++) {
        assert_rows(all[i], "SELECT * FROM item", "1,'bolt',1 2,'nut',1");
        assert_string_equal(node_held(all[i]), "");
    }
    assert_string_equal(node_conflicts(hub),
                        "lost a item(1,'bolt',9) the write was held, and then discarded\n"
                        "lost a item(3,'pin',1) the write was held, and then discarded\n");
}

static void the_author_gives_up_its_refused_writes(void **state)
{
    (void)state;
    discard_three_kinds_of_write(true);
}

static void the_holder_gives_them_up(void **state)
{
    (void)state;
    discard_three_kinds_of_write(false);
}

static void an_edit_after_the_discard_is_not_discarded(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_TABLE "REPLICATE item ACCEPT (qty > 0);", NULL);
    node *a = mesh_add("a");
    node_sql(a, "INSERT INTO item VALUES (1, 'bolt', 0)");
    wire_sync(a, hub);
    assert_int_equal(discard(a, FERRY_HELD_BY_PEER), 1);
    node_sql(a, "UPDATE item SET qty = 1");
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_rows(hub, "SELECT qty FROM item", "1");
}

static void retry_applies_what_it_can(void **state)
{
    (void)state;
    node *hub = mesh_found(PERSON_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(hub, "INSERT INTO person VALUES (1, 'x'), (2, 'y')");
    node_sql(a, "INSERT INTO person VALUES (3, 'x'), (4, 'y')");
    wire_sync(a, hub);
    node_sql(a, "DELETE FROM person WHERE id = 3");
    ferry_error error;
    uint64_t freed = 0;
    uint64_t left = 0;
    MUST(ferry_retry_now(&a->replica, node_now(a), &freed, &left, &error));
    assert_true(freed == 1 && left == 1);
    assert_rows(a, "SELECT id FROM person ORDER BY id", "1 4");
}

static bool choose_first_row(void *seen, const ferry_entry *entry)
{
    *(ferry_entry *)seen = *entry;
    return entry->row.values[0].integer == 1;
}

static void a_conflict_has_both_authors_and_times_and_can_be_cleared(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(a, "INSERT INTO item VALUES (1, 'early', 1), (2, 'early', 1)");
    int64_t between = node_now(a);
    node_sql(hub, "INSERT INTO item VALUES (1, 'late', 1), (2, 'late', 1)");
    wire_sync(a, hub);
    ferry_error error;
    ferry_entry entry = {0};
    uint64_t count = 0;
    MUST(ferry_listing_clear(&hub->replica, choose_first_row, &entry, &count, &error));
    assert_int_equal(count, 1);
    assert_string_equal(entry.node.name, "a");
    assert_string_equal(entry.winner.name, "hub");
    assert_int_equal(entry.time_ms, between - 1);
    assert_int_equal(entry.winner_time_ms, between + 1);
    assert_rows(hub, "SELECT count(*) FROM ferry_conflict", "1");
    assert_contains(node_conflicts(hub), "item(2,");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(the_author_gives_up_its_refused_writes),
        MESH_TEST(the_holder_gives_them_up),
        MESH_TEST(an_edit_after_the_discard_is_not_discarded),
        MESH_TEST(retry_applies_what_it_can),
        MESH_TEST(a_conflict_has_both_authors_and_times_and_can_be_cleared),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
