/* Node ids, and the blocks that generated keys come from. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include <sodium.h>
#include <stdlib.h>

#include "core/row/snowflake.h"

#define NOW_MS INT64_C(1800000000000)
#define NOW_SECOND INT64_C(222163200)
#define AT(second, generator) ((int64_t)(second) << 32 | (int64_t)(generator) << 12)

static void a_block_is_at_the_present_second_if_that_is_above_every_key(void **state)
{
    (void)state;
    assert_int_equal(ferry_snowflake_next_block(AT(1, 7) + 5, 3503, NOW_MS), AT(NOW_SECOND, 7));
    assert_true(ferry_snowflake_is_own(AT(1, 7) + 5, AT(NOW_SECOND, 7) + 4095));
    assert_false(ferry_snowflake_is_own(AT(1, 7) + 5, AT(NOW_SECOND, 7) + 4096));
    assert_false(ferry_snowflake_is_own(AT(1, 0), 12));
}

static void a_block_is_the_first_one_above_a_key_from_the_future(void **state)
{
    (void)state;
    int64_t later = NOW_SECOND + 1000;
    assert_int_equal(ferry_snowflake_next_block(AT(1, 7), AT(later, 6) + 9, NOW_MS), AT(later, 7));
    assert_int_equal(ferry_snowflake_next_block(AT(1, 7), AT(later, 8), NOW_MS), AT(later + 1, 7));
    assert_int_equal(ferry_snowflake_next_block(AT(1, 7), INT64_MAX, NOW_MS), 0);
}

static void a_clock_that_cannot_be_right_is_ignored(void **state)
{
    (void)state;
    assert_int_equal(ferry_snowflake_next_block(AT(1, 7), 0, 0), AT(1, 7));
    assert_int_equal(ferry_snowflake_next_block(AT(1, 7), 0, INT64_MAX), AT(1, 7));
    assert_true(ferry_snowflake_node_id(-5, NULL, 0) > 0);
}

static void a_fleet_invited_in_one_second_has_room_between_its_generators(void **state)
{
    (void)state;
    static int64_t ids[1000];
    assert_true(sodium_init() >= 0);
    for (size_t i = 0; i < 1000; i++) {
        ids[i] = ferry_snowflake_node_id(NOW_MS, ids, i);
        assert_int_equal(ids[i] >> 32, NOW_SECOND);
        for (size_t j = 0; j < i; j++)
            assert_true(llabs(ids[i] - ids[j]) > 100000);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_block_is_at_the_present_second_if_that_is_above_every_key),
        cmocka_unit_test(a_block_is_the_first_one_above_a_key_from_the_future),
        cmocka_unit_test(a_clock_that_cannot_be_right_is_ignored),
        cmocka_unit_test(a_fleet_invited_in_one_second_has_room_between_its_generators),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
