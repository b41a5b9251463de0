/* A message's outer form: one byte that says whether the rest is compressed with zlib. */
#ifndef FERRY_CORE_WIRE_FRAME_H
#define FERRY_CORE_WIRE_FRAME_H

#include "codegen/base/arena.h"
#include "codegen/base/buffer.h"

typedef enum ferry_effort {
    FERRY_QUICK,
    FERRY_THOROUGH /* about a tenth smaller, in three times the time */
} ferry_effort;

/* `body` is MessagePack. Replaces the contents of `frame`. */
int ferry_frame_wrap(ferry_bytes body, ferry_effort effort, ferry_buffer *frame,
                     ferry_error *error);

/* The body points into the frame or the arena. */
int ferry_frame_unwrap(ferry_bytes frame, ferry_arena *arena, ferry_bytes *body,
                       ferry_error *error);

#endif
