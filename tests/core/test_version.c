/* Versions form a semilattice, survive encoding, and tell later writes from concurrent ones. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include <string.h>

#include "core/wire/history.h"

enum {
    COLUMNS = 4,
    AUTHORS = 4,
    STEPS = 60,
    SEEDS = 200
};

static ferry_arena arena;
static ferry_error error;

static uint32_t pick(uint32_t *seed, uint32_t below)
{
    *seed = *seed * 1664525U + 1013904223U;
    return (*seed >> 8) % below;
}

static ferry_row_version join(ferry_row_version a, ferry_row_version b)
{
    ferry_row_version joined;
    assert_int_equal(ferry_version_join(&a, &b, &arena, &joined, &error), FERRY_OK);
    return joined;
}

static bool same(ferry_row_version a, ferry_row_version b)
{
    return a.life == b.life && ferry_stamp_compare(a.base, b.base) == 0 &&
           a.edit_count == b.edit_count && a.seen_count == b.seen_count &&
           (a.edit_count == 0 || memcmp(a.edits, b.edits, a.edit_count * sizeof *a.edits) == 0) &&
           (a.seen_count == 0 || memcmp(a.seen, b.seen, a.seen_count * sizeof *a.seen) == 0);
}

static void write_at_random(ferry_row_version *version, int64_t author, uint32_t *seed)
{
    ferry_row_version before = *version;
    ferry_stamp stamp = {ferry_version_next_time(version, pick(seed, 50), pick(seed, 3)), author};
    bool written[COLUMNS] = {false};
    written[pick(seed, COLUMNS)] = true;
    written[pick(seed, COLUMNS)] = true;
    uint32_t kind = pick(seed, 8);
    if (!ferry_version_is_alive(version) || kind == 0)
        assert_int_equal(ferry_version_write_row(version, version->life + 1, stamp, &arena, &error),
                         0);
    else if (kind == 1)
        assert_int_equal(ferry_version_write_row(version, version->life, stamp, &arena, &error), 0);
    else
        assert_int_equal(
            ferry_version_write_columns(version, written, COLUMNS, stamp, &arena, &error), 0);
    assert_true(ferry_version_covers(version, &before));
    assert_false(ferry_version_covers(&before, version));
    assert_int_equal(ferry_stamp_compare(ferry_version_latest(version), stamp), 0);
}

/* Every version that some nodes pass through, as they write, merge and go back to backups. */
static void make_history(uint32_t seed, ferry_row_version history[STEPS])
{
    ferry_row_version nodes[AUTHORS] = {{0}};
    for (uint32_t step = 0; step < STEPS; step++) {
        uint32_t author = pick(&seed, AUTHORS);
        uint32_t action = pick(&seed, 10);
        if (action == 0 && step > 0)
            nodes[author] = history[pick(&seed, step)];
        else if (action < 5)
            nodes[author] = join(nodes[author], nodes[pick(&seed, AUTHORS)]);
        else
            write_at_random(&nodes[author], author + 1, &seed);
        history[step] = nodes[author];
    }
}

static void joining_does_not_depend_on_order_or_repetition(void **state)
{
    (void)state;
    for (uint32_t seed = 1; seed <= SEEDS; seed++) {
        ferry_row_version history[STEPS];
        make_history(seed, history);
        for (uint32_t turn = 0, draw = seed; turn < 100; turn++) {
            ferry_row_version a = history[pick(&draw, STEPS)];
            ferry_row_version b = history[pick(&draw, STEPS)];
            ferry_row_version c = history[pick(&draw, STEPS)];
            assert_true(same(join(a, a), a));
            assert_true(same(join(a, b), join(b, a)));
            assert_true(same(join(join(a, b), c), join(a, join(b, c))));
            assert_int_equal(ferry_version_covers(&a, &b), same(join(a, b), a));
        }
        ferry_arena_close(&arena);
    }
}

static void every_version_reads_back_as_written(void **state)
{
    (void)state;
    for (uint32_t seed = 1; seed <= SEEDS; seed++) {
        ferry_row_version history[STEPS];
        make_history(seed, history);
        for (size_t i = 0; i < STEPS; i++) {
            if (history[i].life == 0)
                continue;
            ferry_buffer bytes = {0};
            ferry_reader items;
            ferry_row_version read = {.base = history[i].base};
            ferry_history_pack(&bytes, &history[i]);
            assert_int_equal(ferry_reader_open(&items, ferry_buffer_bytes(&bytes), &arena, &error),
                             0);
            ferry_history_read(&items, NULL, COLUMNS, &read);
            assert_int_equal(ferry_reader_check(&items, &error), FERRY_OK);
            assert_true(same(read, history[i]));
            ferry_buffer_close(&bytes);
        }
        ferry_arena_close(&arena);
    }
}

static void time_follows_the_wall_clock_unless_the_row_is_ahead(void **state)
{
    (void)state;
    ferry_row_version row = {.life = 1, .base = {INT64_C(5000) << FERRY_STAMP_SHIFT, 1}};
    assert_int_equal(ferry_version_next_time(&row, 6000, UINT32_MAX) >> FERRY_STAMP_SHIFT, 6000);
    assert_int_equal(ferry_version_next_time(&row, 10, 0), row.base.time + 1);
    assert_int_equal(ferry_version_next_time(&row, INT64_MIN, 0), row.base.time + 1);
    assert_in_range(ferry_version_next_time(&row, INT64_MAX, 0), row.base.time,
                    FERRY_STAMP_MAX - 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(joining_does_not_depend_on_order_or_repetition),
        cmocka_unit_test(every_version_reads_back_as_written),
        cmocka_unit_test(time_follows_the_wall_clock_unless_the_row_is_ahead),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
