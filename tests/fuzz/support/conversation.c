#include "tests/fuzz/support/conversation.h"

#include "core/wire/pack.h"
#include "tests/fuzz/support/scene.h"

typedef struct recording {
    uint8_t flags;
    bool staged; /* each round is cut in two, so that its rows wait in the sync buffer */
    ferry_buffer steps;
    size_t count;
} recording;

static void record_step(void *context, const ferry_message *message)
{
    recording *seed = context;
    if (seed->flags & GREETED &&
        (message->type == FERRY_HELLO || message->type == FERRY_PENDING_REPLICATION))
        return;
    ferry_message rest = *message;
    if (seed->staged && message->type == FERRY_RECEIVE) {
        ferry_message part = *message;
        part.delivery.ends_round = part.delivery.last = false;
        scene_pack(&part, &seed->steps);
        seed->count++;
        rest.delivery.batch_count = rest.delivery.member_count = rest.delivery.loss_count = 0;
    }
    scene_pack(&rest, &seed->steps);
    seed->count++;
}

void conversation_record_all(fuzz_seed_fn *take)
{
    static const recording kinds[] = {{.flags = GREETED},
                                      {.flags = GREETED, .staged = true},
                                      {.flags = GREETED | TO_JOINER},
                                      {.flags = ASKS_ONCE}};
    for (size_t i = 0; i < scene_story_count() * FERRY_COUNT(kinds); i++) {
        recording seed = kinds[i / scene_story_count()];
        scene_record(i % scene_story_count(), seed.flags & TO_JOINER ? scene.joiner : scene.hub,
                     record_step, &seed);
        ferry_error error;
        ferry_buffer input = {0};
        ferry_buffer_append(&input, &seed.flags, 1);
        ferry_pack_array(&input, seed.count + 1);
        ferry_buffer_append(&input, seed.steps.data, seed.steps.size);
        ferry_pack_int(&input, (int64_t)(i % EVENTS));
        REQUIRE_OK(ferry_buffer_check(&input, &error));
        take(ferry_buffer_bytes(&input));
        ferry_buffer_close(&input);
        ferry_buffer_close(&seed.steps);
    }
}
