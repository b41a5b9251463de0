/*
 * Node ids and generated keys. Both are 31 bits of seconds since 2020, 20 bits of generator and 12
 * more bits: random in a node id, and a sequence in a key. A node's keys carry its id's generator.
 */
#ifndef FERRY_CORE_ROW_SNOWFLAKE_H
#define FERRY_CORE_ROW_SNOWFLAKE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define FERRY_SNOWFLAKE_LOWEST (INT64_C(1) << 32)

/*
 * A new node id. Its generator is random, but kept far from those of the `known` nodes, because a
 * node that makes more than 4,096 keys in one go runs on into the generators that follow its own.
 */
int64_t ferry_snowflake_node_id(int64_t now_ms, const int64_t *known, size_t known_count);

bool ferry_snowflake_is_own(int64_t node_id, int64_t key);

/* The start of the node's first block of keys above `top_key`, or 0 if there is none left. */
int64_t ferry_snowflake_next_block(int64_t node_id, int64_t top_key, int64_t now_ms);

/* A random place in that block's first half, so that two copies of a node seldom get the same. */
int64_t ferry_snowflake_fresh_start(int64_t node_id, int64_t top_key, int64_t now_ms);

#endif
