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
    AUTHORS = 3,
    STEPS = 120,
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

static int64_t next_time(const ferry_row_version *version, int64_t wall_ms, int64_t run,
                         bool shared)
{
    return ferry_version_next_stamp(version, wall_ms, (ferry_run){1, run}, shared).time;
}

static void write_at_random(ferry_row_version *version, int64_t author, uint32_t *seed)
{
    ferry_row_version before = *version;
    ferry_stamp stamp = {next_time(version, pick(seed, 50), pick(seed, 40), false), author};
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
    int64_t ms = INT64_C(1) << FERRY_STAMP_SHIFT;
    assert_int_equal(next_time(&row, 6000, -1, false), 6001 * ms - 1);
    assert_int_equal(next_time(&row, 10, 7, false), 5001 * ms + 7);
    assert_int_equal(next_time(&row, INT64_MIN, 0, true), row.base.time);
    assert_in_range(next_time(&row, INT64_MAX, 0, false), row.base.time, FERRY_STAMP_MAX - 1);
}

static void a_write_of_another_run_is_unseen_until_it_is_too_far_back(void **state)
{
    (void)state;
    ferry_row_version row = {0};
    ferry_stamp lost = {next_time(&row, 1, 100, false), 1};
    for (int run = 0; run < FERRY_RUNS_REMEMBERED; run++) {
        assert_false(ferry_version_has_seen(&row, lost));
        for (int write = 0; write < 20; write++) {
            ferry_stamp stamp = {next_time(&row, 2, run, false), 1};
            assert_int_equal(ferry_version_write_row(&row, 1, stamp, &arena, &error), FERRY_OK);
        }
        assert_int_equal(row.seen_count, run);
    }
    assert_true(ferry_version_has_seen(&row, lost));
    ferry_arena_close(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(joining_does_not_depend_on_order_or_repetition),
        cmocka_unit_test(every_version_reads_back_as_written),
        cmocka_unit_test(time_follows_the_wall_clock_unless_the_row_is_ahead),
        cmocka_unit_test(a_write_of_another_run_is_unseen_until_it_is_too_far_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
