/* Which proxy the environment names for a URL. */
#include <stdio.h>
#include <stdlib.h>

#include "net/transport/no_proxy.h"
#include "net/transport/proxy.h"
#include "tests/net/support/check.h"

static ferry_url url;
static ferry_error error;

static int set_up(void **state)
{
    (void)state;
    static const char *const names[] = {"http_proxy",  "HTTP_PROXY", "https_proxy",
                                        "HTTPS_PROXY", "no_proxy",   "NO_PROXY"};
    for (size_t i = 0; i < FERRY_COUNT(names); i++)
        assert_ok(unsetenv(names[i]));
    return 0;
}

static void expect_first_hop(const char *text, const char *expected)
{
    char hop[FERRY_AUTHORITY_BYTES];
    assert_ok(ferry_url_parse(text, &url, &error));
    assert_ok(ferry_proxy_choose(&url, &error));
    ferry_address_format(ferry_url_first_hop(&url), hop);
    assert_string_equal(hop, expected);
}

static void the_variables_have_an_order(void **state)
{
    (void)state;
    expect_first_hop("wss://hub", "hub:443");
    assert_ok(setenv("HTTP_PROXY", "upper", 1));
    assert_ok(setenv("http_proxy", "", 1));
    expect_first_hop("ws://hub", "upper:80");
    assert_ok(setenv("http_proxy", "HTTP://[fd00::1]:3128/", 1));
    expect_first_hop("wss://hub", "[fd00::1]:3128");
    assert_ok(setenv("HTTPS_PROXY", "me@secure:1", 1));
    expect_first_hop("ws://hub", "[fd00::1]:3128");
    expect_first_hop("wss://hub", "secure:1");
    assert_string_equal(url.proxy.login, "bWU6"); /* "me:" */
    assert_ok(setenv("NO_PROXY", "hub", 1));
    expect_first_hop("wss://hub", "hub:443");
}

static void a_bad_proxy_is_refused_only_where_it_applies(void **state)
{
    (void)state;
    char long_login[2 * FERRY_PROXY_LOGIN_BYTES];
    (void)snprintf(long_login, sizeof long_login, "secret:%0*d@proxy", FERRY_PROXY_LOGIN_BYTES, 0);
    const char *const cases[][2] = {{"socks5://me:secret@proxy", "only http://"},
                                    {"me:secret@proxy:x", "port"},
                                    {"me:secret@", "no host"},
                                    {"proxy:1/secret", "stray"},
                                    {long_login, "too long"}};
    for (size_t i = 0; i < FERRY_COUNT(cases); i++) {
        assert_ok(setenv("http_proxy", cases[i][0], 1));
        expect_first_hop("ws://localhost", "localhost:80");
        assert_ok(ferry_url_parse("ws://hub", &url, &error));
        assert_fails(ferry_proxy_choose(&url, &error), error, FERRY_INVALID, cases[i][1]);
        assert_null(strstr(error.message, "secret"));
    }
}

static void no_proxy_covers_what_it_lists_and_no_more(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        /* the list, a URL that it covers, and one that it does not */
        {"", "ws://127.9.9.9", "ws://128.0.0.1"},
        {"", "ws://[::1]", "ws://notlocalhost"},
        {"a, Example.org", "ws://hub.example.ORG.", "ws://badexample.org"},
        {".example.org", "ws://example.org", "ws://example.org.test"},
        {"a *.example.org", "ws://x.y.example.org", "ws://org"},
        {"hub:7400", "ws://hub:7400", "ws://hub:7401"},
        {"0.0.7,10.0.0.8", "ws://10.0.0.8", "ws://10.0.0.7"},
        {"10.0.16.0/20", "ws://10.0.31.255", "ws://10.0.32.0"},
        {"10.0.0.0/33,10.0.0.0/,.,10.0.0.2", "ws://10.0.0.2", "ws://10.0.0.0"},
        {"fd00::/8", "ws://[fdff::1]", "ws://253.0.0.1"},
        {"[fd00::1]:1", "ws://[fd00:0::1]:1", "ws://[fd00::1]:2"},
    };
    for (size_t i = 0; i < FERRY_COUNT(cases); i++) {
        assert_ok(ferry_url_parse(cases[i][1], &url, &error));
        assert_true(ferry_no_proxy_covers(cases[i][0], &url.address));
        assert_ok(ferry_url_parse(cases[i][2], &url, &error));
        assert_false(ferry_no_proxy_covers(cases[i][0], &url.address));
        assert_true(ferry_no_proxy_covers("a,*", &url.address));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(the_variables_have_an_order, set_up),
        cmocka_unit_test_setup(a_bad_proxy_is_refused_only_where_it_applies, set_up),
        cmocka_unit_test(no_proxy_covers_what_it_lists_and_no_more),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
