/* Included by <ferry/ferry.h>: the exchange by file, and waiting for a hub. */
#ifndef FERRY_BUNDLE_H
#define FERRY_BUNDLE_H

#include <ferry/ferry.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ferry_bundle_options {
    uint32_t timeout_ms; /* give up once the database has been locked for so long; 0 means 30 s */
    void (*on_progress)(void *context, const ferry_progress *progress);
    void *context;
} ferry_bundle_options;

/*
 * Writes all that the member `who`, a name or an id in decimal, has not acknowledged to the file at
 * `path`, sealed for that member. The file is whole and on disk, or is as it was. Only a bundle or
 * an empty file is replaced. ferry_stop() ends it early. `options` may be NULL.
 */
int ferry_bundle(ferry_node *node, const char *who, const char *path,
                 const ferry_bundle_options *options, ferry_bundle_result *result,
                 ferry_error *error);

/*
 * Takes a bundle. FERRY_INVALID, with nothing changed, if it is damaged or for another node.
 * FERRY_OK means that it was sound: `result->outcome` says what became of its rows. ferry_stop()
 * ends it early, and it can then be taken again. `options` may be NULL.
 */
int ferry_unbundle(ferry_node *node, const char *path, const ferry_bundle_options *options,
                   ferry_bundle_result *result, ferry_error *error);

/*
 * Returns once a hub has acknowledged every write that was committed before the call, apart from
 * `result->held` rows; on a hub, at once. It sends nothing itself, so ferry_serve() must be running
 * on another ferry_node for this database, in any thread or process. After `timeout_ms`, unless
 * that is 0, it gives FERRY_NETWORK and fills in `result`. ferry_stop() ends it early.
 */
int ferry_wait(ferry_node *node, uint32_t timeout_ms, ferry_wait_result *result,
               ferry_error *error);

#ifdef __cplusplus
}
#endif

#endif
