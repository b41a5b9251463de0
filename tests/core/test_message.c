/* Messages read back exactly, and damaged or oversized ones are refused. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "core/limits.h"
#include "core/wire/message.h"

static const ferry_column columns[] = {
    {"id", "id", FERRY_AFFINITY_NONE, "BINARY", true, FERRY_FILLER_NULL, "NULL"},
    {"x", "x", FERRY_AFFINITY_NONE, "BINARY", false, FERRY_FILLER_NULL, "NULL"}};
static const ferry_table table = {
    .name = "t", .id = 1, .columns = columns, .column_count = 2, .key_count = 1};
static const ferry_table_match match = {.table = &table};

static const ferry_value samples[] = {
    {FERRY_INTEGER, .integer = INT64_MIN},
    {FERRY_INTEGER, .integer = INT64_MAX},
    {FERRY_INTEGER, .integer = 1},
    {FERRY_REAL, .real = 1.0},
    {FERRY_REAL, .real = -0.0},
    {FERRY_REAL, .real = INFINITY},
    {FERRY_REAL, .real = 5e-324},
    {FERRY_TEXT, 0, .bytes = ""},
    {FERRY_BLOB, 0, .bytes = ""},
    {FERRY_TEXT, 3, .bytes = "a\0\xff"},
    {FERRY_BLOB, 1, .bytes = "1"},
};
#define SAMPLES FERRY_COUNT(samples)

static ferry_error error;

static int decode(const void *bytes, size_t size, ferry_arena *arena, ferry_message *message)
{
    return ferry_message_decode((ferry_bytes){bytes, size}, &match, 1, arena, message, &error);
}

static int judge(const void *bytes, size_t size)
{
    ferry_arena arena = {0};
    ferry_message message;
    int result = decode(bytes, size, &arena, &message);
    ferry_arena_close(&arena);
    return result;
}

/* A row for each sample, which is its key and its value, except that the first value is NULL. */
static ferry_buffer encode_samples(size_t count)
{
    static const ferry_stamp seen = {9, 3};
    static const ferry_edit edit = {1, {9, 3}};
    ferry_value values[SAMPLES][2];
    ferry_row rows[SAMPLES];
    for (size_t i = 0; i < count; i++) {
        values[i][0] = samples[i];
        values[i][1] = i > 0 ? samples[i] : (ferry_value){0};
        ferry_row_version version = {
            1, {5, INT64_MAX - (int64_t)i / 2}, &edit, i % 2, &seen, i % 2, .seal = NULL};
        rows[i] = (ferry_row){version, values[i], true, i == 2, i == 1, .notice = FERRY_NO_NOTICE};
    }
    ferry_batch batch = {&table, true, rows, count};
    ferry_cursor cursor = {&table, 20};
    ferry_delivery delivery = {
        {-4, 20}, .batches = &batch, .batch_count = 1, .cursors = &cursor, .cursor_count = 1};
    ferry_buffer frame = {0};
    assert_int_equal(ferry_message_encode(&(ferry_message){FERRY_RECEIVE, .delivery = delivery},
                                          FERRY_QUICK, &frame, &error),
                     0);
    return frame;
}

static void values_and_versions_arrive_exactly(void **state)
{
    (void)state;
    ferry_buffer frame = encode_samples(SAMPLES);
    ferry_arena arena = {0};
    ferry_message message;
    assert_int_equal(frame.data[0], 1);
    assert_int_equal(decode(frame.data, frame.size, &arena, &message), FERRY_OK);
    const ferry_batch *batch = message.delivery.batches;
    assert_int_equal(batch->count, SAMPLES);
    for (size_t i = 0; i < SAMPLES; i++) {
        const ferry_row *row = &batch->rows[i];
        assert_true(ferry_value_equal(&row->values[0], &samples[i]));
        assert_true(i > 0 ? ferry_value_equal(&row->values[1], &samples[i])
                          : row->values[1].type == FERRY_NULL);
        assert_int_equal(row->version.base.author, INT64_MAX - (int64_t)i / 2);
        assert_int_equal(ferry_version_column(&row->version, 1).time, i % 2 ? 9 : 5);
        assert_int_equal(row->orphan, i == 2);
        assert_int_equal(row->withdrawn, i == 1);
    }
    ferry_arena_close(&arena);
    ferry_buffer_close(&frame);
}

static void a_cut_message_is_refused_and_a_changed_one_does_no_harm(void **state)
{
    (void)state;
    const size_t counts[] = {3, SAMPLES}; /* plain, and compressed */
    for (size_t i = 0; i < FERRY_COUNT(counts); i++) {
        ferry_buffer frame = encode_samples(counts[i]);
        for (size_t at = 0; at < frame.size; at++) {
            assert_int_equal(judge(frame.data, at), FERRY_PROTOCOL);
            for (int turn = 0; turn < 256; turn++) {
                frame.data[at]++;
                int result = judge(frame.data, frame.size);
                assert_true(result == FERRY_OK || result == FERRY_PROTOCOL);
            }
        }
        ferry_buffer_append(&frame, "", 1);
        assert_int_equal(judge(frame.data, frame.size), FERRY_PROTOCOL);
        ferry_buffer_close(&frame);
    }
}

static void claimed_counts_and_nesting_are_not_believed(void **state)
{
    (void)state;
    assert_int_equal(judge("\0\xdd\xff\xff\xff\xff", 6), FERRY_PROTOCOL);
    assert_int_equal(judge("\0\x92\x01\xdb\xff\xff\xff\xff", 8), FERRY_PROTOCOL);
    uint8_t deep[100] = {0};
    memset(deep + 1, 0x91, sizeof deep - 2);
    assert_int_equal(judge(deep, sizeof deep), FERRY_PROTOCOL);
}

static void fields_that_a_later_version_adds_are_skipped(void **state)
{
    (void)state;
    assert_int_equal(judge("\0\x93\x07\x05\xa1x", 6), FERRY_OK);
    assert_int_equal(judge("\0\x92\x09\x05", 4), FERRY_PROTOCOL);
}

static void a_message_may_not_inflate_past_the_limit(void **state)
{
    (void)state;
    uLong size = (uLong)FERRY_MESSAGE_BYTES + 1;
    uLongf packed = size / 100;
    uint8_t *zeros = calloc(size, 1);
    uint8_t *frame = malloc(1 + packed);
    if (!zeros || !frame)
        abort();
    frame[0] = 1;
    assert_int_equal(compress2(frame + 1, &packed, zeros, size, 1), Z_OK);
    free(zeros);
    int result = judge(frame, 1 + packed);
    free(frame);
    assert_int_equal(result, FERRY_PROTOCOL);
    assert_non_null(strstr(error.message, "inflates to more than"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_and_versions_arrive_exactly),
        cmocka_unit_test(a_cut_message_is_refused_and_a_changed_one_does_no_harm),
        cmocka_unit_test(claimed_counts_and_nesting_are_not_believed),
        cmocka_unit_test(fields_that_a_later_version_adds_are_skipped),
        cmocka_unit_test(a_message_may_not_inflate_past_the_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
