/* cmocka, and the checks that the network's tests share. */
#ifndef FERRY_TESTS_NET_CHECK_H
#define FERRY_TESTS_NET_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

#define assert_ok(call) assert_int_equal((call), FERRY_OK)

/* The call fails with `expected`, and the message in `error` contains `text`. */
#define assert_fails(call, error, expected, text)                                                  \
    do {                                                                                           \
        assert_int_equal((call), (expected));                                                      \
        if (!strstr((error).message, (text)))                                                      \
            fail_msg("'%s' does not say '%s'", (error).message, (text));                           \
    } while (0)

/* Waits for another thread. The bound only turns a hang into a failure. */
#define await(condition)                                                                           \
    for (int waited_ms = 0; !(condition); waited_ms++) {                                           \
        assert_true(waited_ms < 60 * 1000);                                                        \
        usleep(1000);                                                                              \
    }

#endif
