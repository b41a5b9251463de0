#include "net/transport/proxy.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "net/transport/no_proxy.h"

#define SCHEME "http://"

enum {
    DEFAULT_PORT = 80,
    HTTP_OK = 200,
    HTTP_REDIRECTION = 300,
    HTTP_PROXY_AUTHENTICATION_REQUIRED = 407,
    HTTP_SERVER_ERROR = 500
};

/* The first of the variables that is set and not empty, or NULL. NULL ends `names`. */
static const char *find_setting(const char *const *names, const char **name)
{
    for (; *names; names++) {
        const char *value = getenv(*names);
        *name = *names;
        if (value && *value)
            return value;
    }
    return NULL;
}

/* Undoes the percent-encoding of USER[:PASSWORD]. Returns what is wrong, or NULL. */
static const char *read_login(const char *text, const char *end, ferry_proxy *proxy)
{
    uint8_t login[FERRY_PROXY_LOGIN_BYTES];
    size_t size = 0;
    bool has_password = memchr(text, ':', (size_t)(end - text)) != NULL;
    for (; text < end; size++) {
        if (size + 1 == sizeof login)
            return "its user and password are too long";
        bool escaped = *text == '%' && end - text > 2 &&
                       sodium_hex2bin(&login[size], 1, text + 1, 2, NULL, NULL, NULL) == 0;
        if (!escaped)
            login[size] = (uint8_t)*text;
        text += escaped ? 3 : 1;
    }
    if (!has_password)
        login[size++] = ':';
    sodium_bin2base64(proxy->login, sizeof proxy->login, login, size,
                      sodium_base64_VARIANT_ORIGINAL);
    return NULL;
}

static const char *read_proxy(const char *text, ferry_proxy *proxy)
{
    if (strncasecmp(text, SCHEME, strlen(SCHEME)) == 0)
        text += strlen(SCHEME);
    else if (strstr(text, "://"))
        return "only " SCHEME " proxies are supported";
    const char *at = strrchr(text, '@');
    const char *fault = at ? read_login(text, at, proxy) : NULL;
    text = at ? at + 1 : text;
    proxy->address.port = DEFAULT_PORT;
    if (!fault)
        fault = ferry_address_read(&text, &proxy->address);
    if (!fault && *text && strcmp(text, "/") != 0)
        fault = "it has stray text after the host";
    return fault;
}

int ferry_proxy_choose(ferry_url *url, ferry_error *error)
{
    static const char *const secure[] = {"https_proxy", "HTTPS_PROXY", "http_proxy", "HTTP_PROXY",
                                         NULL};
    static const char *const plain[] = {"http_proxy", "HTTP_PROXY", NULL};
    static const char *const exceptions[] = {"no_proxy", "NO_PROXY", NULL};
    const char *name = NULL;
    const char *excepted = find_setting(exceptions, &name);
    const char *value = find_setting(url->secure ? secure : plain, &name);
    url->proxy = (ferry_proxy){0};
    if (!value || ferry_no_proxy_covers(excepted ? excepted : "", &url->address))
        return FERRY_OK;
    const char *fault = read_proxy(value, &url->proxy);
    if (fault)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "%s does not name a usable proxy: %s; write "
                          "http://[USER:PASSWORD@]HOST:PORT, or list %s in no_proxy",
                          name, fault, url->address.host);
    return FERRY_OK;
}

void ferry_proxy_write_request(const ferry_url *url, char request[FERRY_PROXY_REQUEST_BYTES])
{
    char authority[FERRY_AUTHORITY_BYTES];
    const char *login = url->proxy.login;
    ferry_address_format(&url->address, authority);
    (void)snprintf(request, FERRY_PROXY_REQUEST_BYTES,
                   "CONNECT %s HTTP/1.1\r\nHost: %s%s%s\r\n\r\n", authority, authority,
                   *login ? "\r\nProxy-Authorization: Basic " : "", login);
}

bool ferry_proxy_answer_is_whole(const char *answer)
{
    return strstr(answer, "\n\r\n") || strstr(answer, "\n\n");
}

int ferry_proxy_read_answer(const char *answer, ferry_error *error)
{
    const char *space = strncmp(answer, "HTTP/1.", strlen("HTTP/1.")) ? NULL : strchr(answer, ' ');
    long status = space ? strtol(space, NULL, 10) : 0;
    if (status >= HTTP_OK && status < HTTP_REDIRECTION)
        return FERRY_OK;
    if (status == HTTP_PROXY_AUTHENTICATION_REQUIRED)
        return FERRY_FAIL(error, FERRY_NETWORK,
                          "the proxy needs a user and a password, or did not accept them; name it "
                          "as http://USER:PASSWORD@HOST:PORT");
    if (status >= HTTP_SERVER_ERROR)
        return FERRY_FAIL(error, FERRY_NETWORK,
                          "the proxy cannot reach the host (HTTP status %ld); check the address, "
                          "or list the host in no_proxy",
                          status);
    if (status > 0)
        return FERRY_FAIL(error, FERRY_NETWORK,
                          "the proxy refused the tunnel (HTTP status %ld); check its user and "
                          "password and the ports that it allows, or list the host in no_proxy",
                          status);
    return FERRY_FAIL(error, FERRY_NETWORK,
                      "the proxy closed the connection, or is not an HTTP proxy; check its port");
}
