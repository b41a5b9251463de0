/* Bundles that are carried in memory. */
#ifndef FERRY_TESTS_STICK_H
#define FERRY_TESTS_STICK_H

#include "core/bundle/bundle.h"
#include "tests/exchange/support/mesh.h"

/* Called after each step, as a bundler is. */
typedef struct stick_watcher {
    int (*on_step)(void *context, const ferry_bundle_step *step, ferry_error *error);
    void *context;
} stick_watcher;

/* These two may fail. `watcher` may be NULL. The bytes last until the mesh is closed. */
int stick_try_make(node *from, const node *to, const stick_watcher *watcher, ferry_bytes *bundle,
                   ferry_bundle_result *result, ferry_error *error);
int stick_try_take(node *at, ferry_bytes bundle, const stick_watcher *watcher,
                   ferry_bundle_result *result, ferry_error *error);

ferry_bytes stick_make(node *from, const node *to);
ferry_bundle_result stick_take(node *at, ferry_bytes bundle);

/* Makes one and takes it. */
ferry_bundle_result stick_carry(node *from, node *to);

#endif
