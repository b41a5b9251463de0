#include "net/discovery/announcement.h"

#include <assert.h>
#include <limits.h>
#include <sodium.h>
#include <string.h>

#define PEER_LABEL "ferry peer 1"
#define HUB_LABEL "ferry hub 1"

enum {
    VERSION = 1,
    PORT_BYTES = 2,
    POSITION_AT = 1,
    PORT_AT = POSITION_AT + FERRY_POSITION_BYTES,
    IP_AT = PORT_AT + PORT_BYTES,
    /* As much of a badge as a label has room for. A forgery only costs one dial. */
    TAG_BYTES = 6,
    MOST_BYTES = IP_AT + FERRY_IPV6_BYTES + TAG_BYTES
};

static_assert(2 * MOST_BYTES < FERRY_INSTANCE_BYTES, "an announcement must fit a label, in hex");

static void put_number(uint8_t *bytes, size_t size, uint64_t number)
{
    for (; size > 0; number >>= CHAR_BIT)
        bytes[--size] = (uint8_t)number;
}

static uint64_t get_number(const uint8_t *bytes, size_t size)
{
    uint64_t number = 0;
    for (size_t i = 0; i < size; i++)
        number = number << CHAR_BIT | bytes[i];
    return number;
}

uint64_t ferry_announcement_draw_position(void)
{
    uint8_t bytes[FERRY_POSITION_BYTES];
    randombytes_buf(bytes, sizeof bytes);
    return get_number(bytes, sizeof bytes);
}

void ferry_announcement_write(const ferry_badge_key *key, const ferry_announcement *announcement,
                              char instance[FERRY_INSTANCE_BYTES])
{
    const ferry_ip *ip = &announcement->endpoint.ip;
    size_t size = IP_AT + ferry_ip_size(ip);
    uint8_t bytes[MOST_BYTES - TAG_BYTES + FERRY_BADGE_BYTES] = {VERSION};
    put_number(bytes + POSITION_AT, FERRY_POSITION_BYTES, announcement->position);
    put_number(bytes + PORT_AT, PORT_BYTES, announcement->endpoint.port);
    memcpy(bytes + IP_AT, ip->bytes, ferry_ip_size(ip));
    ferry_badge_make(key, announcement->is_hub ? HUB_LABEL : PEER_LABEL, (ferry_bytes){bytes, size},
                     bytes + size);
    sodium_bin2hex(instance, FERRY_INSTANCE_BYTES, bytes, size + TAG_BYTES);
}

static bool has_tag(const ferry_badge_key *key, const char *label, ferry_bytes body)
{
    uint8_t badge[FERRY_BADGE_BYTES];
    ferry_badge_make(key, label, body, badge);
    return sodium_memcmp(badge, body.data + body.size, TAG_BYTES) == 0;
}

bool ferry_announcement_read(const ferry_badge_key *key, const char *instance, size_t size,
                             ferry_announcement *announcement)
{
    uint8_t bytes[MOST_BYTES] = {0};
    size_t count = 0;
    if (sodium_hex2bin(bytes, sizeof bytes, instance, size, NULL, &count, NULL) != 0 ||
        (count != MOST_BYTES && count != IP_AT + FERRY_IPV4_BYTES + TAG_BYTES) ||
        bytes[0] != VERSION)
        return false;
    ferry_bytes body = {bytes, count - TAG_BYTES};
    *announcement =
        (ferry_announcement){.position = get_number(bytes + POSITION_AT, FERRY_POSITION_BYTES),
                             .is_hub = has_tag(key, HUB_LABEL, body),
                             .endpoint = {{.is_v6 = count == MOST_BYTES},
                                          (uint16_t)get_number(bytes + PORT_AT, PORT_BYTES)}};
    memcpy(announcement->endpoint.ip.bytes, bytes + IP_AT, body.size - IP_AT);
    return announcement->is_hub || has_tag(key, PEER_LABEL, body);
}
