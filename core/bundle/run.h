/* What making and taking a bundle share: an envelope, and an exchange that goes one way. */
#ifndef FERRY_CORE_BUNDLE_RUN_H
#define FERRY_CORE_BUNDLE_RUN_H

#include "core/bundle/bundle.h"
#include "core/bundle/envelope.h"
#include "core/exchange/passage/passage.h"

/* Zeroed but for the first two fields, it is ready to open. */
typedef struct ferry_bundle_run {
    const ferry_bundler *bundler;
    ferry_bundle_result *result;
    ferry_envelope *envelope;
    ferry_credential peer;
    ferry_exchange *exchange;
    ferry_passage passage;
    ferry_buffer frame;
    ferry_buffer cover;
} ferry_bundle_run;

typedef int ferry_bundle_step_fn(ferry_bundle_run *run, int64_t now_ms, ferry_error *error);

/* Opens the exchange with `run->peer`. */
int ferry_bundle_run_start(ferry_bundle_run *run, ferry_error *error);

/* Takes a step, again and again while the database is busy and the bundler goes on. */
int ferry_bundle_run_step(ferry_bundle_run *run, ferry_bundle_step_fn *step, ferry_error *error);

/* Fills in the result's counts, and releases everything. */
void ferry_bundle_run_close(ferry_bundle_run *run);

#endif
