/* Databases that are restored, copied or moved. */
#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/upkeep.h"
#include "tests/exchange/support/wire.h"

static void a_restored_node_gets_back_its_own_rows_too(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_backup(a);
    node_sql(a, "INSERT INTO item(id) VALUES (1)");
    node_sql(hub, "INSERT INTO item(id) VALUES (2)");
    wire_sync(a, hub);
    node_restore(a);
    /* Enough new rows that its log is longer than the hub remembers it. */
    node_sql(a, "INSERT INTO item(id) VALUES (3), (4), (5), (6)");
    assert_int_equal(node_pending(a, hub), 4);
    wire_sync(a, hub);
    assert_rows(a, "SELECT id FROM item", "1 2 3 4 5 6");
    assert_rows(hub, "SELECT id FROM item", "1 2 3 4 5 6");
    assert_contains(node_log(hub), "as after a restore");
}

static void a_peer_away_for_many_restarts_is_not_taken_for_restored(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(hub, NUMBERS(1100) "INSERT INTO ferry_epoch(name, last_seq)"
                                " SELECT i, (SELECT max(last_seq) FROM ferry_epoch) FROM n;"
                                "INSERT INTO item(id) VALUES (1)");
    assert_int_equal(node_pending(hub, a), 1);
    assert_rows(hub, "SELECT count(*) FROM ferry_epoch", "1025");
    wire_sync(a, hub);
    assert_string_equal(node_log(hub), "");
}

static void the_half_round_of_a_restored_node_never_shows(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_backup(a);
    node_sql(a, MANY_ITEMS);
    wire_cut_after_rows(wire_open(a, hub, FERRY_EXCHANGE_ONCE), 1, 2000);
    node_restore(a);
    wire_sync(a, hub);
    assert_rows(hub, "SELECT count(*) FROM item UNION ALL SELECT count(*) FROM ferry_buffer",
                "0 0");
}

static void a_write_after_a_restore_conflicts_with_the_one_that_it_never_saw(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node_sql(hub, "INSERT INTO item VALUES (1, 'first', 0)");
    node *a = mesh_add("a");
    node_backup(a);
    node_sql(a,
             "UPDATE item SET name = 'lost edit'; INSERT INTO item(name) VALUES ('lost insert')");
    wire_sync(a, hub);
    node_restore(a);
    node_sql(a, "UPDATE item SET name = 'new edit'; INSERT INTO item(name) VALUES ('same key')");
    wire_sync(a, hub);
    assert_rows(hub, "SELECT name FROM item", "'new edit' 'same key'");
    const char *conflicts = mesh_text("%s%s", node_conflicts(hub), node_conflicts(a));
    assert_contains(conflicts, "'lost edit'");
    assert_contains(conflicts, "'lost insert'");
}

static void a_restored_node_that_has_started_generates_other_keys(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_backup(a);
    node_sql(a, "INSERT INTO item(name) VALUES ('before')");
    wire_sync(a, hub);
    node_restore(a);
    ferry_error error;
    MUST(ferry_replica_start(&a->replica, node_now(a), &error));
    node_sql(a, "INSERT INTO item(name) VALUES ('after')");
    wire_sync(a, hub);
    assert_rows(a, "SELECT name FROM item", "'before' 'after'");
}

/* Steps both wires, and dials again when one is overtaken, until all is quiet. */
static void run_redialling(wire *links[2])
{
    for (int steps = 0, quiet = 0; quiet < 2; steps++) {
        assert_true(steps < 1000);
        wire **link = &links[steps % 2];
        quiet = wire_step(*link) || (*link)->failure ? 0 : quiet + 1;
        if ((*link)->failure) {
            assert_contains((*link)->error.message, "has overtaken this one");
            wire_cut(*link);
            *link = wire_open((*link)->ends[0].at, (*link)->ends[1].at, FERRY_EXCHANGE_LIVE);
            while (wire_step(*link)) {
            }
        }
    }
}

static void two_copies_that_are_connected_at_once_lose_no_row(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node *twin = mesh_copy(a, "twin");
    wire *links[2] = {wire_open(a, hub, FERRY_EXCHANGE_LIVE),
                      wire_open(twin, hub, FERRY_EXCHANGE_LIVE)};
    for (int turn = 0; turn < 3; turn++) {
        node_sql(a, "INSERT INTO item(id) VALUES (%d)", 2 * turn);
        node_sql(twin, "INSERT INTO item(id) VALUES (%d)", 2 * turn + 1);
        run_redialling(links);
    }
    node *all[] = {hub, a, twin};
    for (size_t i = 0; i < 3; i++)
        assert_rows(all[i], "SELECT id FROM item", "0 1 2 3 4 5");
}

static void assert_stopped(node *at)
{
    ferry_error error;
    at->device.hardware = 99;
    node_restart(at);
    assert_int_equal(ferry_replica_start(&at->replica, node_now(at), &error), FERRY_DENIED);
    assert_contains(error.message, "ferry reidentify");
}

static void a_copy_on_other_hardware_becomes_a_new_member_with_its_unsent_rows(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(a, "INSERT INTO item(id, name) VALUES (1, 'stamped')");
    assert_int_equal(node_pending(a, hub), 1);
    node *twin = mesh_copy(a, "twin");
    node_sql(twin, "INSERT INTO item(id, name) VALUES (2, 'captured')");
    assert_stopped(twin);
    assert_int_equal(node_pending(twin, hub), 2);

    ferry_error error;
    mesh_invite("twin", &twin->identity);
    MUST(ferry_replica_reidentify(
        &twin->replica, &(ferry_enrolment){&twin->identity, NULL, 99, .now_ms = node_now(twin)},
        &error));
    node_sql(twin, "INSERT INTO item(name) VALUES ('new')");
    node_sql(a, "INSERT INTO item(name) VALUES ('new')");
    wire_sync(twin, hub);
    assert_rows(hub, "SELECT name FROM item", "'stamped' 'captured' 'new'");
    wire_sync(a, twin);
    assert_rows(a, "SELECT count(*) FROM item", "4");
}

static void a_moved_database_carries_on(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(a, "INSERT INTO item(id) VALUES (1)");
    assert_stopped(a);
    ferry_error error;
    MUST(ferry_replica_reidentify(&a->replica, &(ferry_enrolment){.hardware = 99}, &error));
    assert_int_equal(wire_sync(a, hub).sent, 1);
    assert_string_equal(node_log(hub), "");
}

static void restore_in_place(node *at)
{
    sqlite3 *from = NULL;
    assert_int_equal(sqlite3_open(mesh_text("%s.backup", at->path), &from), SQLITE_OK);
    sqlite3_backup *backup = sqlite3_backup_init(at->application, "main", from, "main");
    assert_int_equal(sqlite3_backup_step(backup, -1), SQLITE_DONE);
    assert_int_equal(sqlite3_backup_finish(backup) | sqlite3_close(from), SQLITE_OK);
}

static void assert_ends_for_the_restore(wire *link)
{
    while (wire_step(link)) {
    }
    assert_int_equal(link->failure, FERRY_STORAGE);
    assert_contains(link->error.message, "gone back to an earlier state");
    wire_cut(link);
}

static void a_restore_under_open_connections_ends_them_all(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    wire *links[2] = {wire_open(a, hub, FERRY_EXCHANGE_LIVE),
                      wire_open(mesh_add("b"), hub, FERRY_EXCHANGE_LIVE)};
    wire_run_all();
    node_backup(hub);
    node_sql(hub, "INSERT INTO item(id) VALUES (1)");
    wire_run_all();
    restore_in_place(hub);
    node_sql(hub, "INSERT INTO item(id) VALUES (2), (3)");
    assert_ends_for_the_restore(links[0]);
    assert_ends_for_the_restore(links[1]);
    wire_sync(a, hub);
    assert_rows(a, "SELECT id FROM item", "1 2 3");
    assert_rows(hub, "SELECT id FROM item", "1 2 3");
}

static void a_restore_in_the_middle_of_a_round_loses_no_staged_row(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_backup(hub);
    node_sql(a, MANY_ITEMS);
    wire *link = wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    while (ferry_exchange_progress(link->ends[1].exchange).received < 3000)
        assert_true(wire_step(link));
    restore_in_place(hub);
    assert_ends_for_the_restore(link);
    wire_sync(a, hub);
    assert_rows(hub, "SELECT count(*) FROM item", "10000");
}

static void copies_that_get_each_others_rows_do_not_count_on_from_the_same_key(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node *twin = mesh_copy(a, "twin");
    node *writers[] = {a, hub};
    for (size_t i = 0; i < FERRY_COUNT(writers); i++) {
        node_sql(writers[i], "INSERT INTO item(name) VALUES ('shared')");
        wire_sync(a, hub);
        wire_sync(twin, hub);
        node_sql(a, "INSERT INTO item(name) VALUES ('a')");
        node_sql(twin, "INSERT INTO item(name) VALUES ('twin')");
        wire_sync(a, hub);
        wire_sync(twin, hub);
        wire_sync(a, hub);
    }
    assert_rows(hub, "SELECT count(*) FROM item", "6");
}

static void a_refusal_of_a_row_that_a_restore_took_away_is_not_counted(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_TABLE "REPLICATE item ACCEPT (qty > 0);", NULL);
    node *a = mesh_add("a");
    node_backup(a);
    node_sql(a, "INSERT INTO item VALUES (1, 'nut', 0)");
    assert_int_equal(wire_sync(a, hub).held, 1);
    node_restore(a);
    assert_int_equal(wire_sync(a, hub).held, 0);
    assert_contains(node_held(hub), "item(1,'nut',0)");
}

static void rows_that_an_old_connection_delivers_after_its_senders_restore_come_back(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    wire *old = wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    node_backup(hub);
    node_sql(hub, "INSERT INTO item(id) VALUES (1)");
    assert_true(wire_send(old, 1));
    wire_abandon(old, 1);
    node_restore(hub);

    wire *fresh = wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    while (wire_step(fresh)) {
    }
    assert_true(wire_deliver(old, 1));
    node_sql(hub, "INSERT INTO item(id) VALUES (2), (3)");
    assert_true(wire_send(fresh, 1) && wire_deliver(fresh, 1));
    while (wire_step(fresh)) {
    }
    assert_contains(fresh->error.message, "an earlier state");
    wire_cut_all();
    wire_sync(a, hub);
    assert_rows(hub, "SELECT id FROM item", "1 2 3");
}

static void a_row_that_was_held_under_another_name_is_let_go(void **state)
{
    (void)state;
    node *hub =
        mesh_found(ITEM_TABLE "REPLICATE item TO (name = node.name) ACCEPT (qty > 0);", NULL);
    node *a = mesh_add("a");
    node_sql(hub, "INSERT INTO item VALUES (1, 'a', 0)");
    assert_int_equal(wire_sync(a, hub).held, 1);
    node_rejoin(a, "b");
    wire_sync(a, hub);
    wire_sync(a, hub);
    assert_string_equal(node_held(a), "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(a_restored_node_gets_back_its_own_rows_too),
        MESH_TEST(a_peer_away_for_many_restarts_is_not_taken_for_restored),
        MESH_TEST(the_half_round_of_a_restored_node_never_shows),
        MESH_TEST(a_write_after_a_restore_conflicts_with_the_one_that_it_never_saw),
        MESH_TEST(a_restored_node_that_has_started_generates_other_keys),
        MESH_TEST(two_copies_that_are_connected_at_once_lose_no_row),
        MESH_TEST(a_copy_on_other_hardware_becomes_a_new_member_with_its_unsent_rows),
        MESH_TEST(a_moved_database_carries_on),
        MESH_TEST(a_restore_under_open_connections_ends_them_all),
        MESH_TEST(a_restore_in_the_middle_of_a_round_loses_no_staged_row),
        MESH_TEST(copies_that_get_each_others_rows_do_not_count_on_from_the_same_key),
        MESH_TEST(a_refusal_of_a_row_that_a_restore_took_away_is_not_counted),
        MESH_TEST(rows_that_an_old_connection_delivers_after_its_senders_restore_come_back),
        MESH_TEST(a_row_that_was_held_under_another_name_is_let_go),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
