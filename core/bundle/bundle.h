/* The exchange by file: making a bundle for a member, and taking one. */
#ifndef FERRY_CORE_BUNDLE_BUNDLE_H
#define FERRY_CORE_BUNDLE_BUNDLE_H

#include <stdio.h>

#include "core/replica/replica.h"

/* An attempt at a step. No transaction is open between two of them. */
typedef struct ferry_bundle_step {
    ferry_progress progress;
    bool busy;         /* the database was, and the step will be tried again */
    ferry_bytes frame; /* the message that it has written or taken, if any */
} ferry_bundle_step;

/* Who makes or takes a bundle. */
typedef struct ferry_bundler {
    ferry_replica *replica;
    const ferry_identity *identity;
    int64_t (*now_ms)(void *context);
    /* After each attempt. It pauses if the database is busy, and fails in order to give up. */
    int (*on_step)(void *context, const ferry_bundle_step *step, ferry_error *error);
    void *context;
} ferry_bundler;

/* `who` is a name, or an id in decimal. The caller flushes the file. */
int ferry_bundle_write(const ferry_bundler *bundler, const char *who, FILE *file,
                       ferry_bundle_result *result, ferry_error *error);

/* Reads the file twice, and changes nothing unless it was sound the first time. */
int ferry_bundle_read(const ferry_bundler *bundler, FILE *file, ferry_bundle_result *result,
                      ferry_error *error);

#endif
