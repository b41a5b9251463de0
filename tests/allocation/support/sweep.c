#include "tests/allocation/support/sweep.h"

#include <inttypes.h>
#include <stdlib.h>

#include "tests/allocation/support/shortage.h"
#include "tests/exchange/support/world.h"

/* A day after the fixture's clock starts. */
#define START_MS INT64_C(1800086400000)

static const char *const source_names[SHORTAGE_SOURCES] = {"Ferry", "SQLite"};
static shortage trial;
static uint64_t trial_seed;

void sweep_restore(node *at)
{
    node_restore(at);
    int64_t now_ms = node_now(at);
    at->skew_ms += START_MS - now_ms;
    ferry_buffer_close(&at->log);
    ferry_buffer_close(&at->changes);
}

/* Gives how many allocations the plan's source asked for. */
static uint64_t run_once(const scenario *story, shortage plan, uint64_t *refusals)
{
    ferry_error error = {0};
    trial = plan;
    world_start(2);
    shortage_begin(plan);
    int result = story->run(&error);
    uint64_t asked = shortage_end();
    if (result != FERRY_OK && (result != FERRY_NOMEM || plan.number == 0))
        fail_msg("error %d: %s", result, error.message);
    if (result == FERRY_NOMEM) {
        assert_int_equal(error.code, FERRY_NOMEM);
        assert_contains(error.message, "out of memory");
        ++*refusals;
    }
    story->check(result);
    story->reset();
    assert_int_equal(shortage_unreleased(), 0);
    return asked;
}

static bool are_coprime(uint64_t a, uint64_t b)
{
    while (b > 0) {
        uint64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a == 1;
}

/* It visits each number once, and by the golden ratio any run of its steps is evenly spread. */
static uint64_t stride_for(uint64_t count)
{
    uint64_t stride = count * 618 / 1000;
    while (!are_coprime(stride, count))
        stride++;
    return stride;
}

static void sweep_source(const scenario *story, shortage_source source, uint64_t seed)
{
    uint64_t refusals = 0;
    uint64_t count = run_once(story, (shortage){.source = source}, &refusals);
    uint64_t stride = stride_for(count);
    uint64_t steps =
        getenv("FERRY_TEST_EVERY_ALLOCATION") || count < story->sample ? count : story->sample;
    for (uint64_t step = 0; step < steps; step++) {
        trial_seed = (seed + step) % count;
        for (int lasts = 0; lasts < 2; lasts++) {
            shortage plan = {source, trial_seed * stride % count + 1, lasts};
            assert_true(run_once(story, plan, &refusals) >= plan.number);
        }
    }
    print_message("%s allocates %" PRIu64 " times; %" PRIu64 " of %" PRIu64
                  " runs ran out of memory\n",
                  source_names[source], count, refusals, 2 * steps);
    assert_true(refusals > 0);
}

void sweep(const scenario *story)
{
    const char *text = getenv("FERRY_TEST_SEED");
    uint64_t seed = text ? strtoull(text, NULL, 10) : 0;
    story->reset();
    sweep_source(story, SHORTAGE_FERRY, seed);
    sweep_source(story, SHORTAGE_SQLITE, seed);
    trial = (shortage){0};
}

int sweep_close(void **state)
{
    (void)shortage_end();
    if (trial.number > 0)
        print_error("%s's allocation %" PRIu64 " had failed%s; FERRY_TEST_SEED=%" PRIu64
                    " starts there\n",
                    source_names[trial.source], trial.number,
                    trial.lasts ? ", and all after it" : "", trial_seed);
    trial = (shortage){0};
    int result = mesh_close(state);
    assert_int_equal(shortage_unreleased(), 0);
    assert_int_equal(sqlite3_memory_used(), 0);
    return result;
}
