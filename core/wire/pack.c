#include "core/wire/pack.h"

#include <msgpack.h>
#include <string.h>

/* Always reports success, so the packer's results carry nothing: the buffer remembers a failure. */
static int append(void *buffer, const char *bytes, size_t size)
{
    ferry_buffer_append(buffer, bytes, size);
    return 0;
}

#define PACKER(out) (&(msgpack_packer){.data = (out), .callback = append})

void ferry_pack_nil(ferry_buffer *out)
{
    (void)msgpack_pack_nil(PACKER(out));
}

void ferry_pack_bool(ferry_buffer *out, bool value)
{
    (void)(value ? msgpack_pack_true(PACKER(out)) : msgpack_pack_false(PACKER(out)));
}

void ferry_pack_int(ferry_buffer *out, int64_t value)
{
    (void)msgpack_pack_int64(PACKER(out), value);
}

void ferry_pack_text(ferry_buffer *out, const char *text)
{
    (void)msgpack_pack_str_with_body(PACKER(out), text, strlen(text));
}

void ferry_pack_bytes(ferry_buffer *out, ferry_bytes bytes)
{
    (void)msgpack_pack_bin_with_body(PACKER(out), bytes.data, bytes.size);
}

uint8_t *ferry_pack_room(ferry_buffer *out, size_t size)
{
    (void)msgpack_pack_bin(PACKER(out), size);
    uint8_t *room = ferry_buffer_reserve(out, size);
    if (room)
        out->size += size;
    return room;
}

void ferry_pack_value(ferry_buffer *out, const ferry_value *value)
{
    switch (value->type) {
    case FERRY_NULL:
        ferry_pack_nil(out);
        break;
    case FERRY_INTEGER:
        ferry_pack_int(out, value->integer);
        break;
    case FERRY_REAL:
        (void)msgpack_pack_double(PACKER(out), value->real);
        break;
    case FERRY_TEXT:
        (void)msgpack_pack_str_with_body(PACKER(out), value->bytes, value->size);
        break;
    case FERRY_BLOB:
        ferry_pack_bytes(out, (ferry_bytes){value->bytes, value->size});
        break;
    }
}

void ferry_pack_array(ferry_buffer *out, size_t count)
{
    (void)msgpack_pack_array(PACKER(out), count);
}

void ferry_pack_values(ferry_buffer *out, const ferry_value *values, size_t count)
{
    ferry_pack_array(out, count);
    for (size_t i = 0; i < count; i++)
        ferry_pack_value(out, &values[i]);
}
