#include "core/replica/upkeep/tidy.h"

#include "core/replica/membership/members.h"
#include "core/replica/upkeep/eras.h"
#include "core/replica/upkeep/tombstones.h"

static int report(ferry_work *work, ferry_tidying *tidying, ferry_error *error)
{
    const ferry_footing *footing = &work->replica->upkeep.footing;
    FERRY_TRY(ferry_store_count_buried(work->store, &tidying->kept, error));
    for (int64_t id = 0;
         tidying->kept > 0 && (footing->wanted > footing->era || footing->era == 0);) {
        FERRY_TRY(ferry_store_next_laggard(work->store, id, &id, error));
        if (id == 0)
            break;
        ferry_signer laggard;
        FERRY_TRY(ferry_members_find_signer(work, id, &laggard, error));
        tidying->awaited++;
        if (tidying->on_awaited)
            tidying->on_awaited(tidying->context, &laggard.member);
    }
    return FERRY_OK;
}

int ferry_tidy_run(ferry_replica *replica, int64_t now_ms, ferry_tidying *tidying,
                   ferry_error *error)
{
    ferry_work work = ferry_work_make(replica, now_ms, FERRY_LONG_WAIT_MS);
    FERRY_TRY(ferry_work_begin_current(&work, FERRY_WRITE, error));
    FERRY_TRY(ferry_work_end(&work, ferry_eras_want(&work, error), error));
    replica->shrink_due = true;
    for (bool more = true; more; ferry_store_pause(replica->store)) {
        FERRY_TRY(ferry_eras_follow(replica, now_ms, FERRY_LONG_WAIT_MS, error));
        FERRY_TRY(ferry_tombstones_sweep(replica, now_ms, FERRY_LONG_WAIT_MS, &tidying->dropped,
                                         &more, error));
    }
    FERRY_TRY(ferry_work_begin(&work, FERRY_READ, error));
    return ferry_work_end(&work, report(&work, tidying, error), error);
}
