#include "net/transport/address.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ" DIGITS ".-_"
#define SCHEME "ws://"
#define SECURE_SCHEME "wss://"

enum {
    DEFAULT_PORT = 80,
    DEFAULT_SECURE_PORT = 443
};

/* Each reader moves `*text` past what it has read, and returns what is wrong, or NULL. */

static bool is_ipv6(char *host)
{
    char *zone = strchr(host, '%');
    if (zone && (zone[1] == '\0' || zone[1 + strspn(zone + 1, NAME_CHARACTERS)] != '\0'))
        return false;
    struct in6_addr parsed;
    if (zone)
        *zone = '\0';
    bool valid = inet_pton(AF_INET6, host, &parsed) == 1;
    if (zone)
        *zone = '%';
    return valid;
}

static const char *read_host(const char **text, ferry_address *address)
{
    bool bracketed = **text == '[';
    const char *start = *text + bracketed;
    size_t size = strcspn(start, bracketed ? "]" : ":/?");
    const char *colon = memchr(start, ':', strcspn(start, "/?"));
    if (!bracketed && colon && memchr(colon + 1, ':', strcspn(colon + 1, "/?")))
        return "an IPv6 address needs brackets around it";
    if (size == 0)
        return "it has no host";
    if (size > FERRY_HOST_BYTES)
        return "its host is too long";
    memcpy(address->host, start, size);
    address->host[size] = '\0';
    if (bracketed && (start[size] != ']' || !is_ipv6(address->host)))
        return "its brackets do not hold an IPv6 address";
    if (!bracketed && strspn(address->host, NAME_CHARACTERS) != size)
        return "its host has a character that no host name has";
    *text = start + size + bracketed;
    return NULL;
}

static const char *read_port(const char **text, ferry_address *address)
{
    if (**text != ':')
        return "it has no port";
    const char *start = *text + 1;
    size_t size = strspn(start, DIGITS);
    uint32_t port = 0;
    for (size_t i = 0; i < size && port <= UINT16_MAX; i++)
        port = port * 10 + (uint32_t)(start[i] - '0');
    if (size == 0 || port > UINT16_MAX || !strchr("/?", start[size]))
        return "its port is not a number up to 65535";
    address->port = (uint16_t)port;
    *text = start + size;
    return NULL;
}

static const char *read_path(const char *text, ferry_url *url)
{
    if (!strchr("/?", *text))
        return "it has stray text after the host";
    for (const char *at = text; *at; at++) {
        if (*at <= ' ' || *at > '~' || *at == '#')
            return "its path has a character that needs percent-encoding";
    }
    int size = snprintf(url->path, sizeof url->path, "%s%s", *text == '/' ? "" : "/", text);
    return size < 0 || size > FERRY_PATH_BYTES ? "its path is too long" : NULL;
}

int ferry_address_parse(const char *text, ferry_address *address, ferry_error *error)
{
    const char *rest = text;
    const char *fault = strstr(text, "://") ? "it is a URL" : read_host(&rest, address);
    if (!fault)
        fault = read_port(&rest, address);
    if (!fault && *rest)
        fault = "it has stray text after the port";
    if (fault)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "cannot listen on '%.200s': %s; write HOST:PORT, such as 0.0.0.0:7654 "
                          "for every IPv4 interface, or [::1]:7654",
                          text, fault);
    return FERRY_OK;
}

void ferry_address_format(const ferry_address *address, char text[FERRY_AUTHORITY_BYTES])
{
    bool bracketed = strchr(address->host, ':') != NULL;
    (void)snprintf(text, FERRY_AUTHORITY_BYTES, "%s%s%s:%u", bracketed ? "[" : "", address->host,
                   bracketed ? "]" : "", address->port);
}

const char *ferry_address_read(const char **text, ferry_address *address)
{
    const char *fault = read_host(text, address);
    if (!fault && **text == ':')
        fault = read_port(text, address);
    return !fault && address->port == 0 ? "port 0 cannot be dialled" : fault;
}

static const char *read_url(const char *text, ferry_url *url)
{
    url->secure = strncasecmp(text, SECURE_SCHEME, strlen(SECURE_SCHEME)) == 0;
    if (!url->secure && strncasecmp(text, SCHEME, strlen(SCHEME)) != 0)
        return "it does not start with " SCHEME " or " SECURE_SCHEME;
    text += url->secure ? strlen(SECURE_SCHEME) : strlen(SCHEME);
    url->address.port = url->secure ? DEFAULT_SECURE_PORT : DEFAULT_PORT;
    const char *fault = ferry_address_read(&text, &url->address);
    return fault ? fault : read_path(text, url);
}

int ferry_url_parse(const char *text, ferry_url *url, ferry_error *error)
{
    *url = (ferry_url){.text = text ? text : ""};
    const char *login = strstr(url->text, "://");
    if (login && memchr(login, '@', strlen("://") + strcspn(login + strlen("://"), "/?")))
        return FERRY_FAIL(
            error, FERRY_INVALID,
            "a peer's URL cannot have a login, since members prove themselves by their keys; write ws://HOST[:PORT][/PATH]");
    const char *fault = read_url(url->text, url);
    if (fault)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "'%.200s' is not a peer's URL: %s; write ws://HOST[:PORT][/PATH], "
                          "such as ws://192.168.1.20:7654, or wss:// for TLS",
                          url->text, fault);
    return FERRY_OK;
}
