/* A node with an older schema and a large row runs out of memory, by bundle or as it comes back. */
#include "core/replica/upkeep/tidy.h"
#include "tests/allocation/support/shortage.h"
#include "tests/allocation/support/sweep.h"
#include "tests/exchange/support/migration.h"
#include "tests/exchange/support/stick.h"
#include "tests/exchange/support/upkeep.h"

static node *hub;
static node *van;
static wire *line;
static ferry_bytes bundle;

static void start(void)
{
    hub = mesh_found(ITEM_SCHEMA, NULL);
    van = mesh_add("van");
    node_sql(hub, "INSERT INTO item VALUES (1, 'gone', 1), (2, 'kept', 2)");
    wire_sync(van, hub);
    node_sql(hub, "DELETE FROM item WHERE id = 1");
    node_sql(van, "INSERT INTO item VALUES (3, zeroblob(300000), 3)");
}

static void finish_setting_up(void)
{
    node_migrate(hub, ITEM_WITH("name TEXT, qty INTEGER, colour DEFAULT 'red'", ""));
    node_backup(hub);
    node_backup(van);
}

static void reset(void)
{
    sweep_restore(hub);
    sweep_restore(van);
}

static void reset_and_dial(void)
{
    reset();
    line = wire_open(van, hub, FERRY_EXCHANGE_ONCE);
}

static int exchange(ferry_error *error)
{
    while (!ferry_exchange_is_settled(line->ends[0].exchange) && wire_step(line)) {
    }
    *error = line->error;
    wire_cut(line);
    return line->failure;
}

static int unbundle(ferry_error *error)
{
    ferry_bundle_result result;
    return stick_try_take(hub, bundle, NULL, &result, error);
}

static void check(int result)
{
    if (result != FERRY_OK)
        wire_sync(van, hub);
    assert_rows(hub, "SELECT id, colour FROM item", "2,'red' 3,'red'");
}

static void a_return_loses_and_revives_nothing(void **state)
{
    (void)state;
    ferry_error error;
    ferry_tidying tidying = {0};
    start();
    node_retire(hub, van);
    MUST(ferry_tidy_run(&hub->replica, node_now(hub), &tidying, &error));
    assert_int_equal(tidying.dropped, 1);
    node_rejoin(van, "found");
    finish_setting_up();
    sweep(&(scenario){reset_and_dial, exchange, check, .sample = 10});
}

static void a_bundle_loses_nothing(void **state)
{
    (void)state;
    start();
    bundle = stick_make(van, hub);
    finish_setting_up();
    sweep(&(scenario){reset, unbundle, check, .sample = 8});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SWEEP_TEST(a_return_loses_and_revives_nothing),
        SWEEP_TEST(a_bundle_loses_nothing),
    };
    shortage_install();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
