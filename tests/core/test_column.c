/* A column reads back exactly, whatever form its values let it take. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "codegen/base/error.h"
#include "core/limits.h"
#include "core/row/value.h"
#include "core/wire/column.h"

enum {
    MOST = 64
};

static uint64_t state_of_dice = 1;

static uint64_t roll(void)
{
    state_of_dice = state_of_dice * UINT64_C(6364136223846793005) + 1442695040888963407U;
    return state_of_dice ^ state_of_dice >> 32;
}

static ferry_value draw(uint64_t kind, size_t place)
{
    static const double odd_reals[] = {-0.0,   0.1 + 0.2, INFINITY, -INFINITY,
                                       5e-324, 1e15,      -1e300,   1e-7};
    static const int64_t odd_integers[] = {INT64_MIN, INT64_MAX, 0, -1};
    switch (kind) {
    case 0:
        return (ferry_value){0};
    case 1:
        return (ferry_value){FERRY_INTEGER, .integer = (int64_t)roll()};
    case 2:
        return (ferry_value){FERRY_INTEGER, .integer = INT64_MAX - 1000 * (int64_t)place};
    case 3:
        return (ferry_value){FERRY_INTEGER,
                             .integer = odd_integers[roll() % FERRY_COUNT(odd_integers)]};
    case 4:
        return (ferry_value){FERRY_REAL, .real = ((double)(roll() % 200000) - 100000) / 100};
    case 5:
        return (ferry_value){FERRY_REAL, .real = odd_reals[roll() % FERRY_COUNT(odd_reals)]};
    default:
        return (ferry_value){kind == 6 ? FERRY_TEXT : FERRY_BLOB, (uint32_t)(roll() % 5),
                             .bytes = "a\0\xff"
                                      "bc"};
    }
}

static int read_back(ferry_bytes bytes, const ferry_value *expected, size_t count)
{
    ferry_error error;
    ferry_arena arena = {0};
    ferry_reader items;
    ferry_value values[MOST] = {0};
    int result = ferry_reader_open(&items, bytes, &arena, &error);
    if (result == FERRY_OK) {
        ferry_column_read(&items, values, 1, count);
        result = ferry_reader_check(&items, &error);
    }
    assert_true(result != FERRY_OK || !expected || ferry_values_equal(values, expected, count));
    ferry_arena_close(&arena);
    return result;
}

static size_t round_trip(const ferry_value *values, size_t count)
{
    ferry_buffer out = {0};
    ferry_pack_array(&out, 1);
    ferry_column_pack(&out, values, count);
    assert_int_equal(read_back(ferry_buffer_bytes(&out), values, count), FERRY_OK);
    size_t size = out.size;
    ferry_buffer_close(&out);
    return size;
}

static void any_mix_of_values_reads_back_exactly(void **state)
{
    (void)state;
    for (int turn = 0; turn < 5000; turn++) {
        ferry_value values[MOST];
        size_t count = 1 + roll() % MOST;
        uint64_t usual = roll() % 8;
        uint64_t rare = roll() % 8;
        for (size_t i = 0; i < count; i++)
            values[i] = draw(roll() % 10 == 0 ? rare : usual, i);
        round_trip(values, count);
    }
}

static void prices_and_rising_keys_take_few_bytes(void **state)
{
    (void)state;
    ferry_value values[MOST];
    for (size_t i = 0; i < MOST; i++)
        values[i] = draw(4, i);
    assert_in_range(round_trip(values, MOST), 1, 3 * MOST + 30);
    for (size_t i = 0; i < MOST; i++)
        values[i] = (ferry_value){FERRY_INTEGER, .integer = (INT64_C(1) << 60) + 100 * (int64_t)i};
    assert_in_range(round_trip(values, MOST), 1, MOST + 30);
}

#define JUDGE(text) read_back((ferry_bytes){(const uint8_t *)(text), sizeof(text) - 1}, NULL, 2)

static void a_packed_column_that_does_not_add_up_is_refused(void **state)
{
    (void)state;
    /* Two texts of one byte each, and then the same with one thing wrong. */
    assert_int_equal(JUDGE("\x91\x93\x93\x01\xc2\x00\xc4\x01\x03\xc4\x02xy"), FERRY_OK);
    assert_int_equal(JUDGE("\x91\x93\x93\x02\xc2\x00\xc4\x01\x03\xc4\x02xy"), FERRY_PROTOCOL);
    assert_int_equal(JUDGE("\x91\x93\x93\x00\xc2\x00\xc4\x01\x03\xc4\x02xy"), FERRY_PROTOCOL);
    assert_int_equal(JUDGE("\x91\x93\x93\x01\xc2\x00\xc4\x01\x05\xc4\x00"), FERRY_PROTOCOL);
    assert_int_equal(JUDGE("\x91\x94\x93\x01\xc2\x00\xc4\x01\x01\xc4\x00\xc4\x01x"),
                     FERRY_PROTOCOL);
    assert_int_equal(JUDGE("\x91\x93\x93\xff\xc2\xff\xc4\x01\x02\xc4\x00"),
                     FERRY_PROTOCOL); /* NaN */
}

static void a_few_bytes_cannot_claim_more_values_than_the_limit(void **state)
{
    (void)state;
    ferry_error error;
    ferry_arena arena = {0};
    ferry_reader items;
    assert_int_equal(
        ferry_reader_open(&items, (ferry_bytes){(const uint8_t *)"\x90", 1}, &arena, &error), 0);
    for (size_t turn = 0; turn < 3; turn++) {
        size_t count = FERRY_MESSAGE_ITEMS / 4;
        ferry_reader_alloc_values(&items, &count, 2);
        assert_int_equal(ferry_reader_ok(&items), turn < 2);
    }
    ferry_arena_close(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_mix_of_values_reads_back_exactly),
        cmocka_unit_test(prices_and_rising_keys_take_few_bytes),
        cmocka_unit_test(a_packed_column_that_does_not_add_up_is_refused),
        cmocka_unit_test(a_few_bytes_cannot_claim_more_values_than_the_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
