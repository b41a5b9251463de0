/* Reading the rows out of a message, as an eavesdropper with the keys could. */
#ifndef FERRY_SIMULATION_WORLD_FRAMES_H
#define FERRY_SIMULATION_WORLD_FRAMES_H

#include "tests/exchange/support/wire.h"

typedef enum mention {
    MENTION_ROW, /* its values, its key in a summary, or its seal */
    MENTION_DELETE,
    MENTION_EVICTION,
    MENTION_OTHER_NOTICE,
    MENTION_BOUND /* of a range */
} mention;

typedef void frames_visitor(void *context, const ferry_record *record, mention kind);

void frames_visit(const node *sender, ferry_bytes frame, frames_visitor *visit, void *context);

/* Whether the end's next rows were read from an earlier snapshot. */
bool frames_are_waiting(const wire_end *end);

#endif
