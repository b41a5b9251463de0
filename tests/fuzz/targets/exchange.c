/*
 * A whole conversation, taken by a real node. Whatever it has been told, the node must still be
 * able to report, and to sync with an honest peer.
 */
#include <msgpack.h>
#include <stdlib.h>
#include <string.h>

#include "core/replica/inbound/retry.h"
#include "core/replica/reports/listing.h"
#include "core/wire/reader.h"
#include "tests/fuzz/support/aftermath.h"
#include "tests/fuzz/support/conversation.h"
#include "tests/fuzz/support/scene.h"
#include "tests/fuzz/support/target.h"

enum {
    GREETING_MESSAGES = 2,
    MAX_STEPS = 40,
    MAX_REPLIES = 100
};

/* For the hub and for the joiner. */
static ferry_buffer greetings[2][GREETING_MESSAGES];

static void keep_greeting(void *frames, const ferry_message *message)
{
    ferry_error error;
    if (message->type == FERRY_HELLO || message->type == FERRY_PENDING_REPLICATION)
        REQUIRE_OK(ferry_message_encode(
            message, FERRY_QUICK, (ferry_buffer *)frames + (message->type != FERRY_HELLO), &error));
}

int LLVMFuzzerInitialize(const int *count, char **const *arguments)
{
    (void)count;
    (void)arguments;
    scene_open();
    scene_record(0, scene.hub, keep_greeting, greetings[0]);
    scene_record(0, scene.joiner, keep_greeting, greetings[TO_JOINER]);
    return 0;
}

/* A peer can claim that the node is behind, and then be unfit to bring it back. */
static bool is_about_horizon(const ferry_error *error)
{
    return error->code == FERRY_DENIED && strstr(error->message, "forgotten");
}

/* The node must fall silent, and all that it says must be readable. False if it has given up. */
static bool let_speak(node *at, ferry_exchange *exchange)
{
    ferry_error error;
    ferry_buffer frame = {0};
    REQUIRE_OK(ferry_replica_poll(&at->replica, &error));
    for (int replies = 0; replies == 0 || frame.size > 0; replies++) {
        REQUIRE(replies < MAX_REPLIES);
        int result = ferry_exchange_next(exchange, node_now(at), &frame, &error);
        if (result != FERRY_OK && is_about_horizon(&error)) {
            ferry_buffer_close(&frame);
            return false;
        }
        REQUIRE_OK(result);
        ferry_arena arena = {0};
        if (frame.size > 0)
            (void)scene_decode(ferry_buffer_bytes(&frame), &arena);
        ferry_arena_close(&arena);
    }
    ferry_buffer_close(&frame);
    return true;
}

static bool tell(node *at, ferry_exchange *exchange, ferry_bytes frame)
{
    ferry_error error = {0};
    int result = ferry_exchange_receive(exchange, frame, node_now(at), &error);
    if (result == FERRY_OK)
        return let_speak(at, exchange);
    if (is_about_horizon(&error))
        return false;
    /* A receipt that names a place which is not in the log looks just like a restore. */
    ferry_error restored;
    ferry_code code = (ferry_code)ferry_work_fail_restored(&restored);
    fuzz_require_refusal(result, &error,
                         strcmp(error.message, restored.message) == 0 ? code : FERRY_PROTOCOL);
    ferry_buffer goodbye = {0};
    ferry_exchange_fail(exchange, &error, &goodbye);
    ferry_buffer_close(&goodbye);
    return false;
}

static bool choose_all(void *context, const ferry_entry *entry)
{
    (void)context;
    (void)entry;
    return true;
}

static void let_happen(node *at, uint64_t event)
{
    ferry_error error;
    uint64_t count = 0;
    uint64_t left = 0;
    if (event == RETRY) {
        REQUIRE_OK(ferry_retry_now(&at->replica, node_now(at), &count, &left, &error));
    } else if (event == DISCARD) {
        REQUIRE_OK(
            ferry_listing_discard(&at->replica, node_now(at), choose_all, NULL, &count, &error));
    } else {
        int code = node_try(
            at, event == EDIT ? "UPDATE parent SET name = name || id; UPDATE tag SET body = 1;"
                                "UPDATE visit SET site = 'honest'"
                              : "DELETE FROM parent; DELETE FROM tag; DELETE FROM visit");
        REQUIRE(code == SQLITE_OK || code == SQLITE_CONSTRAINT);
    }
}

static ferry_bytes frame_of(const msgpack_object *step, ferry_arena *arena)
{
    msgpack_sbuffer packed = {0};
    REQUIRE(msgpack_sbuffer_write(&packed, "", 1) == 0); /* a plain frame */
    REQUIRE(msgpack_pack_object(&(msgpack_packer){&packed, msgpack_sbuffer_write}, *step) == 0);
    uint8_t *frame = fuzz_isolate((ferry_bytes){(const uint8_t *)packed.data, packed.size});
    REQUIRE(ferry_arena_adopt(arena, free, frame));
    ferry_bytes bytes = {frame, packed.size};
    msgpack_sbuffer_destroy(&packed);
    return bytes;
}

static bool is_event(const msgpack_object *step)
{
    return step->type == MSGPACK_OBJECT_POSITIVE_INTEGER;
}

/* A conversation takes a thousand times as long as this, and the decoder has a target of its own.
 */
static bool is_worth_telling(ferry_reader steps)
{
    bool readable = steps.left <= MAX_STEPS;
    for (size_t i = 0; readable && i < steps.left; i++) {
        ferry_error ignored;
        ferry_message message;
        readable =
            is_event(&steps.next[i]) ||
            ferry_message_decode(frame_of(&steps.next[i], steps.arena), scene.matches,
                                 scene.table_count, steps.arena, &message, &ignored) == FERRY_OK;
    }
    return readable;
}

static bool take_step(node *at, ferry_exchange *exchange, const msgpack_object *step,
                      ferry_arena *arena)
{
    if (!is_event(step))
        return tell(at, exchange, frame_of(step, arena));
    let_happen(at, step->via.u64 % EVENTS);
    return let_speak(at, exchange);
}

static bool converse(node *at, uint8_t flags, ferry_reader steps)
{
    ferry_error error;
    ferry_exchange *exchange = NULL;
    REQUIRE_OK(ferry_exchange_open(&at->replica, &scene.stranger->replica.self,
                                   flags & ASKS_ONCE ? FERRY_EXCHANGE_ONCE : FERRY_EXCHANGE_LIVE,
                                   &exchange, &error));
    REQUIRE(let_speak(at, exchange));
    for (size_t i = 0; flags & GREETED && i < GREETING_MESSAGES; i++)
        REQUIRE(tell(at, exchange, ferry_buffer_bytes(&greetings[flags & TO_JOINER][i])));
    bool taken = true;
    for (size_t i = 0; taken && i < steps.left; i++)
        taken = take_step(at, exchange, &steps.next[i], steps.arena);
    ferry_exchange_close(exchange);
    return taken;
}

bool fuzz_try(ferry_bytes input)
{
    ferry_error error;
    ferry_arena arena = {0};
    ferry_reader steps;
    uint8_t flags = fuzz_take_byte(&input);
    bool taken =
        ferry_reader_open(&steps, input, &arena, &error) == FERRY_OK && is_worth_telling(steps);
    if (taken) {
        node *at = flags & TO_JOINER ? scene.joiner : scene.hub;
        scene_rewind(scene.honest);
        scene_rewind(at);
        taken = converse(at, flags, steps);
        aftermath_check(at, scene.honest, input);
    }
    ferry_arena_close(&arena);
    return taken;
}

void fuzz_make_seeds(fuzz_seed_fn *take)
{
    conversation_record_all(take);
}
