/* Checking a node, comparing it with a peer, and backing it up. Included by <ferry/ferry.h>. */
#ifndef FERRY_CHECK_H
#define FERRY_CHECK_H

#include <ferry/ferry.h>

#ifdef __cplusplus
extern "C" {
#endif

#include <ferry/findings.h>

/*
 * Verifies one snapshot of the database, and the key file. It writes nothing, and holds up no
 * writer. Faults are findings, not failures: the node is sound if this gives FERRY_OK and
 * `result->findings` is 0. `visit` may be NULL.
 */
int ferry_check(ferry_node *node, ferry_finding_fn *visit, void *context,
                ferry_check_result *result, ferry_error *error);

typedef struct ferry_compare_options {
    ferry_sync_options sync;
    bool repair; /* values that differ under the same version become this node's own write */
    ferry_finding_fn *on_finding;
    void *context;
} ferry_compare_options;

/*
 * Syncs with the node at `url`, and then compares the contents of all rows that both may hold.
 * `result` is filled in after a failure too. `options` may be NULL.
 */
int ferry_compare(ferry_node *node, const char *url, const ferry_compare_options *options,
                  ferry_check_result *result, ferry_error *error);

typedef struct ferry_backup_options {
    bool replace;     /* an existing file, once the new copy is whole */
    bool without_key; /* otherwise it is saved beside the copy, with ".key" added to the name */
} ferry_backup_options;

typedef struct ferry_backup_result {
    uint64_t bytes;
    bool has_key; /* false if that was not wanted, or the node's key file is unusable */
} ferry_backup_result;

/*
 * Copies one snapshot of the database to the file at `path`, which appears whole and durably or not
 * at all. It holds up no writer. ferry_stop() ends it. `options` may be NULL.
 */
int ferry_backup(ferry_node *node, const char *path, const ferry_backup_options *options,
                 ferry_backup_result *result, ferry_error *error);

#ifdef __cplusplus
}
#endif

#endif
