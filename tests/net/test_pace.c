/* When a node leaves the database to the application. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "net/limits.h"
#include "net/peer/pace.h"

/* Writes in calls of 20 ms, and gives how long it was until a rest, or 0 if none came. */
static int64_t time_until_rest(ferry_pace *pace, int64_t gap_ms)
{
    for (int64_t passed_ms = 20; passed_ms < 60000; passed_ms += 20 + gap_ms) {
        if (ferry_pace_note_write(pace, 20, 100000 + passed_ms))
            return passed_ms;
    }
    return 0;
}

static void writing_without_a_break_ends_in_a_rest(void **state)
{
    (void)state;
    ferry_pace pace = {0};
    assert_int_equal(time_until_rest(&pace, 0), FERRY_STINT_MS);
}

static void gaps_as_long_as_the_writes_need_no_rest(void **state)
{
    (void)state;
    ferry_pace pace = {0};
    assert_int_equal(time_until_rest(&pace, 20), 0);
}

static void rests_come_sooner_while_they_are_used(void **state)
{
    (void)state;
    ferry_pace pace = {0};
    ferry_pace_end_rest(&pace, true);
    assert_in_range(time_until_rest(&pace, 0), FERRY_CONTENDED_STINT_MS,
                    FERRY_CONTENDED_STINT_MS + 19);
    ferry_pace_end_rest(&pace, false);
    assert_int_equal(time_until_rest(&pace, 0), FERRY_STINT_MS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(writing_without_a_break_ends_in_a_rest),
        cmocka_unit_test(gaps_as_long_as_the_writes_need_no_rest),
        cmocka_unit_test(rests_come_sooner_while_they_are_used),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
