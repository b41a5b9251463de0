#include "core/wire/frame.h"

#include <stdlib.h>
#define ZLIB_CONST
#include <zlib.h>

#include "core/limits.h"
#include "core/wire/outline.h"

enum {
    FRAME_PLAIN = 0,
    FRAME_ZLIB = 1,
    /* Below this, setting zlib up costs more time than the few bytes are worth. */
    WORTH_COMPRESSING_BYTES = 200,
    /* Up to this, thorough compression takes under a millisecond, and zlib needs no large tables.
     */
    SMALL_BYTES = 16 * 1024,
    SMALL_MEMORY_LEVEL = 5,
    MEMORY_LEVEL = 8,
    INFLATE_STEP_BYTES = 256 * 1024
};

/* Each long string gets a block of its own, and so a code that suits it. Z_BUF_ERROR if no room. */
static int deflate_all(z_stream *stream, ferry_bytes body)
{
    int result = Z_OK;
    for (size_t at = 0, seam = 0; result == Z_OK && at < body.size; at = seam) {
        seam = ferry_outline_next_seam(body, at);
        stream->next_in = body.data + at;
        stream->avail_in = (uInt)(seam - at);
        result = deflate(stream, seam == body.size ? Z_FINISH : Z_BLOCK);
        if (result == Z_OK && stream->avail_out == 0)
            result = Z_BUF_ERROR;
    }
    return result;
}

int ferry_frame_wrap(ferry_bytes body, ferry_effort effort, ferry_buffer *frame, ferry_error *error)
{
    ferry_buffer_clear(frame);
    if (body.size >= FERRY_MESSAGE_BYTES)
        return FERRY_FAIL(error, FERRY_PROTOCOL, "a message of %zu bytes is too large to send",
                          body.size);
    uint8_t *room = ferry_buffer_reserve(frame, 1 + body.size);
    if (!room)
        return FERRY_FAIL_NOMEM(error);
    z_stream stream = {.next_out = room + 1, .avail_out = (uInt)body.size};
    bool smaller = false;
    if (body.size >= WORTH_COMPRESSING_BYTES) {
        bool small = body.size <= SMALL_BYTES;
        int level = effort == FERRY_QUICK && !small ? Z_BEST_SPEED : Z_DEFAULT_COMPRESSION;
        if (deflateInit2(&stream, level, Z_DEFLATED, MAX_WBITS,
                         small ? SMALL_MEMORY_LEVEL : MEMORY_LEVEL, Z_DEFAULT_STRATEGY) != Z_OK)
            return FERRY_FAIL_NOMEM(error);
        smaller = deflate_all(&stream, body) == Z_STREAM_END;
        (void)deflateEnd(&stream); /* only repeats that it has not finished */
    }
    room[0] = smaller ? FRAME_ZLIB : FRAME_PLAIN;
    frame->size = 1 + (smaller ? stream.total_out : 0);
    if (!smaller)
        ferry_buffer_append(frame, body.data, body.size);
    return FERRY_OK;
}

/* Memory grows with what really comes out, never with what the peer claims. */
static int inflate_all(z_stream *stream, ferry_buffer *out, ferry_error *error)
{
    int result = Z_OK;
    while (result == Z_OK && out->size < FERRY_MESSAGE_BYTES) {
        stream->next_out = ferry_buffer_reserve(out, INFLATE_STEP_BYTES);
        stream->avail_out = INFLATE_STEP_BYTES;
        if (!stream->next_out)
            return FERRY_FAIL_NOMEM(error);
        result = inflate(stream, Z_NO_FLUSH);
        out->size += INFLATE_STEP_BYTES - stream->avail_out;
    }
    if (result == Z_MEM_ERROR)
        return FERRY_FAIL_NOMEM(error);
    if (out->size >= FERRY_MESSAGE_BYTES)
        return FERRY_FAIL(error, FERRY_PROTOCOL, "it inflates to more than %d bytes",
                          FERRY_MESSAGE_BYTES);
    if (result != Z_STREAM_END || stream->avail_in > 0)
        return FERRY_FAIL(error, FERRY_PROTOCOL, "its compressed data is damaged");
    return FERRY_OK;
}

int ferry_frame_unwrap(ferry_bytes frame, ferry_arena *arena, ferry_bytes *body, ferry_error *error)
{
    if (frame.size < 2 || frame.size > FERRY_MESSAGE_BYTES || frame.data[0] > FRAME_ZLIB)
        return FERRY_FAIL(error, FERRY_PROTOCOL, "its size or compression is not allowed");
    *body = (ferry_bytes){frame.data + 1, frame.size - 1};
    if (frame.data[0] == FRAME_PLAIN)
        return FERRY_OK;

    z_stream stream = {.next_in = body->data, .avail_in = (uInt)body->size};
    if (inflateInit(&stream) != Z_OK)
        return FERRY_FAIL_NOMEM(error);
    ferry_buffer inflated = {0};
    int result = inflate_all(&stream, &inflated, error);
    (void)inflateEnd(&stream); /* fails only for a stream that was never set up */
    *body = ferry_buffer_bytes(&inflated);
    if (!ferry_arena_adopt(arena, free, inflated.data))
        return FERRY_FAIL_NOMEM(error);
    return result;
}
