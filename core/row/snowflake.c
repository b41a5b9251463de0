#include "core/row/snowflake.h"

#include <sodium.h>

#define EPOCH_S INT64_C(1577836800)
#define SECONDS (INT64_C(1) << 31)
#define SECOND_STEP (INT64_C(1) << 32)
#define GENERATOR_BITS INT64_C(0xfffff000)

enum {
    CANDIDATES = 32
};

/* A clock before 2020, or so late that following it would use up the keys, is not believed. */
static int64_t second_of(int64_t now_ms)
{
    int64_t second = now_ms / 1000 - EPOCH_S;
    return second < 1 || second > SECONDS / 8 * 7 ? 1 : second;
}

/* How far the low half of an id is from the nearest known one, around the circle. */
static uint32_t clearance(uint32_t candidate, const int64_t *known, size_t known_count)
{
    uint32_t nearest = UINT32_MAX;
    for (size_t i = 0; i < known_count; i++) {
        uint32_t ahead = candidate - (uint32_t)known[i];
        uint32_t distance = ahead < UINT32_MAX / 2 ? ahead : 0U - ahead;
        if (distance < nearest)
            nearest = distance;
    }
    return nearest;
}

int64_t ferry_snowflake_node_id(int64_t now_ms, const int64_t *known, size_t known_count)
{
    uint32_t best = 0;
    uint32_t best_clearance = 0;
    for (int i = 0; i < CANDIDATES; i++) {
        uint32_t candidate = randombytes_random();
        uint32_t room = clearance(candidate, known, known_count);
        if (room >= best_clearance) {
            best = candidate;
            best_clearance = room;
        }
    }
    return second_of(now_ms) * SECOND_STEP + best;
}

bool ferry_snowflake_is_own(int64_t node_id, int64_t key)
{
    return key >= FERRY_SNOWFLAKE_LOWEST && (key & GENERATOR_BITS) == (node_id & GENERATOR_BITS);
}

int64_t ferry_snowflake_next_block(int64_t node_id, int64_t top_key, int64_t now_ms)
{
    int64_t generator = node_id & GENERATOR_BITS;
    int64_t second = second_of(now_ms);
    if (second * SECOND_STEP + generator <= top_key) {
        second = top_key / SECOND_STEP;
        if (second * SECOND_STEP + generator <= top_key)
            second++;
    }
    return second < SECONDS ? second * SECOND_STEP + generator : 0;
}

int64_t ferry_snowflake_fresh_start(int64_t node_id, int64_t top_key, int64_t now_ms)
{
    int64_t block = ferry_snowflake_next_block(node_id, top_key, now_ms);
    return block > 0 ? block + randombytes_uniform(2048) : 0;
}
