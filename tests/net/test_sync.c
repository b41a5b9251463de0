/* ferry_sync() against ferry_serve(), over loopback. */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "net/limits.h"
#include "tests/net/support/check.h"
#include "tests/net/support/fake_dns.h"
#include "tests/net/support/server.h"

static fake_node *hub;
static fake_node *device;
static server served;
static ferry_progress moved;
static ferry_error error;

static int set_up(void **state)
{
    (void)state;
    hub = fake_node_make(NULL);
    device = fake_node_invite(hub, "device");
    served = (server){.fake = hub, .listen = "127.0.0.1:0"};
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    int left_open = hub->exchanges + device->exchanges;
    fake_node_free(hub);
    fake_node_free(device);
    return left_open;
}

static int sync_with(const char *url)
{
    return ferry_sync(&device->node, url, NULL, &moved, &error);
}

static int sync_within(const char *url, uint32_t timeout_ms)
{
    return ferry_sync(&device->node, url, &(ferry_sync_options){.timeout_ms = timeout_ms}, &moved,
                      &error);
}

static int sync_with_host(const char *host)
{
    char url[100];
    (void)snprintf(url, sizeof url, "ws://%s:%s", host, served.port);
    return sync_with(url);
}

static void record_progress(void *context, const ferry_progress *progress)
{
    ferry_progress *last = context;
    assert_true(progress->sent + progress->received > last->sent + last->received);
    *last = *progress;
}

static void large_messages_cross_both_ways_at_once(void **state)
{
    (void)state;
    hub->to_send = 20;
    device->to_send = 30;
    hub->data_bytes = device->data_bytes = 1000 * 1000;
    server_start(&served);
    ferry_progress last = {0};
    ferry_sync_options options = {.on_progress = record_progress, .context = &last};
    assert_ok(ferry_sync(&device->node, served.url, &options, &moved, &error));
    await(fake_node_logged(hub, "disconnected from 'device' at 127.0.0.1\n") == 1);
    server_stop(&served);
    assert_true(moved.sent == 30 && moved.received == 20);
    assert_memory_equal(&last, &moved, sizeof last);
    assert_true(hub->received == 30 && hub->failures == 0 && device->failures == 0);
}

static void only_the_address_asked_for_is_bound(void **state)
{
    (void)state;
    static const struct {
        const char *listen, *announced;
        int ipv4, other_ipv4, ipv6;
    } cases[] = {
        {"127.0.0.1:0", "ws://127.0.0.1:", FERRY_OK, FERRY_NETWORK, FERRY_NETWORK},
        {"[::1]:0", "ws://[::1]:", FERRY_NETWORK, FERRY_NETWORK, FERRY_OK},
        {"localhost:0", "ws://localhost:", FERRY_OK, FERRY_NETWORK, FERRY_NETWORK},
        {"both.test:0", "ws://both.test:", FERRY_NETWORK, FERRY_NETWORK, FERRY_OK},
    };
    for (size_t i = 0; i < FERRY_COUNT(cases); i++) {
        served.listen = cases[i].listen;
        server_start(&served);
        assert_memory_equal(served.url, cases[i].announced, strlen(cases[i].announced));
        assert_int_equal(sync_with_host("127.0.0.1"), cases[i].ipv4);
        assert_int_equal(sync_with_host("127.0.0.2"), cases[i].other_ipv4);
        assert_int_equal(sync_with_host("[::1]"), cases[i].ipv6);
        assert_ok(sync_with_host("localhost"));
        assert_ok(sync_with_host("both.test"));
        server_stop(&served);
    }
}

static void unreachable_peers_are_explained(void **state)
{
    (void)state;
    server_start(&served);
    server_stop(&served);
    assert_fails(sync_with(served.url), error, FERRY_NETWORK, "refused");
    assert_non_null(strstr(error.message, served.url));
    assert_fails(sync_with("ws://nowhere.test"), error, FERRY_NETWORK, "'nowhere.test' is unknown");
    assert_fails(sync_with("nowhere.test:1"), error, FERRY_INVALID, "ws://HOST");
}

static void a_stranger_is_told_so(void **state)
{
    (void)state;
    server_start(&served);
    fake_node *stranger = fake_node_make(NULL);
    assert_fails(ferry_sync(&stranger->node, served.url, NULL, &moved, &error), error, FERRY_DENIED,
                 "not a member of this network");
    await(fake_node_logged(hub, "another network") == 1);
    /* The next address is closed, and that is the lesser news. */
    char url[100];
    (void)snprintf(url, sizeof url, "ws://localhost:%s", served.port);
    assert_int_equal(ferry_sync(&stranger->node, url, NULL, &moved, &error), FERRY_DENIED);
    server_stop(&served);
    assert_int_equal(fake_node_logged(hub, "connected to"), 0);
    fake_node_free(stranger);
}

static void a_locked_database_is_only_a_delay(void **state)
{
    (void)state;
    hub->to_send = device->to_send = 40;
    hub->data_bytes = device->data_bytes = FERRY_BACKLOG_BYTES;
    hub->busy = device->busy = 5;
    server_start(&served);
    assert_ok(sync_with(served.url));
    server_stop(&served);
    assert_true(hub->refused_calls == 5 && device->refused_calls == 5);
    assert_true(hub->received == 40 && device->received == 40);
}

static void *unlock_later(void *argument)
{
    fake_node *fake = argument;
    while (fake->refused_calls < 20)
        usleep(1000);
    fake->locked = false;
    return NULL;
}

static void reading_resumes_after_a_pause(void **state)
{
    (void)state;
    hub->to_send = device->to_send = 300;
    hub->data_bytes = device->data_bytes = 30 * 1000;
    server_start(&served);
    fake_node *const sides[] = {hub, device};
    for (size_t i = 0; i < FERRY_COUNT(sides); i++) {
        pthread_t thread;
        sides[i]->locked = true;
        assert_int_equal(pthread_create(&thread, NULL, unlock_later, sides[i]), 0);
        assert_ok(sync_with(served.url));
        assert_int_equal(pthread_join(thread, NULL), 0);
    }
    server_stop(&served);
    assert_true(hub->received == 600 && device->received == 600);
}

static void a_timeout_says_which_side_is_stuck(void **state)
{
    (void)state;
    server_start(&served);
    device->locked = true;
    assert_fails(sync_within(served.url, 1000), error, FERRY_BUSY, "this node's database locked");
    device->locked = false;
    hub->mute = true;
    assert_fails(sync_within(served.url, 1000), error, FERRY_NETWORK, "no progress for 1 s");
    server_stop(&served);
    assert_int_equal(device->failures, 2);
}

static void each_side_learns_why_the_other_gave_up(void **state)
{
    (void)state;
    /* Both are in the middle of sending when one fails. */
    hub->to_send = device->to_send = 50;
    hub->data_bytes = device->data_bytes = 500 * 1000;
    hub->refusal = "the hub's disk is full";
    server_start(&served);
    assert_fails(sync_with(served.url), error, FERRY_PROTOCOL, hub->refusal);
    server_stop(&served);

    hub->refusal = NULL;
    device->refusal = "the device's disk is full";
    server_start(&served);
    assert_fails(sync_with(served.url), error, FERRY_STORAGE, device->refusal);
    await(fake_node_logged(hub, device->refusal) == 1);
    server_stop(&served);
    assert_true(hub->failures == 2 && device->failures == 2);
}

static void differing_tables_are_reported_after_the_exchange(void **state)
{
    (void)state;
    device->to_send = 2;
    device->tables_differ = true;
    server_start(&served);
    assert_fails(sync_with(served.url), error, FERRY_SCHEMA, "a table differs");
    server_stop(&served);
    assert_true(moved.sent == 2 && hub->received == 2 && device->failures == 0);
}

static void stop_now(void *context, const ferry_progress *progress)
{
    (void)progress;
    ferry_stop(context);
}

static void a_stop_ends_one_sync(void **state)
{
    (void)state;
    hub->to_send = 1000 * 1000;
    server_start(&served);
    ferry_sync_options options = {.on_progress = stop_now, .context = &device->node};
    assert_int_equal(ferry_sync(&device->node, served.url, &options, &moved, &error),
                     FERRY_STOPPED);
    assert_true(moved.received > 0 && device->failures == 0);
    await(hub->failures == 1);

    hub->to_send = 0;
    ferry_stop(&device->node);
    assert_int_equal(sync_with(served.url), FERRY_STOPPED);
    assert_ok(sync_with(served.url));
    server_stop(&served);
}

static void *stop_during_lookup(void *argument)
{
    fake_dns_await();
    ferry_stop(argument);
    return NULL;
}

static void a_slow_lookup_yields_to_the_timeout_and_to_stop(void **state)
{
    (void)state;
    assert_fails(sync_within("ws://slow.test", 50), error, FERRY_NETWORK, "looking up the host");
    fake_dns_release();

    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, stop_during_lookup, &device->node), 0);
    assert_int_equal(sync_with("ws://slow.test"), FERRY_STOPPED);
    assert_int_equal(pthread_join(thread, NULL), 0);
    fake_dns_release();
}

static int count_open_files(void)
{
    int count = 0;
    for (int fd = 0; fd < 256; fd++)
        count += fcntl(fd, F_GETFD) >= 0;
    return count;
}

static void the_process_is_left_as_it_was(void **state)
{
    (void)state;
    assert_int_equal(setenv("http_proxy", "127.0.0.1:1", 1), 0);
    assert_true(signal(SIGPIPE, SIG_DFL) != SIG_ERR);
    int files = count_open_files();
    server_start(&served);
    assert_ok(sync_with(served.url));
    server_stop(&served);
    assert_true(signal(SIGPIPE, SIG_DFL) == SIG_DFL);
    assert_int_equal(count_open_files(), files);
    assert_int_equal(unsetenv("http_proxy"), 0);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(the_process_is_left_as_it_was),
        TEST(large_messages_cross_both_ways_at_once),
        TEST(only_the_address_asked_for_is_bound),
        TEST(unreachable_peers_are_explained),
        TEST(a_stranger_is_told_so),
        TEST(a_locked_database_is_only_a_delay),
        TEST(reading_resumes_after_a_pause),
        TEST(a_timeout_says_which_side_is_stuck),
        TEST(each_side_learns_why_the_other_gave_up),
        TEST(differing_tables_are_reported_after_the_exchange),
        TEST(a_stop_ends_one_sync),
        TEST(a_slow_lookup_yields_to_the_timeout_and_to_stop),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
