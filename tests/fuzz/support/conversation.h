/*
 * The exchange target's input: a byte of flags, and then a MessagePack array of steps. A step is a
 * message from the stranger, or the number of an event on the node.
 */
#ifndef FERRY_TESTS_FUZZ_CONVERSATION_H
#define FERRY_TESTS_FUZZ_CONVERSATION_H

#include "tests/fuzz/support/target.h"

enum {
    TO_JOINER = 1,
    GREETED = 2, /* the stranger's true hello and request come before the input's steps */
    ASKS_ONCE = 4
};

enum {
    RETRY,
    DISCARD,
    EDIT,
    DELETE,
    EVENTS
};

/* Makes inputs of what the stranger really says in each story of the scene. */
void conversation_record_all(fuzz_seed_fn *take);

#endif
