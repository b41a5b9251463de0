#include "core/bundle/run.h"

int ferry_bundle_run_start(ferry_bundle_run *run, ferry_error *error)
{
    FERRY_TRY(ferry_exchange_open(run->bundler->replica, &run->peer, FERRY_EXCHANGE_ONCE,
                                  &run->exchange, error));
    run->exchange->passage = &run->passage;
    run->result->peer = run->peer.member;
    return FERRY_OK;
}

int ferry_bundle_run_step(ferry_bundle_run *run, ferry_bundle_step_fn *step, ferry_error *error)
{
    const ferry_bundler *bundler = run->bundler;
    for (ferry_bundle_step made = {.busy = true}; made.busy;) {
        int result = step(run, bundler->now_ms(bundler->context), error);
        made = (ferry_bundle_step){.busy = result == FERRY_BUSY};
        if (!made.busy) {
            FERRY_TRY(result);
            made.frame = ferry_buffer_bytes(&run->frame);
        }
        if (run->exchange)
            made.progress = ferry_exchange_progress(run->exchange);
        FERRY_TRY(bundler->on_step(bundler->context, &made, error));
    }
    return FERRY_OK;
}

void ferry_bundle_run_close(ferry_bundle_run *run)
{
    if (run->exchange)
        run->result->rows = run->exchange->progress.sent + run->exchange->progress.received;
    ferry_exchange_close(run->exchange);
    ferry_envelope_close(run->envelope);
    ferry_arena_close(&run->passage.arena);
    ferry_buffer_close(&run->frame);
    ferry_buffer_close(&run->cover);
}
