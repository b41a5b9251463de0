/* The rules for a member's id, name and role. */
#include "core/identity/identity.h"

#include <string.h>

const char *ferry_role_name(ferry_role role)
{
    return role == FERRY_ROLE_HUB ? "hub" : "peer";
}

/* Reads one character of a terminated string, and returns its length, or 0 if it is not UTF-8. */
static size_t read_character(const uint8_t *text, uint32_t *character)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    *character = text[0];
    if (text[0] < 0x80)
        return 1;
    if (text[0] < 0xC0 || text[0] > 0xF7)
        return 0;
    size_t length = 2U + (text[0] >= 0xE0) + (text[0] >= 0xF0);
    *character &= 0x7FU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xC0) != 0x80)
            return 0;
        *character = *character << 6 | (text[i] & 0x3FU);
    }
    bool surrogate = *character >= 0xD800 && *character <= 0xDFFF;
    return *character < smallest[length] || *character > 0x10FFFF || surrogate ? 0 : length;
}

/* Names are shown in terminals and logs, where these could forge or hide other text. */
static bool is_unprintable(uint32_t character)
{
    bool control = character < 0x20 || (character >= 0x7F && character <= 0x9F);
    bool separator_or_override = character >= 0x2028 && character <= 0x202E;
    bool isolate = character >= 0x2066 && character <= 0x2069;
    return control || separator_or_override || isolate || character == 0xFEFF;
}

static int check_name(const char *name, ferry_error *error)
{
    if (!name || !*name)
        return FERRY_FAIL(error, FERRY_INVALID, "a node's name cannot be empty");
    size_t size = strlen(name);
    if (size > FERRY_NAME_BYTES)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "a node's name can have at most %d bytes, and this one has %zu",
                          FERRY_NAME_BYTES, size);
    for (size_t at = 0; at < size;) {
        uint32_t character = 0;
        size_t length = read_character((const uint8_t *)name + at, &character);
        if (length == 0 || is_unprintable(character))
            return FERRY_FAIL(error, FERRY_INVALID,
                              "a node's name must be printable UTF-8, and byte %zu is not", at + 1);
        at += length;
    }
    return FERRY_OK;
}

int ferry_member_make(int64_t id, const char *name, ferry_role role, ferry_member *member,
                      ferry_error *error)
{
    if (id <= 0)
        return FERRY_FAIL(error, FERRY_INVALID, "a node's id must be positive");
    if (role != FERRY_ROLE_PEER && role != FERRY_ROLE_HUB)
        return FERRY_FAIL(error, FERRY_INVALID, "a node's role must be hub or peer");
    FERRY_TRY(check_name(name, error));
    ferry_member made = {.id = id, .role = role}; /* `name` may point into `member` */
    memcpy(made.name, name, strlen(name) + 1);
    *member = made;
    return FERRY_OK;
}
