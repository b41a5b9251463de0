#include "cli/output/text.h"

#include <assert.h>
#include <stdint.h>
#include <string.h>
#include <wchar.h>

enum {
    CHARACTER_BYTES = 4
};

/* The length of the character that `text` starts with, or 0 if that is not valid UTF-8. */
static size_t decode(const char *text, size_t size, uint32_t *point)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t *bytes = (const uint8_t *)text;
    *point = bytes[0];
    if (bytes[0] < 0x80)
        return 1;
    if (bytes[0] < 0xc0 || bytes[0] > 0xf4)
        return 0;

    size_t length = bytes[0] < 0xe0 ? 2 : bytes[0] < 0xf0 ? 3 : 4;
    if (length > size)
        return 0;
    *point &= 0x7fU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        *point = *point << 6 | (bytes[i] & 0x3fU);
    }
    bool surrogate = *point >= 0xd800 && *point <= 0xdfff;
    return *point < least[length] || *point > 0x10ffff || surrogate ? 0 : length;
}

static bool steers_terminal(uint32_t point)
{
    bool control = point < 0x20 || (point >= 0x7f && point <= 0x9f);
    bool layout = (point >= 0x2028 && point <= 0x202e) || (point >= 0x2066 && point <= 0x2069);
    return control || layout;
}

static size_t escape_byte(uint8_t byte, char *piece)
{
    static const char digits[] = "0123456789abcdef";
    piece[0] = '\\';
    if (byte == '\n' || byte == '\r' || byte == '\t') {
        piece[1] = (char)(byte == '\n' ? 'n' : byte == '\r' ? 'r' : 't');
        return 2;
    }
    piece[1] = 'x';
    piece[2] = digits[byte >> 4];
    piece[3] = digits[byte & 0xf];
    return 4;
}

void cli_text_escape(const char *text, size_t size, char *escaped, size_t capacity)
{
    assert(capacity > 0);
    size_t used = 0;
    for (size_t at = 0; at < size;) {
        char piece[CHARACTER_BYTES];
        uint32_t point;
        size_t length = decode(text + at, size - at, &point);
        if (length == 0 || steers_terminal(point)) {
            /* The character's other bytes follow, each invalid on its own. */
            length = escape_byte((uint8_t)text[at++], piece);
        } else {
            memcpy(piece, text + at, length);
            at += length;
        }
        if (length >= capacity - used)
            break;
        memcpy(escaped + used, piece, length);
        used += length;
    }
    escaped[used] = '\0';
}

bool cli_text_is_utf8(const char *text, size_t size)
{
    for (size_t at = 0, length; at < size; at += length) {
        uint32_t point;
        length = decode(text + at, size - at, &point);
        if (length == 0)
            return false;
    }
    return true;
}

size_t cli_text_prefix(const char *text, size_t size, size_t limit)
{
    size_t at = 0;
    while (at < size) {
        uint32_t point;
        size_t length = decode(text + at, size - at, &point);
        size_t next = at + (length ? length : 1);
        if (next > limit)
            break;
        at = next;
    }
    return at;
}

size_t cli_text_width(const char *escaped)
{
    size_t size = strlen(escaped);
    size_t width = 0;
    for (size_t at = 0; at < size;) {
        uint32_t point;
        size_t length = decode(escaped + at, size - at, &point);
        int columns = wcwidth((wchar_t)point);
        width += columns < 0 ? 1 : (size_t)columns;
        at += length ? length : 1;
    }
    return width;
}
