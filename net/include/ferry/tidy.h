/* Housekeeping on demand. Included by <ferry/ferry.h>. */
#ifndef FERRY_TIDY_H
#define FERRY_TIDY_H

#include <ferry/ferry.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ferry_tidy_options {
    /* Called for each member that must sync before more tombstones can go. May be NULL. */
    void (*on_awaited)(void *context, const ferry_member *member);
    void *context;
} ferry_tidy_options;

typedef struct ferry_tidy_result {
    uint64_t dropped; /* tombstones, by this call */
    uint64_t kept;    /* about how many remain */
    uint64_t awaited; /* members */
} ferry_tidy_result;

/*
 * Does now what ferry_sync() and ferry_serve() do as they go, and asks the other members to confirm
 * this node's tombstones, however few. Safe while they run. `options` may be NULL.
 */
int ferry_tidy(ferry_node *node, const ferry_tidy_options *options, ferry_tidy_result *result,
               ferry_error *error);

#ifdef __cplusplus
}
#endif

#endif
