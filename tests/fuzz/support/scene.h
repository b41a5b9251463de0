/*
 * The network that messages are made in and sent to. A `stranger` is the member whose messages the
 * fuzzer writes. They go to the `hub`, which has rows, or to a `joiner` that awaits its first load.
 */
#ifndef FERRY_TESTS_FUZZ_SCENE_H
#define FERRY_TESTS_FUZZ_SCENE_H

#include "core/wire/message.h"
#include "tests/exchange/support/wire.h"

typedef struct fuzz_scene {
    node *hub;
    node *joiner;
    node *stranger;
    node *honest;
    ferry_table_match matches[16]; /* for decoding what any of them sends */
    size_t table_count;
} fuzz_scene;

extern fuzz_scene scene;

/* Once for each process. It is removed at exit. */
void scene_open(void);

/* Puts one node, and the randomness, back as scene_open() left them. */
void scene_rewind(const node *at);

/* Requires the frame to be readable. The message points into it and the arena. */
ferry_message scene_decode(ferry_bytes frame, ferry_arena *arena);

/* Appends the message as MessagePack, with no frame around it and so not compressed. */
void scene_pack(const ferry_message *message, ferry_buffer *out);

/* Each story is some writes by the stranger's application. */
size_t scene_story_count(void);

/* Tells a story, syncs the stranger with `to`, and visits each message that the stranger sends. */
typedef void scene_message_fn(void *context, const ferry_message *message);
void scene_record(size_t story, node *to, scene_message_fn *visit, void *context);

#endif
