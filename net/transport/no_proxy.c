#include "net/transport/no_proxy.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "net/transport/ip.h"

#define SEPARATORS ", \t"

static size_t size_without_last_dot(const char *name)
{
    size_t size = strlen(name);
    return size - (size > 0 && name[size - 1] == '.');
}

static bool is_in_domain(const char *host, const char *domain)
{
    size_t host_size = size_without_last_dot(host);
    size_t size = size_without_last_dot(domain);
    if (size == 0 || size > host_size)
        return false;
    const char *tail = host + host_size - size;
    return strncasecmp(tail, domain, size) == 0 && (tail == host || tail[-1] == '.');
}

/* `bits` is the text after the slash, or NULL for the whole address. */
static bool is_in_block(const ferry_ip *ip, const ferry_ip *block, const char *bits)
{
    size_t count = ferry_ip_size(block) * CHAR_BIT;
    if (bits) {
        char *end = NULL;
        unsigned long given = strtoul(bits, &end, 10);
        if (end == bits || *end || given > count)
            return false;
        count = given;
    }
    for (size_t i = 0; i < count; i++) {
        if ((ip->bytes[i / CHAR_BIT] ^ block->bytes[i / CHAR_BIT]) & (0x80 >> i % CHAR_BIT))
            return false;
    }
    return ip->is_v6 == block->is_v6;
}

static bool entry_covers(char *entry, const ferry_address *address)
{
    if (strcmp(entry, "*") == 0)
        return true;
    char *bits = strchr(entry, '/');
    if (bits)
        *bits++ = '\0';
    ferry_ip ip;
    ferry_ip block;
    bool numeric = ferry_ip_parse(address->host, &ip);
    if (ferry_ip_parse(entry, &block))
        return numeric && is_in_block(&ip, &block, bits);

    const char *rest = entry + strspn(entry, "*.");
    ferry_address named = {.port = address->port};
    if (ferry_address_read(&rest, &named) || *rest || named.port != address->port)
        return false;
    if (numeric)
        return ferry_ip_parse(named.host, &block) && is_in_block(&ip, &block, bits);
    return !bits && is_in_domain(address->host, named.host);
}

static bool list_covers(const char *list, const ferry_address *address)
{
    for (list += strspn(list, SEPARATORS); *list; list += strspn(list, SEPARATORS)) {
        char entry[FERRY_AUTHORITY_BYTES] = {0};
        size_t size = strcspn(list, SEPARATORS);
        if (size < sizeof entry && entry_covers(memcpy(entry, list, size), address))
            return true;
        list += size;
    }
    return false;
}

bool ferry_no_proxy_covers(const char *list, const ferry_address *address)
{
    return list_covers("localhost, 127.0.0.0/8, ::1", address) || list_covers(list, address);
}
