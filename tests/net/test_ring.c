/* Announcements, and the choice of neighbours in a room, with no network. */
#include "net/discovery/ring.h"
#include "tests/net/support/check.h"
#include "tests/net/support/fake_node.h"

enum {
    ROOM = 50,
    SECOND_MS = 1000
};

static ferry_ring rings[ROOM];
static ferry_ring *const ring = &rings[0];

static int set_up(void **state)
{
    (void)state;
    memset(rings, 0, sizeof rings);
    return 0;
}

static ferry_announcement make(uint64_t position, const char *address)
{
    ferry_announcement announcement = {position, .endpoint.port = 7400};
    assert_true(ferry_ip_parse(address, &announcement.endpoint.ip));
    return announcement;
}

static void hear(ferry_ring *hearer, uint64_t position, const char *address)
{
    ferry_announcement announcement = make(position, address);
    ferry_ring_hear(hearer, &announcement);
}

static void only_members_can_read_or_alter_an_announcement(void **state)
{
    (void)state;
    fake_node *hub = fake_node_make(NULL);
    fake_node *nodes[] = {hub, fake_node_invite(hub, "device"), fake_node_make(NULL)};
    ferry_badge_key keys[FERRY_COUNT(nodes)];
    for (size_t i = 0; i < FERRY_COUNT(nodes); i++) {
        keys[i] = ferry_badge_key_derive(&nodes[i]->identity.credential);
        fake_node_free(nodes[i]);
    }
    for (int is_hub = 0; is_hub <= 1; is_hub++) {
        ferry_announcement said = make(0xfedcba987654, is_hub ? "fe80::1" : "10.0.0.1");
        ferry_announcement heard;
        char name[FERRY_INSTANCE_BYTES];
        said.is_hub = is_hub;
        ferry_announcement_write(&keys[0], &said, name);
        size_t size = strlen(name);
        assert_true(ferry_announcement_read(&keys[1], name, size, &heard));
        assert_true(heard.position == said.position && heard.is_hub == said.is_hub &&
                    heard.endpoint.port == 7400 &&
                    ferry_ip_equal(&heard.endpoint.ip, &said.endpoint.ip));
        assert_false(ferry_announcement_read(&keys[2], name, size, &heard));
        for (size_t at = 0; at < size; at++) {
            char kept = name[at];
            assert_false(ferry_announcement_read(&keys[1], name, at, &heard));
            name[at] = kept == '0' ? '1' : '0';
            assert_false(ferry_announcement_read(&keys[1], name, size, &heard));
            name[at] = kept;
        }
    }
}

static void a_full_ring_keeps_the_nearest_that_work(void **state)
{
    (void)state;
    ring->position = 1000;
    for (uint64_t position = 2000; position > 0; position--)
        hear(ring, position, "10.0.0.1");
    assert_int_equal(ring->count, FERRY_ROOM_NODES);
    for (size_t i = 0; i < ring->count; i++)
        assert_int_equal(ring->neighbours[i].position, 1001 + i);
    ferry_ring_note_failure(ferry_ring_find(ring, 1001), 0);
    hear(ring, 5, "10.0.0.1");
    assert_true(ferry_ring_find(ring, 5) && !ferry_ring_find(ring, 1001));
}

static void addresses_are_tried_in_turn_and_forgotten_one_by_one(void **state)
{
    (void)state;
    ferry_announcement both[] = {make(1, "10.0.0.1"), make(1, "fe80::1")};
    for (size_t i = 0; i < 4; i++)
        ferry_ring_hear(ring, &both[(i + 1) % 2]);
    ferry_neighbour *neighbour = ferry_ring_find(ring, 1);
    for (size_t i = 0; i < 4; i++) {
        assert_true(ferry_ip_equal(&ferry_ring_endpoint(neighbour)->ip, &both[i % 2].endpoint.ip));
        ferry_ring_note_failure(neighbour, 0);
    }
    ferry_ring_forget(ring, &both[0]);
    assert_true(ferry_ring_endpoint(neighbour)->ip.is_v6);
    ferry_ring_forget(ring, &both[1]);
    assert_int_equal(ring->count, 0);
}

/* Chooses, and has each dial settle or fail at once. Node i has position i. */
static void play(ferry_ring *chooser, const bool *gone, bool scoped, int64_t now_ms)
{
    size_t wanted = 0;
    (void)ferry_ring_choose(chooser, scoped, now_ms);
    for (ferry_neighbour *it = chooser->neighbours; it < chooser->neighbours + chooser->count;
         it++) {
        wanted += it->wanted;
        it->contact = it->wanted && !gone[it->position] ? FERRY_CONTACT_SERVED : FERRY_CONTACT_NONE;
        if (it->wanted && gone[it->position])
            ferry_ring_note_failure(it, now_ms);
    }
    assert_in_range(wanted, 0, FERRY_ROOM_DIALS);
}

static void fill_room(void)
{
    for (size_t i = 0; i < ROOM; i++) {
        rings[i].position = i;
        for (size_t other = 0; other < ROOM; other++)
            hear(&rings[i], other * 7 % ROOM, "10.0.0.1");
    }
}

static void a_room_closes_its_ring_over_those_that_fail_and_takes_them_back(void **state)
{
    (void)state;
    bool gone[ROOM] = {0};
    int64_t now_ms = 0;
    fill_room();
    /* None is gone; two in three; all but two; and none again. */
    static const size_t strides[] = {1, 3, 49, 1};
    for (size_t phase = 0; phase < FERRY_COUNT(strides); phase++) {
        for (size_t i = 0; i < ROOM; i++)
            gone[i] = i % strides[phase] != 0;
        for (size_t step = 0; step < 100 * ROOM; step++) {
            now_ms += SECOND_MS / ROOM;
            if (!gone[step % ROOM])
                play(&rings[step % ROOM], gone, false, now_ms);
        }
        for (size_t i = 0; i < ROOM; i += strides[phase]) {
            size_t next = i + strides[phase] < ROOM ? i + strides[phase] : 0;
            assert_int_equal(ferry_ring_find(&rings[i], next)->contact, FERRY_CONTACT_SERVED);
        }
    }
}

static void with_scopes_a_node_meets_everyone_until_it_has_a_hub(void **state)
{
    (void)state;
    bool gone[ROOM] = {0};
    int64_t now_ms = 0;
    fill_room();
    for (size_t step = 0; step < ROOM; step++)
        play(ring, gone, true, now_ms += SECOND_MS);
    for (size_t i = 0; i < ring->count; i++)
        assert_true(ring->neighbours[i].met_ms > 0);
    ferry_neighbour *hub = ferry_ring_find(ring, ROOM / 2);
    hub->is_hub = true;
    for (size_t step = 0; step < ROOM; step++) {
        play(ring, gone, true, now_ms += SECOND_MS);
        assert_true(hub->wanted);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_members_can_read_or_alter_an_announcement),
        cmocka_unit_test_setup(a_full_ring_keeps_the_nearest_that_work, set_up),
        cmocka_unit_test_setup(addresses_are_tried_in_turn_and_forgotten_one_by_one, set_up),
        cmocka_unit_test_setup(a_room_closes_its_ring_over_those_that_fail_and_takes_them_back,
                               set_up),
        cmocka_unit_test_setup(with_scopes_a_node_meets_everyone_until_it_has_a_hub, set_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
