/* A link's deadlines. The tests move its timestamps back instead of waiting. */
#include "net/loop/clock.h"
#include "net/loop/heartbeat.h"
#include "net/transport/listener.h"
#include "net/transport/liveness.h"
#include "net/transport/queues.h"
#include "tests/net/support/check.h"
#include "tests/net/support/fake_node.h"

static fake_node *hub;
static fake_node *device;
static ferry_loop loop;
static ferry_listener listener;
static ferry_link accepted;
static ferry_link dialled;
static ferry_url url;
static ferry_timer tick;
static ferry_error error;

static void ignore(void *context)
{
    (void)context;
}

static void step(void)
{
    ferry_timer_start(&tick, &loop, 1);
    assert_ok(ferry_loop_step(&loop, &error));
}

/* The bound only turns a hang into a failure. */
#define step_until(condition)                                                                      \
    for (int steps = 0; !(condition); step())                                                      \
    assert_true(steps++ < 60 * 1000)

static bool has_room(void *context)
{
    (void)context;
    return true;
}

static void on_accept(void *context, int fd, const char *numeric_host)
{
    (void)context, (void)numeric_host;
    ferry_link_accept(&accepted, &loop, &hub->identity, fd);
}

static int set_up(void **state)
{
    (void)state;
    hub = fake_node_make(NULL);
    device = fake_node_invite(hub, "device");
    assert_ok(ferry_loop_open(&loop, ferry_websocket_protocol(), 2, hub->node.stop_fd, &error));
    url = (ferry_url){.address = {"127.0.0.1", 0}, .path = "/"};
    listener = (ferry_listener){.loop = &loop, .has_room = has_room, .on_accept = on_accept};
    assert_ok(
        ferry_listener_open(&listener, &(ferry_hosts){{"127.0.0.1"}, 1}, &url.address, &error));
    tick = (ferry_timer){.fire = ignore};
    accepted = dialled = (ferry_link){.on_change = ignore};
    ferry_link_dial(&dialled, &loop, &device->identity, &url, "127.0.0.1");
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    ferry_link_close(&accepted);
    ferry_link_close(&dialled);
    ferry_listener_close(&listener);
    ferry_loop_close(&loop);
    fake_node_free(hub);
    fake_node_free(device);
    return 0;
}

static void open_both(void)
{
    step_until(accepted.state == FERRY_LINK_OPEN && dialled.state == FERRY_LINK_OPEN);
}

static void send_zeros(ferry_link *link, size_t size)
{
    ferry_buffer message = {0};
    assert_non_null(ferry_buffer_reserve(&message, size));
    message.size = size;
    memset(message.data, 0, size);
    ferry_link_send(link, &message);
}

static void a_handshake_has_a_deadline_but_our_absence_extends_it(void **state)
{
    (void)state;
    step_until(dialled.websocket.connected);
    dialled.deadline_ms = ferry_clock_steady_ms();
    ferry_link_sweep(&dialled, INT32_MAX);
    assert_int_equal(dialled.state, FERRY_LINK_OPENING);
    dialled.deadline_ms = ferry_clock_steady_ms();
    ferry_link_sweep(&dialled, 0);
    assert_fails(dialled.fault.code, dialled.fault, FERRY_NETWORK, "handshake timed out");
    step_until(accepted.state == FERRY_LINK_CLOSED);
}

static void silence_ends_a_link(void **state)
{
    (void)state;
    open_both();
    ferry_link_sweep(&dialled, 0);
    assert_int_equal(dialled.state, FERRY_LINK_OPEN);
    dialled.heard_ms -= FERRY_SILENCE_MS;
    ferry_link_sweep(&dialled, 0); /* the kernel knows of bytes that came later */
    assert_int_equal(dialled.state, FERRY_LINK_OPEN);
    dialled.heard_ms -= FERRY_SILENCE_MS;
    ferry_link_sweep(&dialled, 0);
    assert_fails(dialled.fault.code, dialled.fault, FERRY_NETWORK, "nothing has arrived for 25 s");
    assert_int_equal(dialled.state, FERRY_LINK_CLOSED);
}

static void a_keepalive_shows_life_but_no_progress(void **state)
{
    (void)state;
    open_both();
    accepted.spoke_ms -= FERRY_KEEPALIVE_MS;
    int64_t long_ago_ms = dialled.heard_ms - FERRY_SILENCE_MS;
    dialled.heard_ms = dialled.moved_ms = long_ago_ms;
    ferry_link_sweep(&accepted, 0);
    await(ferry_queues_unread(ferry_websocket_fd(&dialled.websocket)) > 0);
    ferry_link_sweep(&dialled, 0); /* it has arrived, though we have not looked */
    step_until(dialled.heard_ms > long_ago_ms);
    assert_true(dialled.state == FERRY_LINK_OPEN && dialled.moved_ms == long_ago_ms);
    assert_int_equal(ferry_channel_backlog(&dialled.channel), 0);
}

static void a_backlog_pauses_reading_and_that_silence_is_not_the_peers(void **state)
{
    (void)state;
    open_both();
    send_zeros(&accepted, FERRY_BACKLOG_BYTES);
    step_until(ferry_channel_backlog(&dialled.channel) > 0);
    ferry_link_throttle(&dialled);
    dialled.heard_ms -= FERRY_SILENCE_MS;
    ferry_link_sweep(&dialled, 0);
    send_zeros(&accepted, 1);
    step_until(ferry_queues_unread(ferry_websocket_fd(&dialled.websocket)) > 0);
    step();
    ferry_channel_drop(&dialled.channel);
    assert_int_equal(ferry_channel_backlog(&dialled.channel), 0);
    ferry_link_throttle(&dialled);
    step_until(ferry_channel_peek(&dialled.channel).size == 1);
}

static void what_the_kernel_sends_by_itself_is_progress(void **state)
{
    (void)state;
    open_both();
    ferry_websocket_pause(&accepted.websocket, true);
    send_zeros(&dialled, 32 * 1000 * 1000);
    step_until(!ferry_websocket_has_room(&dialled.websocket));
    ferry_link_measure(&dialled);
    ferry_websocket_pause(&accepted.websocket, false);
    step_until(ferry_channel_backlog(&accepted.channel) > 0 &&
               ferry_queues_unacknowledged(ferry_websocket_fd(&dialled.websocket)) == 0);
    dialled.moved_ms = 0;
    ferry_link_measure(&dialled);
    assert_true(dialled.moved_ms > 0);
    dialled.moved_ms = 0;
    ferry_link_measure(&dialled);
    assert_int_equal(dialled.moved_ms, 0);
}

static void the_farewell_follows_the_message_under_way(void **state)
{
    (void)state;
    open_both();
    ferry_buffer farewell = {0};
    ferry_buffer_append(&farewell, "bye", 3);
    send_zeros(&accepted, 200 * 1000);
    ferry_link_finish(&accepted, &farewell);
    step_until(accepted.state == FERRY_LINK_CLOSED && dialled.state == FERRY_LINK_CLOSED);
    assert_true(accepted.fault.code == FERRY_OK && dialled.fault.code == FERRY_OK);
    assert_int_equal(ferry_channel_peek(&dialled.channel).size, 200 * 1000);
    ferry_channel_drop(&dialled.channel);
    assert_memory_equal(ferry_channel_peek(&dialled.channel).data, "bye", 3);
}

static void a_cut_within_a_message_is_no_clean_close(void **state)
{
    (void)state;
    open_both();
    send_zeros(&accepted, 32 * 1000 * 1000);
    step_until(dialled.channel.inbox.size > 0);
    ferry_link_abort(&accepted, NULL);
    step_until(dialled.state == FERRY_LINK_CLOSED);
    assert_fails(dialled.fault.code, dialled.fault, FERRY_NETWORK, "middle of a message");
}

static void send_keepalive(void *context)
{
    accepted.spoke_ms -= FERRY_KEEPALIVE_MS;
    ferry_link_keep_alive(&accepted, false);
    ++*(atomic_int *)context;
}

static void the_heartbeat_speaks_only_while_the_loop_is_away(void **state)
{
    (void)state;
    open_both();
    atomic_int beats = 0;
    ferry_heartbeat heartbeat;
    assert_ok(ferry_heartbeat_start(&heartbeat, 1, send_keepalive, &beats, &error));
    for (int i = 0; i < 10; i++)
        step();
    assert_int_equal(beats, 0);
    ferry_heartbeat_leave(&heartbeat);
    await(atomic_load(&beats) >= 3);
    ferry_heartbeat_return(&heartbeat);
    assert_true(heartbeat.away_ms > 0);
    send_zeros(&accepted, 5);
    step_until(ferry_channel_peek(&dialled.channel).size == 5);
    assert_true(dialled.channel.handshake.noise.receiving.nonce == (uint64_t)beats + 2);
    ferry_heartbeat_stop(&heartbeat);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

static void a_link_is_slow_only_while_large_messages_wait_in_the_kernel(void **state)
{
    (void)state;
    open_both();
    send_zeros(&accepted, FERRY_BACKLOG_BYTES);
    assert_false(accepted.gauge.slow);
    step_until(ferry_channel_backlog(&dialled.channel) > 0);
    ferry_link_throttle(&dialled);
    for (int sent = 0; !accepted.gauge.slow; sent++) {
        assert_true(sent < 1000);
        step_until(ferry_link_has_room(&accepted));
        accepted.gauge.since_ms -= 1000;
        send_zeros(&accepted, FERRY_BACKLOG_BYTES);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_handshake_has_a_deadline_but_our_absence_extends_it),
        TEST(silence_ends_a_link),
        TEST(a_keepalive_shows_life_but_no_progress),
        TEST(a_backlog_pauses_reading_and_that_silence_is_not_the_peers),
        TEST(what_the_kernel_sends_by_itself_is_progress),
        TEST(the_farewell_follows_the_message_under_way),
        TEST(a_cut_within_a_message_is_no_clean_close),
        TEST(the_heartbeat_speaks_only_while_the_loop_is_away),
        TEST(a_link_is_slow_only_while_large_messages_wait_in_the_kernel),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
