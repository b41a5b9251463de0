#include "codegen/schema/decode.h"

#include <errno.h>
#include <iconv.h>
#include <string.h>

#include "codegen/bounds.h"

enum {
    DOS_END_OF_FILE = 0x1A
};

static bool starts_with(ferry_bytes bytes, const char *prefix, size_t size)
{
    return bytes.size >= size && memcmp(bytes.data, prefix, size) == 0;
}

/* Drops a byte order mark, and names the encoding if it is wider than a byte. */
static const char *detect_wide(ferry_bytes *file)
{
    static const struct {
        const char *bytes;
        size_t size;
        const char *encoding;
    } marks[] = {{"\xEF\xBB\xBF", 3, NULL},
                 {"\xFF\xFE\0\0", 4, "UTF-32LE"},
                 {"\0\0\xFE\xFF", 4, "UTF-32BE"},
                 {"\xFF\xFE", 2, "UTF-16LE"},
                 {"\xFE\xFF", 2, "UTF-16BE"}};
    for (size_t i = 0; i < FERRY_COUNT(marks); i++) {
        if (starts_with(*file, marks[i].bytes, marks[i].size)) {
            file->data += marks[i].size;
            file->size -= marks[i].size;
            return marks[i].encoding;
        }
    }
    /* SQL's keywords are ASCII, which in UTF-16 puts a zero in every other byte. */
    size_t zeros[2] = {0, 0};
    for (size_t i = 0; i < file->size; i++)
        zeros[i % 2] += file->data[i] == 0;
    for (size_t side = 0; side < 2; side++)
        if (zeros[side] > file->size / 32 && zeros[side] > 4 * zeros[1 - side])
            return side == 0 ? "UTF-16BE" : "UTF-16LE";
    return NULL;
}

/* The length of the UTF-8 character at `at`, or 0 if it is malformed. */
static size_t character_bytes(const uint8_t *at, size_t left)
{
    if (at[0] < 0x80)
        return 1;
    size_t size = at[0] >= 0xF0 ? 4 : at[0] >= 0xE0 ? 3 : 2;
    if (at[0] < 0xC2 || at[0] > 0xF4 || size > left)
        return 0;
    for (size_t i = 1; i < size; i++)
        if ((at[i] & 0xC0) != 0x80)
            return 0;
    bool overlong = (at[0] == 0xE0 && at[1] < 0xA0) || (at[0] == 0xF0 && at[1] < 0x90);
    bool no_character = (at[0] == 0xED && at[1] > 0x9F) || (at[0] == 0xF4 && at[1] > 0x8F);
    return overlong || no_character ? 0 : size;
}

/* The first line that is not UTF-8, or 0. */
static size_t first_legacy_line(ferry_bytes file)
{
    size_t line = 1;
    for (size_t at = 0; at < file.size;) {
        size_t size = character_bytes(file.data + at, file.size - at);
        if (size == 0)
            return line;
        bool after_cr = at > 0 && file.data[at - 1] == '\r';
        line += file.data[at] == '\r' || (file.data[at] == '\n' && !after_cr);
        at += size;
    }
    return 0;
}

static bool has_control_bytes(ferry_bytes file)
{
    for (size_t i = 0; i < file.size; i++)
        if (file.data[i] < '\t' ||
            (file.data[i] > '\r' && file.data[i] < ' ' && file.data[i] != DOS_END_OF_FILE))
            return true;
    return false;
}

static int refuse_binary(const char *name, ferry_error *error)
{
    return FERRY_FAIL(error, FERRY_INVALID,
                      "%s is not a text file; a schema file holds CREATE TABLE and REPLICATE "
                      "statements",
                      name);
}

static int convert(const char *name, ferry_bytes file, const char *encoding, bool legacy,
                   ferry_buffer *text, ferry_error *error)
{
    size_t room = 3 * file.size + 1; /* no input byte becomes more than three */
    char *out = (char *)ferry_buffer_reserve(text, room);
    if (!out)
        return FERRY_FAIL_NOMEM(error);
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return FERRY_FAIL(error, FERRY_INVALID, "%s: this system cannot read %s; save it as UTF-8",
                          name, encoding);
    char *in = (char *)file.data;
    size_t left = file.size;
    while (iconv(converter, &in, &left, &out, &room) == (size_t)-1 && legacy && errno == EILSEQ) {
        /* Windows-1252 leaves five bytes undefined, which Windows reads as U+0081 and so on. */
        *out++ = '\xC2';
        *out++ = *in++;
        room -= 2;
        left--;
    }
    (void)iconv_close(converter);
    text->size = (size_t)((uint8_t *)out - text->data);
    if (left > 0)
        return FERRY_FAIL(error, FERRY_INVALID, "%s is not valid %s text; save it as UTF-8", name,
                          encoding);
    return FERRY_OK;
}

static void normalise_lines(ferry_buffer *text)
{
    size_t size = 0;
    bool after_cr = false;
    for (size_t i = 0; i < text->size; i++) {
        uint8_t byte = text->data[i];
        if (byte != '\n' || !after_cr)
            text->data[size++] = byte == '\r' ? '\n' : byte;
        after_cr = byte == '\r';
    }
    while (size > 0 && text->data[size - 1] == DOS_END_OF_FILE)
        size--;
    text->size = size;
}

int ferry_decode_text(const char *name, ferry_bytes file, const ferry_log *log, ferry_buffer *text,
                      ferry_error *error)
{
    static const char database[] = "SQLite format 3";
    if (starts_with(file, database, sizeof database))
        return FERRY_FAIL(error, FERRY_INVALID,
                          "%s is a SQLite database, not a schema file; save the output of "
                          "`sqlite3 %s .schema` and add `REPLICATE *;` to it",
                          name, name);
    if (file.size > FERRY_SCHEMA_BYTES)
        return FERRY_FAIL(error, FERRY_INVALID, "%s is larger than a schema file may be (%d MiB)",
                          name, FERRY_SCHEMA_BYTES >> 20);

    const char *wide = detect_wide(&file);
    size_t legacy_line = wide ? 0 : first_legacy_line(file);
    if (wide) {
        FERRY_TRY(convert(name, file, wide, false, text, error));
    } else if (legacy_line > 0) {
        if (has_control_bytes(file))
            return refuse_binary(name, error);
        FERRY_TRY(convert(name, file, "WINDOWS-1252", true, text, error));
        ferry_log_write(log, FERRY_LOG_WARNING,
                        "%s:%zu: this line is not UTF-8, so the file is read as Windows-1252", name,
                        legacy_line);
    } else {
        ferry_buffer_append(text, file.data, file.size);
    }
    if (text->size > 0 && memchr(text->data, 0, text->size))
        return refuse_binary(name, error);
    normalise_lines(text);
    ferry_buffer_append(text, "", 1);
    return ferry_buffer_check(text, error);
}
