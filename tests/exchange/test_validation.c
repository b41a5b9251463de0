/* The application's triggers that refuse writes. */
#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/wire.h"

#define ORDERS                                                                                             \
    "CREATE TABLE head(id INTEGER PRIMARY KEY, stage INTEGER);"                                            \
    "CREATE TABLE line(id INTEGER PRIMARY KEY, head REFERENCES head);"                                     \
    "CREATE TRIGGER open_only BEFORE INSERT ON line WHEN (SELECT stage FROM head WHERE id = NEW.head) > 0" \
    " BEGIN SELECT RAISE(ABORT, 'closed'); END;"                                                           \
    "CREATE TRIGGER in_steps BEFORE UPDATE ON head"                                                        \
    " BEGIN SELECT RAISE(ROLLBACK, 'one step') WHERE NEW.stage <> OLD.stage + 1; END; REPLICATE *;"
#define FILL_AND_CLOSE                                                                             \
    "INSERT INTO line VALUES (1, 1); UPDATE head SET stage = 1; UPDATE head SET stage = 2"

static void what_the_senders_triggers_allowed_in_turn_arrives_all_at_once(void **state)
{
    (void)state;
    node *hub = mesh_found(ORDERS, NULL);
    node_sql(hub, "INSERT INTO head VALUES (1, 0)");
    node *a = mesh_add("a");
    node_sql(a, FILL_AND_CLOSE);
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_rows(mesh_add("b"), "SELECT * FROM head, line", "1,2,1,1");
}

static void a_concurrent_change_is_still_judged(void **state)
{
    (void)state;
    node *hub = mesh_found(ORDERS, NULL);
    node_sql(hub, "INSERT INTO head VALUES (1, 0)");
    node *a = mesh_add("a");
    node_sql(hub, "UPDATE head SET stage = 1");
    node_sql(a, "INSERT INTO line VALUES (1, 1)");
    assert_int_equal(wire_sync(a, hub).held, 1);
    assert_contains(node_held(hub), "line(1,1) closed");
}

static void a_trigger_that_the_sender_lacks_is_obeyed(void **state)
{
    (void)state;
    node *hub = mesh_found(ORDERS, NULL);
    node_sql(hub, "INSERT INTO head VALUES (1, 0)");
    node *a = mesh_add("a");
    node_sql(a, "DROP TRIGGER in_steps; UPDATE head SET stage = 5");
    assert_int_equal(wire_sync(a, hub).held, 1);
    assert_contains(node_held(a), "one step");
}

static void a_trigger_that_reads_a_local_table_is_obeyed_even_in_a_first_load(void **state)
{
    (void)state;
    node *hub =
        mesh_found(ITEM_SCHEMA "CREATE TABLE banned(name); CREATE TRIGGER ban BEFORE INSERT ON item"
                               " WHEN NEW.name IN banned BEGIN SELECT RAISE(IGNORE); END;",
                   NULL);
    node_sql(hub, "INSERT INTO item(id, name) VALUES (1, 'nut'), (2, 'bolt')");
    node *a = mesh_join("a", NULL, NULL);
    node_sql(a, "INSERT INTO banned VALUES ('nut')");
    assert_int_equal(wire_sync(a, hub).held, 1);
    assert_contains(node_held(a), "the trigger ban ignores this write");
}

static void rows_that_a_trigger_needs_in_order_are_retried_within_the_round(void **state)
{
    (void)state;
    node *hub = mesh_found(
        ITEM_SCHEMA
        "CREATE TRIGGER follows BEFORE INSERT ON item WHEN NEW.id > 1 AND NOT EXISTS"
        " (SELECT 1 FROM item WHERE id = NEW.id - 1) BEGIN SELECT RAISE(ABORT, 'gap'); END;",
        NULL);
    node *a = mesh_add("a");
    node_sql(a, NUMBERS(1500) "INSERT INTO item(id) SELECT i FROM n");
    for (int i = 1; i <= 1500; i++)
        node_sql(a, "UPDATE item SET qty = 1 WHERE id = %d", i * 601 % 1501);
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_rows(hub, "SELECT count(*) FROM item", "1500");
}

static void a_trigger_can_exempt_inbound_rows(void **state)
{
    (void)state;
    node *hub = mesh_found(
        ITEM_SCHEMA
        "CREATE TRIGGER alone BEFORE INSERT ON item WHEN EXISTS (SELECT 1 FROM item)"
        " AND NOT EXISTS (SELECT 1 FROM ferry_inbound) BEGIN SELECT RAISE(ABORT, 'one only'); END;",
        NULL);
    node *a = mesh_add("a");
    node_sql(a, "INSERT INTO item(id) VALUES (1)");
    node_sql(hub, "INSERT INTO item(id) VALUES (2)");
    assert_int_equal(node_try(hub, "INSERT INTO item(id) VALUES (3)"), SQLITE_CONSTRAINT);
    assert_int_equal(wire_sync(a, hub).held, 0);
}

static void
a_trigger_that_reads_any_replicated_table_is_not_repeated_on_a_node_with_no_news(void **state)
{
    (void)state;
    node *hub = mesh_found(
        ITEM_TABLE
        "CREATE TABLE sale(id INTEGER PRIMARY KEY, what, n);"
        "CREATE TRIGGER sell BEFORE INSERT ON sale BEGIN"
        " SELECT RAISE(ABORT, 'out of stock') FROM item WHERE id = NEW.what AND qty < NEW.n;"
        " UPDATE item SET qty = qty - NEW.n WHERE id = NEW.what; END; REPLICATE *;",
        NULL);
    node_sql(hub, "INSERT INTO item VALUES (1, 'nut', 5), (2, 'bolt', 5)");
    node *a = mesh_add("a");
    node_sql(a, "INSERT INTO sale VALUES (1, 1, 5)");
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_rows(hub, "SELECT qty, n FROM item JOIN sale ON what = item.id", "0,5");

    node_sql(a, "INSERT INTO sale VALUES (2, 2, 5)");
    node_sql(hub, "INSERT INTO sale VALUES (3, 2, 5)");
    assert_int_equal(wire_sync(a, hub).held, 2);
    assert_int_equal(wire_sync(a, hub).held, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(what_the_senders_triggers_allowed_in_turn_arrives_all_at_once),
        MESH_TEST(a_concurrent_change_is_still_judged),
        MESH_TEST(a_trigger_that_the_sender_lacks_is_obeyed),
        MESH_TEST(a_trigger_that_reads_a_local_table_is_obeyed_even_in_a_first_load),
        MESH_TEST(rows_that_a_trigger_needs_in_order_are_retried_within_the_round),
        MESH_TEST(a_trigger_can_exempt_inbound_rows),
        MESH_TEST(a_trigger_that_reads_any_replicated_table_is_not_repeated_on_a_node_with_no_news),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
