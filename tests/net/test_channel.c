/* The secure channel against itself, with no socket. test_wire.py holds it to another Noise. */
#include <sodium.h>
#include <stdlib.h>

#include "net/channel/channel.h"
#include "tests/net/support/check.h"
#include "tests/net/support/fake_node.h"

enum {
    HANDSHAKE_FRAMES = 4,
    PIECE_BYTES = FERRY_FRAME_BYTES - FERRY_FRAME_OVERHEAD_BYTES
};

static fake_node *hub;
static fake_node *device;
static ferry_channel ends[2]; /* the initiator, and the responder */
static uint8_t frame[FERRY_FRAME_BYTES];
static size_t frame_size;
static ferry_error error;

static void close_ends(void)
{
    ferry_channel_close(&ends[0]);
    ferry_channel_close(&ends[1]);
}

static int set_up(void **state)
{
    (void)state;
    hub = fake_node_make(NULL);
    device = fake_node_invite(hub, "a device with a name");
    return 0;
}

static int tear_down(void **state)
{
    (void)state;
    close_ends();
    fake_node_free(hub);
    fake_node_free(device);
    return 0;
}

static void write_from(size_t end)
{
    assert_true(ferry_channel_has_frame(&ends[end]));
    assert_ok(ferry_channel_write(&ends[end], frame, &frame_size, &error));
}

static int read_at(size_t end)
{
    return ferry_channel_read(&ends[end], (ferry_bytes){frame, frame_size}, &error);
}

/* Opens both ends, and passes so many frames of the handshake. */
static void shake(const ferry_identity *initiator, const ferry_identity *responder, size_t frames)
{
    close_ends();
    assert_ok(ferry_channel_open(&ends[0], initiator, true, &error));
    assert_ok(ferry_channel_open(&ends[1], responder, false, &error));
    for (size_t i = 0; i < frames; i++) {
        write_from(i % 2);
        assert_ok(read_at(1 - i % 2));
    }
}

static void send_bytes(size_t size)
{
    ferry_buffer message = {0};
    uint8_t *bytes = ferry_buffer_reserve(&message, size);
    assert_non_null(bytes);
    for (message.size = 0; message.size < size; message.size++)
        bytes[message.size] = (uint8_t)(size + message.size % 251);
    ferry_channel_send(&ends[0], &message);
}

static void expect_bytes(size_t size)
{
    ferry_bytes message = ferry_channel_peek(&ends[1]);
    assert_int_equal(message.size, size);
    for (size_t i = 0; i < size; i++)
        assert_int_equal(message.data[i], (uint8_t)(size + i % 251));
    ferry_channel_drop(&ends[1]);
}

static void members_learn_who_the_other_is_and_nobody_else_does(void **state)
{
    (void)state;
    shake(&device->identity, &hub->identity, 0);
    for (size_t i = 0; i < HANDSHAKE_FRAMES; i++) {
        assert_true(!ferry_channel_peer(&ends[0]) && !ferry_channel_peer(&ends[1]));
        write_from(i % 2);
        assert_null(memmem(frame, frame_size, "founder", strlen("founder")));
        assert_null(memmem(frame, frame_size, hub->identity.credential.root, 32));
        assert_ok(read_at(1 - i % 2));
    }
    assert_string_equal(ferry_channel_peer(&ends[0])->member.name, "founder");
    assert_string_equal(ferry_channel_peer(&ends[1])->member.name, "a device with a name");
}

static void messages_of_any_size_keep_their_bounds(void **state)
{
    (void)state;
    static const size_t sizes[] = {1, PIECE_BYTES, 2, PIECE_BYTES + 1, 2 * PIECE_BYTES, 3, 1000000};
    shake(&device->identity, &hub->identity, HANDSHAKE_FRAMES);
    for (size_t i = 0; i < FERRY_COUNT(sizes); i++) {
        send_bytes(sizes[i]);
        for (size_t sent = 0; sent < sizes[i]; sent += PIECE_BYTES) {
            write_from(0);
            assert_ok(read_at(1));
            frame_size = FERRY_FRAME_OVERHEAD_BYTES;
            assert_ok(ferry_channel_write_keepalive(&ends[0], false, frame, &error));
            assert_ok(read_at(1));
            if (sent == 0 && i > 1) /* while others wait, and perhaps a part of one */
                expect_bytes(sizes[i - 2]);
        }
        assert_false(ferry_channel_has_frame(&ends[0]));
    }
    expect_bytes(3);
    expect_bytes(1000000);
    assert_true(ends[0].outbox.capacity == 0 && ends[1].inbox.capacity == 0);
}

static void another_network_fails_before_any_name_is_sent(void **state)
{
    (void)state;
    fake_node *stranger = fake_node_make(NULL);
    shake(&stranger->identity, &hub->identity, 1);
    write_from(1);
    assert_fails(read_at(0), error, FERRY_DENIED, "not a member of this network");
    assert_false(ferry_channel_has_frame(&ends[0]) || ferry_channel_has_frame(&ends[1]));
    fake_node_free(stranger);
}

static void a_stranger_is_not_shown_the_key(void **state)
{
    (void)state;
    uint8_t key[FERRY_NOISE_KEY_BYTES];
    assert_ok(crypto_sign_ed25519_pk_to_curve25519(key, hub->identity.credential.key));
    const uint8_t *shown = ends[0].handshake.noise.statics.remote;
    shake(&device->identity, &hub->identity, 2);
    assert_memory_equal(shown, key, sizeof key);

    fake_node *stranger = fake_node_make(NULL);
    memcpy(stranger->identity.credential.root, hub->identity.credential.root, 32);
    for (int visit = 0; visit < 2; visit++) {
        shake(&stranger->identity, &hub->identity, 2);
        assert_memory_not_equal(shown, key, sizeof key);
        memcpy(key, shown, sizeof key);
    }
    fake_node_free(stranger);
}

static void expect_refusal(const ferry_identity *initiator, const ferry_identity *responder,
                           const char *reason)
{
    shake(initiator, responder, 2);
    write_from(0);
    assert_fails(read_at(1), error, FERRY_DENIED, reason);
    write_from(1);
    assert_fails(read_at(0), error, FERRY_DENIED, reason);
    assert_true(!ferry_channel_peer(&ends[0]) && !ferry_channel_peer(&ends[1]));
}

static void knowing_the_root_is_not_enough(void **state)
{
    (void)state;
    fake_node *stranger = fake_node_make(NULL);
    memcpy(stranger->identity.credential.root, hub->identity.credential.root, 32);
    expect_refusal(&stranger->identity, &hub->identity, "another network");
    shake(&device->identity, &stranger->identity, 3);
    write_from(1);
    assert_fails(read_at(0), error, FERRY_DENIED, "another network");
    fake_node_free(stranger);
}

static void a_credential_needs_its_key(void **state)
{
    (void)state;
    ferry_identity thief = device->identity;
    assert_int_equal(crypto_sign_keypair(thief.credential.key, thief.secret_key), 0);
    expect_refusal(&thief, &hub->identity, "does not hold its key");
    shake(&hub->identity, &thief, 3);
    write_from(1);
    assert_fails(read_at(0), error, FERRY_DENIED, "does not hold its key");
}

static void two_nodes_from_one_token_cannot_meet(void **state)
{
    (void)state;
    char *token = NULL;
    ferry_identity twins[2];
    assert_ok(ferry_identity_invite(&hub->identity, &(ferry_member){2, "twin", FERRY_ROLE_PEER},
                                    (ferry_terms){0}, &token, &error));
    assert_ok(ferry_identity_join(token, &twins[0], &error));
    assert_ok(ferry_identity_join(token, &twins[1], &error));
    expect_refusal(&twins[0], &twins[1], "a token of its own");
    free(token);
}

/* The first frame is not authenticated, so damage to it shows in the second. */
static bool handshake_survives(size_t damaged)
{
    if (read_at(1 - damaged % 2) != FERRY_OK)
        return false;
    return damaged > 0 || (ferry_channel_write(&ends[1], frame, &frame_size, &error) == FERRY_OK &&
                           read_at(0) == FERRY_OK);
}

static void a_damaged_or_cut_handshake_fails(void **state)
{
    (void)state;
    for (size_t which = 0; which < HANDSHAKE_FRAMES; which++) {
        for (size_t at = 0; at == 0 || at < frame_size; at += 16) {
            shake(&device->identity, &hub->identity, which);
            write_from(which % 2);
            frame[at] ^= 2;
            assert_false(handshake_survives(which));

            shake(&device->identity, &hub->identity, which);
            write_from(which % 2);
            size_t whole_size = frame_size;
            frame_size = at;
            assert_false(handshake_survives(which));
            frame_size = whole_size;
        }
    }
}

static void a_handshake_frame_serves_once_and_in_turn(void **state)
{
    (void)state;
    shake(&device->identity, &hub->identity, 1);
    assert_fails(read_at(1), error, FERRY_PROTOCOL, "out of turn");

    uint8_t recorded[FERRY_HANDSHAKE_FRAME_BYTES];
    shake(&device->identity, &hub->identity, 3);
    ferry_bytes proof = {memcpy(recorded, frame, frame_size), frame_size};
    shake(&device->identity, &hub->identity, 2);
    assert_fails(ferry_channel_read(&ends[1], proof, &error), error, FERRY_PROTOCOL, "altered");
}

static void a_frame_cannot_be_altered_cut_repeated_skipped_or_reflected(void **state)
{
    (void)state;
    enum {
        ALTERED,
        FLAG_ALTERED,
        CUT,
        EMPTIED,
        REPEATED,
        SKIPPED,
        REFLECTED,
        FAULTS
    };
    for (int fault = 0; fault < FAULTS; fault++) {
        shake(&device->identity, &hub->identity, HANDSHAKE_FRAMES);
        send_bytes(3 * PIECE_BYTES);
        write_from(0);
        frame[0] ^= (uint8_t)(fault == ALTERED);
        frame[PIECE_BYTES] ^= (uint8_t)(fault == FLAG_ALTERED);
        frame_size = fault == EMPTIED ? 0 : frame_size - (fault == CUT);
        if (fault == REPEATED)
            assert_ok(read_at(1));
        if (fault == SKIPPED)
            write_from(0);
        size_t reader = fault == REFLECTED ? 0 : 1;
        assert_fails(read_at(reader), error, FERRY_PROTOCOL, "altered");
        write_from(0);
        assert_int_equal(read_at(reader), FERRY_PROTOCOL);
        assert_int_equal(ferry_channel_peek(&ends[reader]).size, 0);
    }
}

static void memory_follows_what_has_arrived_up_to_the_limit(void **state)
{
    (void)state;
    shake(&device->identity, &hub->identity, HANDSHAKE_FRAMES);
    size_t arrived = 0;
    int result = FERRY_OK;
    while (result == FERRY_OK) {
        assert_true(arrived <= FERRY_MESSAGE_BYTES);
        frame[PIECE_BYTES] = 1; /* more follows */
        frame_size = FERRY_FRAME_BYTES;
        assert_true(ferry_noise_seal(&ends[0].handshake.noise, frame, PIECE_BYTES + 1));
        result = read_at(1);
        arrived += PIECE_BYTES;
        assert_true(ends[1].inbox.capacity <= 3 * arrived);
    }
    assert_fails(result, error, FERRY_PROTOCOL, "a message of more than");
    assert_true(arrived > FERRY_MESSAGE_BYTES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(members_learn_who_the_other_is_and_nobody_else_does),
        cmocka_unit_test(messages_of_any_size_keep_their_bounds),
        cmocka_unit_test(another_network_fails_before_any_name_is_sent),
        cmocka_unit_test(a_stranger_is_not_shown_the_key),
        cmocka_unit_test(knowing_the_root_is_not_enough),
        cmocka_unit_test(a_credential_needs_its_key),
        cmocka_unit_test(two_nodes_from_one_token_cannot_meet),
        cmocka_unit_test(a_damaged_or_cut_handshake_fails),
        cmocka_unit_test(a_handshake_frame_serves_once_and_in_turn),
        cmocka_unit_test(a_frame_cannot_be_altered_cut_repeated_skipped_or_reflected),
        cmocka_unit_test(memory_follows_what_has_arrived_up_to_the_limit),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
