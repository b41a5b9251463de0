/* An exchange that runs out of memory loses nothing, and the same replicas then finish the job. */
#include <msgpack.h>
#include <zlib.h>

#include "tests/allocation/support/dispute.h"
#include "tests/allocation/support/shortage.h"
#include "tests/allocation/support/sweep.h"
#include "tests/exchange/support/wire.h"

static wire *line;

static void reset(void)
{
    sweep_restore(hub);
    sweep_restore(till);
    line = wire_open(till, hub, FERRY_EXCHANGE_ONCE);
}

static int exchange(ferry_error *error)
{
    while (!ferry_exchange_is_settled(line->ends[0].exchange) && wire_step(line)) {
    }
    *error = line->error;
    for (size_t end = 0; line->failure && end < 2; end++) {
        ferry_buffer goodbye = {0};
        ferry_exchange_fail(line->ends[end].exchange, error, &goodbye);
        ferry_buffer_close(&goodbye);
    }
    wire_cut(line);
    return line->failure;
}

static void check(int result)
{
    dispute_assert_unlocked();
    if (result != FERRY_OK) {
        dispute_assert_sound();
        wire_sync(till, hub);
    }
    dispute_assert_settled();
}

static void the_next_sync_reaches_the_same_state(void **state)
{
    (void)state;
    dispute_start();
    node_backup(hub);
    node_backup(till);
    sweep(&(scenario){reset, exchange, check, .sample = 28});
}

/* The sweep would still pass if the fixture came to send this in one message. */
static void the_round_is_staged(void **state)
{
    (void)state;
    dispute_start();
    wire_cut_after_rows(wire_open(till, hub, FERRY_EXCHANGE_ONCE), 0, 1);
    assert_rows(till, "SELECT count(*) > 0 FROM ferry_buffer", "1");
}

/* And also if these came to be linked as shared libraries, which --wrap does not reach. */
static void the_shortage_reaches_zlib_and_msgpack(void **state)
{
    (void)state;
    z_stream stream = {0};
    shortage_begin((shortage){SHORTAGE_FERRY, 1, true});
    int result = inflateInit(&stream);
    const msgpack_zone *zone = msgpack_zone_new(1);
    assert_int_equal(shortage_end(), 2);
    assert_int_equal(result, Z_MEM_ERROR);
    assert_null(zone);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_shortage_reaches_zlib_and_msgpack),
        SWEEP_TEST(the_round_is_staged),
        SWEEP_TEST(the_next_sync_reaches_the_same_state),
    };
    shortage_install();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
