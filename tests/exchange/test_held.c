/* Refused rows are held, listed on both ends, and heal. */
#include "core/replica/inbound/held.h"
#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/wire.h"

#define PICKY_SCHEMA ITEM_TABLE "REPLICATE item ACCEPT (qty >= 0);"

static void a_refused_row_is_listed_on_both_ends_and_the_rest_go_on(void **state)
{
    (void)state;
    node *hub = mesh_found(PICKY_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(a, "INSERT INTO item VALUES (1, 'p', 1), (2, 'q', -1), (3, 'r', 1)");
    for (int turn = 0; turn < 2; turn++) {
        assert_int_equal(wire_sync(a, hub).held, 1);
        assert_rows(hub, "SELECT id FROM item", "1 3");
        assert_contains(node_held(hub), "from a item(2,'q',-1)");
        assert_contains(node_held(a), "by hub item(2,'q',-1)");
        assert_contains(node_held(a), "qty >= 0");
    }
    node_sql(a, "UPDATE item SET qty = -2 WHERE id = 2");
    assert_int_equal(wire_sync(hub, a).held, 1);
    node_sql(a, "UPDATE item SET qty = 2 WHERE id = 2");
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_string_equal(mesh_text("%s%s", node_held(hub), node_held(a)), "");
}

static void more_refusals_than_fit_one_message_are_all_listed(void **state)
{
    (void)state;
    node *hub = mesh_found(PICKY_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(a, NUMBERS(9000) "INSERT INTO item SELECT i, '', -1 FROM n");
    assert_int_equal(wire_sync(a, hub).held, 9000);
    assert_rows(a, "SELECT count(*) FROM ferry_tracker_item WHERE NOT ferry_processed", "9000");
    node_sql(a, "UPDATE item SET qty = 1 WHERE id > 10");
    assert_int_equal(wire_sync(a, hub).held, 10);
    assert_rows(a, "SELECT count(*) FROM ferry_tracker_item", "10");
}

static void a_unique_clash_heals_live_when_either_row_changes(void **state)
{
    (void)state;
    node *hub = mesh_found(PERSON_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(hub, "INSERT INTO person VALUES (1, 'x')");
    node_sql(a, "INSERT INTO person VALUES (2, 'x')");
    wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    assert_contains(node_held(a), "from hub person(1,'x') UNIQUE constraint failed: person.email");
    assert_contains(node_held(a), "by hub person(2,'x')");
    node_sql(hub, "UPDATE person SET email = 'y'");
    wire_run_all();
    assert_rows(hub, "SELECT * FROM person ORDER BY id", "1,'y' 2,'x'");
    assert_rows(a, "SELECT * FROM person ORDER BY id", "1,'y' 2,'x'");
    assert_string_equal(mesh_text("%s%s", node_held(hub), node_held(a)), "");
}

static void a_change_to_a_local_table_frees_a_row(void **state)
{
    (void)state;
    node *hub =
        mesh_found(ITEM_TABLE "CREATE TABLE allowed(name);"
                              "REPLICATE item ACCEPT (sender.name IN (SELECT name FROM allowed));",
                   NULL);
    node *a = mesh_add("a");
    node_sql(a, "INSERT INTO item(id) VALUES (1)");
    wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    assert_rows(hub, "SELECT id FROM item", "");
    node_sql(hub, "INSERT INTO allowed VALUES ('a')");
    wire_run_all();
    assert_rows(hub, "SELECT id FROM item", "1");
    assert_string_equal(node_held(a), "");
}

static void no_conflict_policy_of_the_table_drops_a_row(void **state)
{
    (void)state;
    node *hub =
        mesh_found("CREATE TABLE t(id INTEGER PRIMARY KEY, r UNIQUE ON CONFLICT REPLACE,"
                   " i UNIQUE ON CONFLICT IGNORE, b UNIQUE ON CONFLICT ROLLBACK); REPLICATE t;",
                   NULL);
    node *a = mesh_add("a");
    node_sql(hub, "INSERT INTO t VALUES (1, 1, 1, 1)");
    node_sql(a, "INSERT INTO t VALUES (2, 1, 2, 2), (3, 3, 1, 3), (4, 4, 4, 1), (5, 5, 5, 5)");
    assert_int_equal(wire_sync(a, hub).held, 4);
    assert_rows(hub, "SELECT id FROM t ORDER BY id", "1 5");
}

static void on_receive_writes_to_other_rows_are_this_nodes_edits(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_TABLE "CREATE TABLE seen(id INTEGER PRIMARY KEY, deleted);"
                                      "REPLICATE seen; REPLICATE item ON RECEIVE BEGIN"
                                      "  SELECT RAISE(ABORT, 'no nuts') WHERE NEW.name = 'nut';"
                                      "  REPLACE INTO seen VALUES (NEW.id, NEW.ferry_deleted);"
                                      "END;",
                           NULL);
    node *a = mesh_add("a");
    node_sql(a, "INSERT INTO item(id, name) VALUES (1, 'bolt'), (2, 'nut'), (3, 'pin')");
    wire_sync(a, hub);
    node_sql(a, "DELETE FROM item WHERE id = 3");
    wire_sync(a, hub);
    assert_rows(hub, "SELECT id FROM item", "1");
    assert_rows(a, "SELECT * FROM seen", "1,0 3,1");
    assert_contains(node_held(a), "no nuts");
}

static void on_receive_instead_keeps_rows_out_of_the_table(void **state)
{
    (void)state;
    node *hub =
        mesh_found(ITEM_TABLE "CREATE TABLE inbox(name); REPLICATE item"
                              " ON RECEIVE INSTEAD BEGIN INSERT INTO inbox VALUES (NEW.name); END;",
                   NULL);
    node *a = mesh_add("a");
    node_sql(a, "INSERT INTO item(id, name) VALUES (1, 'bolt')");
    wire_sync(a, hub);
    node_sql(a, "UPDATE item SET name = 'nut'");
    wire_sync(a, hub);
    wire_sync(a, hub);
    assert_rows(hub, "SELECT name FROM inbox UNION ALL SELECT name FROM item", "'bolt' 'nut'");
    assert_rows(a, "SELECT name FROM item", "'nut'");
    assert_rows(mesh_add("b"), "SELECT * FROM inbox", "");
}

static void
application_triggers_act_once_on_replicated_tables_and_always_on_local_ones(void **state)
{
    (void)state;
    node *hub =
        mesh_found(ITEM_TABLE "CREATE TABLE total(id INTEGER PRIMARY KEY, qty);"
                              "CREATE VIRTUAL TABLE find USING fts5(name);"
                              "CREATE TRIGGER booked AFTER INSERT ON item BEGIN"
                              "  DELETE FROM total; INSERT INTO total SELECT 1, sum(qty) FROM item;"
                              "  INSERT INTO find(rowid, name) VALUES (NEW.id, NEW.name);"
                              "END; REPLICATE total BATCH 1; REPLICATE item;",
                   NULL);
    node *a = mesh_add("a");
    node_sql(a, "INSERT INTO item VALUES (1, 'gauze', 5), (2, 'tape', 2)");
    assert_int_equal(wire_sync(a, hub).received, 0);
    assert_rows(hub, "SELECT * FROM total", "1,7");
    assert_rows(hub, "SELECT rowid FROM find('tape')", "2");
}

typedef struct walked {
    ferry_store *store;
    int64_t visits;
    int64_t key; /* of the latest */
    int64_t rises;
} walked;

static int hold_anew(void *context, ferry_held *held, ferry_arena *arena, ferry_error *error)
{
    (void)arena;
    walked *walk = context;
    walk->rises += walk->visits++ > 0 && held->row.values[0].integer > walk->key;
    walk->key = held->row.values[0].integer;
    FERRY_TRY(ferry_store_release(walk->store, held->id, error));
    return ferry_store_hold(walk->store, held, error);
}

static void a_walk_of_many_pages_visits_each_row_once_in_each_order(void **state)
{
    (void)state;
    node *hub = mesh_found(PICKY_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(a, NUMBERS(100) "INSERT INTO item SELECT i, '', -1 FROM n");
    wire_sync(a, hub);
    /* Each key 11 times, so that pages end among equal keys. */
    node_sql(
        hub,
        NUMBERS(10) "INSERT INTO ferry_held SELECT NULL, table_id, sender, key, cause, reason,"
                    " disowned, complete, batch FROM n CROSS JOIN ferry_held h ORDER BY i, h.id");
    static const struct {
        ferry_held_order order;
        int64_t rises;
    } walks[] = {{FERRY_OLDEST_FIRST, 1089}, {FERRY_NEWEST_FIRST, 10}, {FERRY_BY_KEY, 99}};
    for (size_t i = 0; i < FERRY_COUNT(walks); i++) {
        ferry_error error;
        walked walk = {.store = hub->replica.store};
        assert_int_equal(ferry_store_begin(walk.store, FERRY_WRITE, 0, &error), FERRY_OK);
        assert_int_equal(
            ferry_held_visit(walk.store, FERRY_ALL_HELD, walks[i].order, hold_anew, &walk, &error),
            FERRY_OK);
        ferry_store_abandon(walk.store);
        assert_int_equal(walk.visits, 1100);
        assert_int_equal(walk.rises, walks[i].rises);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(a_refused_row_is_listed_on_both_ends_and_the_rest_go_on),
        MESH_TEST(more_refusals_than_fit_one_message_are_all_listed),
        MESH_TEST(a_unique_clash_heals_live_when_either_row_changes),
        MESH_TEST(a_change_to_a_local_table_frees_a_row),
        MESH_TEST(no_conflict_policy_of_the_table_drops_a_row),
        MESH_TEST(on_receive_writes_to_other_rows_are_this_nodes_edits),
        MESH_TEST(on_receive_instead_keeps_rows_out_of_the_table),
        MESH_TEST(application_triggers_act_once_on_replicated_tables_and_always_on_local_ones),
        MESH_TEST(a_walk_of_many_pages_visits_each_row_once_in_each_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
