#include "core/replica/rules/hooks.h"

#include "core/replica/drain.h"
#include "core/store/peers.h"
#include "core/store/scopes.h"

int ferry_hooks_after_changes(ferry_work *work, ferry_error *error)
{
    if (!work->hooks_due)
        return FERRY_OK;
    ferry_arena arena = {0};
    ferry_verdict verdict;
    int result = ferry_store_run_change_hooks(work->store, &arena, &verdict, error);
    if (result == FERRY_OK && verdict.reason)
        ferry_log_write(
            &work->replica->log, FERRY_LOG_WARNING,
            "ON CHANGE OF has failed, and has routed nothing until it runs again at the next change: %s",
            verdict.reason);
    ferry_arena_close(&arena);
    FERRY_TRY(result);
    FERRY_TRY(ferry_drain_all(work, error));
    work->hooks_due = false; /* also for its own writes, which could go on for ever */
    return FERRY_OK;
}

int ferry_hooks_greet(ferry_work *work, const ferry_member *peer, bool restored, ferry_error *error)
{
    ferry_pair pair;
    FERRY_TRY(ferry_store_load_pair(work->store, peer->id, &pair, error));
    if (pair.greeted && !restored)
        return FERRY_OK;
    ferry_arena arena = {0};
    ferry_verdict verdict;
    int result = ferry_store_run_new_node_hooks(work->store, peer->id, &arena, &verdict, error);
    pair.greeted = result == FERRY_OK && !verdict.reason;
    if (result == FERRY_OK && verdict.reason)
        ferry_log_write(&work->replica->log, FERRY_LOG_WARNING,
                        "ON NEW NODE has failed for %s, and runs again at its next connection: %s",
                        peer->name, verdict.reason);
    ferry_arena_close(&arena);
    FERRY_TRY(result);
    return ferry_store_save_pair(work->store, peer->id, &pair, error);
}
