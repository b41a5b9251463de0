/* ferry_serve() against itself, over loopback. */
#include <stdio.h>

#include "net/peer/redial.h"
#include "net/presence.h"
#include "tests/net/support/check.h"
#include "tests/net/support/fake_dns.h"
#include "tests/net/support/server.h"

static fake_node *hub;
static fake_node *device;
static server listening;
static server dialling;
static ferry_error error;

static int set_up(void **state)
{
    (void)state;
    hub = fake_node_make(NULL);
    device = fake_node_invite(hub, "device");
    listening = (server){.fake = hub, .listen = "127.0.0.1:0"};
    dialling = (server){.fake = device, .peers = {listening.url}};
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

static bool sees(const fake_node *node, const fake_node *peer)
{
    return ferry_presence_test(node->node.key_file, peer->identity.credential.member.id);
}

static void commits_are_pushed_both_ways(void **state)
{
    (void)state;
    server_start(&listening);
    server_start(&dialling);
    await(device->noted_peer == hub->identity.credential.member.id);
    for (int count = 1; count <= 10; count++) {
        fake_node_commit(hub);
        await(device->received == count);
        fake_node_commit(device);
        await(hub->received == count);
    }
    server_stop(&dialling);
    server_stop(&listening);
    assert_int_equal(device->failures, 0);
    assert_int_equal(fake_node_logged(device, "connected to 'founder' at ws://127.0.0.1:"), 1);
}

static void presence_lasts_until_the_last_connection_ends(void **state)
{
    (void)state;
    server_start(&listening);
    assert_false(sees(hub, device));
    server_start(&dialling);
    await(sees(hub, device) && sees(device, hub));
    assert_false(sees(hub, hub));

    fake_node *twin = fake_node_copy(device);
    ferry_progress moved;
    assert_ok(ferry_sync(&twin->node, listening.url, NULL, &moved, &error));
    await(fake_node_logged(hub, "disconnected") == 1);
    assert_true(sees(hub, device));
    assert_false(sees(twin, hub));
    fake_node_free(twin);

    server_stop(&dialling);
    assert_false(sees(device, hub));
    await(!sees(hub, device));
    server_stop(&listening);
}

static void a_peer_that_comes_and_goes_is_dialled_again(void **state)
{
    (void)state;
    server_start(&listening);
    server_stop(&listening);
    char address[32];
    char url[sizeof listening.url];
    (void)snprintf(address, sizeof address, "127.0.0.1:%s", listening.port);
    memcpy(url, listening.url, sizeof url);
    listening.listen = address;
    dialling.peers[0] = url;

    server_start(&dialling);
    for (int outage = 1; outage <= 2; outage++) {
        await(device->unreachable_notes == outage);
        server_start(&listening);
        fake_node_commit(hub);
        await(device->received == outage * (outage + 1) / 2 && sees(device, hub));
        await(fake_node_logged(device, "refused") == outage);
        server_stop(&listening);
    }
    server_stop(&dialling);
}

static void a_failure_that_repeats_is_logged_once(void **state)
{
    (void)state;
    hub->refusal = "the disk is full";
    device->to_send = 1;
    dialling.peers[1] = "ws://nowhere.test";
    server_start(&listening);
    server_start(&dialling);
    await(device->failures >= 4);
    server_stop(&dialling);
    server_stop(&listening);
    assert_true(fake_node_logged(hub, "connected to") == 1 && fake_node_logged(hub, "full") == 1);
    assert_int_equal(fake_node_logged(device, "connected to"), 1);
    assert_int_equal(fake_node_logged(device, "the disk is full"), 1);
    assert_int_equal(fake_node_logged(device, "is unknown"), 1);
    assert_int_equal(device->unreachable_notes, 1);
}

static void a_node_that_dials_itself_is_told_so(void **state)
{
    (void)state;
    server_start(&listening);
    fake_node *copy = fake_node_copy(hub);
    dialling.fake = copy;
    server_start(&dialling);
    await(fake_node_logged(copy, "this node itself, or a copy of it") == 1);
    server_stop(&dialling);
    server_stop(&listening);
    fake_node_free(copy);
}

static void a_slow_lookup_stalls_nothing(void **state)
{
    (void)state;
    hub->to_send = 1;
    server_start(&listening);
    dialling = (server){.fake = device, .peers = {"ws://slow.test", listening.url}};
    server_start(&dialling);
    await(device->received == 1);
    server_stop(&dialling);
    server_stop(&listening);
    fake_dns_release();
}

static void a_migration_is_followed_with_no_failure_on_either_side(void **state)
{
    (void)state;
    server_start(&listening);
    server_start(&dialling);
    fake_node *migrating[] = {hub, device};
    for (int turn = 0; turn < 2; turn++) {
        await(sees(hub, device) && fake_node_logged(device, "connected to") == turn + 1);
        migrating[turn]->migrated = true;
        fake_node_commit(migrating[turn]);
        await(migrating[1 - turn]->received == 1);
        assert_int_equal(fake_node_logged(migrating[turn], "migrated"), 1);
    }
    assert_true(hub->failures == 0 && device->failures == 0);
    server_stop(&dialling);
    server_stop(&listening);
}

static int serve_with(const char *listen, const char *peer)
{
    ferry_serve_options options = {.listen = listen, .peers = &peer, .peer_count = peer != NULL};
    return ferry_serve(&device->node, &options, &error);
}

static void what_cannot_be_served_is_explained(void **state)
{
    (void)state;
    server_start(&listening);
    assert_fails(serve_with(listening.url + strlen("ws://"), NULL), error, FERRY_NETWORK, "in use");
    server_stop(&listening);
    assert_fails(serve_with("nowhere.test:0", NULL), error, FERRY_NETWORK, "is unknown");
    assert_fails(serve_with("7654", NULL), error, FERRY_INVALID, "HOST:PORT");
    assert_fails(serve_with("127.0.0.1:0", "hub:1"), error, FERRY_INVALID, "ws://HOST");
    assert_fails(serve_with(NULL, NULL), error, FERRY_INVALID, "nothing to serve");
}

static void the_backoff_doubles_with_jitter_up_to_its_limit(void **state)
{
    (void)state;
    uint32_t backoff_ms = FERRY_REDIAL_FIRST_MS;
    uint32_t last_ms = 0;
    int changes = 0;
    for (uint32_t most_ms = FERRY_REDIAL_FIRST_MS; most_ms < FERRY_REDIAL_LAST_MS; most_ms *= 2)
        assert_in_range(ferry_redial_draw_ms(&backoff_ms), most_ms / 2, most_ms);
    for (int i = 0; i < 100; i++) {
        uint32_t wait_ms = ferry_redial_draw_ms(&backoff_ms);
        assert_in_range(wait_ms, FERRY_REDIAL_LAST_MS / 2, FERRY_REDIAL_LAST_MS);
        changes += wait_ms != last_ms;
        last_ms = wait_ms;
    }
    assert_true(changes > 50);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(commits_are_pushed_both_ways),
        TEST(presence_lasts_until_the_last_connection_ends),
        TEST(a_peer_that_comes_and_goes_is_dialled_again),
        TEST(a_failure_that_repeats_is_logged_once),
        TEST(a_node_that_dials_itself_is_told_so),
        TEST(a_slow_lookup_stalls_nothing),
        TEST(a_migration_is_followed_with_no_failure_on_either_side),
        TEST(what_cannot_be_served_is_explained),
        cmocka_unit_test(the_backoff_doubles_with_jitter_up_to_its_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
