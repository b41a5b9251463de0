/* URLs and listening addresses. */
#include <stdio.h>

#include "net/transport/address.h"
#include "tests/net/support/check.h"

static ferry_error error;

static void urls_are_taken_apart(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"ws://hub", "hub:80", "/"},
        {"WS://Hub-1.example_x:7654/", "Hub-1.example_x:7654", "/"},
        {"ws://127.0.0.1:65535/a:b/c?d=e:f", "127.0.0.1:65535", "/a:b/c?d=e:f"},
        {"ws://hub?site=1", "hub:80", "/?site=1"},
        {"WSS://hub/ferry", "hub:443", "/ferry"},
        {"ws://[::1]", "[::1]:80", "/"},
        {"ws://[fe80::1%eth0]:1/x", "[fe80::1%eth0]:1", "/x"},
    };
    for (size_t i = 0; i < FERRY_COUNT(cases); i++) {
        ferry_url url;
        char authority[FERRY_AUTHORITY_BYTES];
        assert_ok(ferry_url_parse(cases[i][0], &url, &error));
        ferry_address_format(&url.address, authority);
        assert_string_equal(authority, cases[i][1]);
        assert_string_equal(url.path, cases[i][2]);
    }
}

static void a_bad_url_gets_its_fault_and_the_form(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", "does not start"},
        {"hub:7654", "does not start"},
        {"http://hub", "does not start"},
        {"wss://", "no host"},
        {"ws://", "no host"},
        {"ws://:1", "no host"},
        {"ws://hub:", "port"},
        {"ws://hub:0", "port 0"},
        {"ws://hub:65536", "port"},
        {"ws://hub:4294967297", "port"},
        {"ws://hub:1x", "port"},
        {"ws://me@hub", "cannot have a login"},
        {"ws://me:secret@hub", "cannot have a login"},
        {"ws://+socket", "character"},
        {"ws://::1:7654", "brackets"},
        {"ws://[::1", "brackets"},
        {"ws://[hub]", "brackets"},
        {"ws://[::1%]", "brackets"},
        {"ws://[::1]x", "stray"},
        {"ws://hub/a b", "path"},
        {"ws://hub/\r\nHost:x", "path"},
    };
    ferry_url url;
    for (size_t i = 0; i < FERRY_COUNT(cases); i++) {
        assert_fails(ferry_url_parse(cases[i][0], &url, &error), error, FERRY_INVALID, cases[i][1]);
        assert_non_null(strstr(error.message, "ws://HOST[:PORT][/PATH]"));
    }
    char text[2 * FERRY_PATH_BYTES];
    (void)snprintf(text, sizeof text, "ws://%0*d", FERRY_HOST_BYTES + 1, 0);
    assert_fails(ferry_url_parse(text, &url, &error), error, FERRY_INVALID, "too long");
    (void)snprintf(text, sizeof text, "ws://hub/%0*d", FERRY_PATH_BYTES, 0);
    assert_fails(ferry_url_parse(text, &url, &error), error, FERRY_INVALID, "too long");
}

static void a_listening_address_needs_both_parts(void **state)
{
    (void)state;
    static const char *const bad[] = {"",       "7654",  ":7654",  "hub",
                                      "hub:-1", "::1:0", "hub:1/", "ws://hub:1"};
    ferry_address address;
    for (size_t i = 0; i < FERRY_COUNT(bad); i++)
        assert_fails(ferry_address_parse(bad[i], &address, &error), error, FERRY_INVALID,
                     "write HOST:PORT");
    assert_ok(ferry_address_parse("[::]:0", &address, &error));
    assert_string_equal(address.host, "::");
    assert_int_equal(address.port, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(urls_are_taken_apart),
        cmocka_unit_test(a_bad_url_gets_its_fault_and_the_form),
        cmocka_unit_test(a_listening_address_needs_both_parts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
