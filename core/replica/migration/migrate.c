#include "core/replica/migration/migrate.h"

#include "core/replica/drain.h"
#include "core/replica/inbound/retry.h"
#include "core/replica/migration/convert.h"
#include "core/replica/migration/repair.h"
#include "core/replica/rules/hooks.h"
#include "core/store/formers.h"

static int account_for_end(ferry_work *work, const ferry_table *table, ferry_steps *steps,
                           ferry_error *error)
{
    ferry_loose_ends ends = {0};
    FERRY_TRY(ferry_store_count_loose_ends(work->store, table, &ends, error));
    const struct {
        long long count;
        const char *noun;
    } losses[] = {{(long long)ends.unsent, "unsent change"},
                  {(long long)ends.waiting, "held or staged item"},
                  {(long long)ends.conflicts, "listed conflict"}};
    for (size_t i = 0; i < FERRY_COUNT(losses); i++) {
        if (losses[i].count > 0)
            ferry_steps_add(steps, table->name, true, "give up %lld %s%s of %s", losses[i].count,
                            losses[i].noun, ferry_steps_plural(losses[i].count), table->name);
    }
    return FERRY_OK;
}

/* Rows that stayed while the table was local may differ from their earlier adoption's. */
static int start_table(ferry_work *work, ferry_table_change *change, ferry_steps *steps,
                       ferry_error *error)
{
    const ferry_table *table = change->after;
    const ferry_credential *self = &work->replica->self;
    bool resumed = false;
    FERRY_TRY(ferry_store_resume_table(work->store, table, &resumed, error));
    int64_t time = self->links > 1 ? FERRY_ADOPTED_BY_JOINER : FERRY_ADOPTED_BY_FOUNDER;
    if (resumed)
        time = FERRY_ADOPTED_AGAIN + (int64_t)((uint64_t)ferry_work_run(work).name %
                                               ((1U << FERRY_STAMP_SHIFT) - FERRY_ADOPTED_AGAIN));
    FERRY_TRY(ferry_store_adopt_rows(work->store, table, self->member.id, time, error));
    /* From here on it is as a table that has the same columns, and has lost its seals. */
    change->before = change->blank = table;
    change->altered = true;
    int result = ferry_convert_rows(work, change, steps, error);
    change->before = NULL;
    return result;
}

/* A changed condition needs nothing here, as the store has all holdings judged again. */
static int change_audience(ferry_store *store, const ferry_table *before, const ferry_table *after,
                           ferry_error *error)
{
    if (before->scoped == after->scoped && before->to_nobody == after->to_nobody)
        return FERRY_OK;
    if (before->scoped)
        FERRY_TRY(ferry_store_forget_evictions(store, after, error));
    if (after->to_nobody)
        return FERRY_OK;
    /* Peers that migrated earlier may have sent what meant nothing here at the time. */
    FERRY_TRY(ferry_store_ask_again(store, after, error));
    return before->scoped || before->to_nobody ? ferry_store_offer_again(store, after, error)
                                               : ferry_store_claim_all(store, after, error);
}

static int follow_change(ferry_work *work, ferry_table_change *change, ferry_steps *steps,
                         ferry_error *error)
{
    if (change->before)
        FERRY_TRY(ferry_store_note_former(work->store, change->before, change->after, error));
    if (change->ends)
        return FERRY_OK;
    if (change->before) {
        FERRY_TRY(ferry_convert_rows(work, change, steps, error));
        FERRY_TRY(change_audience(work->store, change->before, change->after, error));
    } else {
        FERRY_TRY(start_table(work, change, steps, error));
    }
    /* A new or rebuilt table has no block of keys yet, which is nothing to warn of. */
    ferry_work quiet = *work;
    quiet.first_seq = 0;
    return ferry_work_steer_keys(&quiet, change->after, error);
}

static int drain(ferry_work *work, ferry_error *error)
{
    uint64_t count = 0;
    FERRY_TRY(ferry_store_count_changes(work->store, &count, error));
    return count > 0 ? ferry_drain(work, count, error) : FERRY_OK;
}

static int reshape(ferry_work *work, ferry_migration *migration, ferry_steps *steps,
                   ferry_error *error)
{
    ferry_changes changes = ferry_migration_changes(migration);
    for (size_t i = 0; i < changes.count; i++) {
        if (changes.items[i].ends)
            FERRY_TRY(account_for_end(work, changes.items[i].before, steps, error));
    }
    FERRY_TRY(ferry_store_reshape(migration, error));
    work->replica->model = ferry_store_model(work->store);
    changes = ferry_migration_changes(migration);
    for (size_t i = 0; i < changes.count; i++)
        FERRY_TRY(follow_change(work, &changes.items[i], steps, error));
    if (steps->count == 0)
        ferry_steps_add(steps, "", false, "store the file, and make Ferry's own objects anew");
    work->hooks_due = true;
    return drain(work, error);
}

static int run(ferry_work *work, const ferry_schema *schema, ferry_steps *steps,
               ferry_migration **migration, ferry_error *error)
{
    bool idle = false;
    FERRY_TRY(ferry_store_plan_migration(work->store, schema, steps, migration, &idle, error));
    ferry_changes changes = ferry_migration_changes(*migration);
    for (size_t i = 0; i < changes.count; i++) {
        if (!changes.items[i].ends)
            FERRY_TRY(ferry_repair_check(work, changes.items[i].before, steps, error));
    }
    FERRY_TRY(drain(work, error));
    FERRY_TRY(ferry_hooks_after_changes(work, error));
    if (!idle)
        FERRY_TRY(reshape(work, *migration, steps, error));
    for (const ferry_table_change *it = changes.items; it < changes.items + changes.count; it++) {
        if (!it->ends)
            FERRY_TRY(ferry_repair_rows(work, idle ? it->before : it->after, it->uncaptured, steps,
                                        error));
    }
    FERRY_TRY(ferry_work_verify(work, error));
    return steps->failed ? FERRY_FAIL_NOMEM(error) : FERRY_OK;
}

static int refuse_drops(const ferry_steps *steps, ferry_error *error)
{
    for (size_t i = 0; i < steps->count; i++) {
        if (steps->items[i].drops_data)
            return FERRY_FAIL(error, FERRY_INVALID,
                              "the migration would %s; --drop-data allows that",
                              steps->items[i].text);
    }
    return FERRY_OK;
}

/* The new rules may accept held rows. The migration stands even if they cannot be tried now. */
static void retry_held(ferry_replica *replica, int64_t now_ms)
{
    uint64_t freed = 0;
    uint64_t left = 0;
    ferry_error error;
    if (ferry_retry_now(replica, now_ms, &freed, &left, &error) != FERRY_OK)
        ferry_log_write(&replica->log, FERRY_LOG_WARNING,
                        "held rows will be tried again at the next connection: %s", error.message);
}

int ferry_replica_migrate(ferry_replica *replica, const ferry_schema *schema,
                          const ferry_migration_options *options, int64_t now_ms,
                          ferry_error *error)
{
    ferry_steps steps = {0};
    ferry_migration *migration = NULL;
    ferry_work work = ferry_work_make(replica, now_ms, FERRY_LONG_WAIT_MS);
    FERRY_TRY(ferry_work_begin(&work, FERRY_WRITE, error));
    int result = run(&work, schema, &steps, &migration, error);
    if (result == FERRY_OK && !options->drop_data)
        result = refuse_drops(&steps, error);
    bool commits = result == FERRY_OK && !options->dry_run && steps.count > 0;
    if (commits)
        result = ferry_work_end(&work, result, error);
    else
        ferry_store_abandon(work.store);
    commits &= result == FERRY_OK;
    ferry_store_end_migration(migration, commits);
    replica->model = ferry_store_model(replica->store);
    replica->generation += commits;

    for (size_t i = 0; options->on_step && i < steps.count; i++)
        options->on_step(options->context, &steps.items[i]);
    ferry_arena_close(&steps.arena);
    if (commits)
        retry_held(replica, now_ms);
    return result;
}
