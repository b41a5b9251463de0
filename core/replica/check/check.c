#include "core/replica/check/check.h"

#include "core/row/snowflake.h"
#include "core/store/peers.h"

/* Damage can keep a part from reading on, which is a finding too. `error` holds its failure. */
static int conclude(int result, ferry_fault fault, const ferry_table *table,
                    ferry_findings *findings, ferry_error *error)
{
    if (result != FERRY_STORAGE && result != FERRY_SCHEMA)
        return result;
    ferry_error cause = *error;
    return ferry_findings_take(findings, &(ferry_damage){fault, table, .problem = cause.message},
                               error);
}

static int pass_change(void *context, const ferry_change *change, ferry_arena *arena,
                       ferry_error *error)
{
    (void)context, (void)change, (void)arena, (void)error;
    return FERRY_OK;
}

static int check_log(const ferry_work *work, ferry_findings *findings, ferry_error *error)
{
    FERRY_TRY(ferry_store_inspect_books(work->store, NULL, ferry_findings_take, findings, error));
    ferry_node_state state;
    FERRY_TRY(ferry_store_load_state(work->store, &state, error));
    /* So is every backup that is checked on another machine. */
    if (state.hardware != work->replica->device.hardware)
        ferry_log_write(
            &work->replica->log, FERRY_LOG_WARNING,
            "the database is from other hardware, and syncs here only after `ferry reidentify`");
    uint64_t count = 0;
    FERRY_TRY(ferry_store_count_changes(work->store, &count, error));
    return ferry_store_visit_changes(work->store, count, pass_change, NULL, error);
}

/* An insert with a key of the application's choice moves the next key, until it is drained. */
static int check_key_block(const ferry_work *work, const ferry_table *table,
                           ferry_findings *findings, ferry_error *error)
{
    int64_t self = work->replica->self.member.id;
    int64_t top = 0;
    bool inserted = false;
    if (!table->generates_keys)
        return FERRY_OK;
    FERRY_TRY(ferry_store_load_top_key(work->store, table, &top, error));
    if (ferry_snowflake_is_own(self, top) || ferry_snowflake_next_block(self, top, 0) == 0)
        return FERRY_OK;
    FERRY_TRY(ferry_store_has_logged_insert(work->store, table, &inserted, error));
    if (inserted && top >= FERRY_SNOWFLAKE_LOWEST)
        return FERRY_OK;
    ferry_damage damage = {
        FERRY_FAULT_KEY_BLOCK, table,
        .problem =
            "its next generated key is not one of this node's, and may clash with another's"};
    return ferry_findings_take(findings, &damage, error);
}

static int check_table(ferry_work *work, const ferry_table *table, ferry_findings *findings,
                       ferry_error *error)
{
    findings->result.tables++;
    FERRY_TRY(ferry_check_rows(work, table, findings, error));
    FERRY_TRY(check_key_block(work, table, findings, error));
    return ferry_store_inspect_books(work->store, table, ferry_findings_take, findings, error);
}

static int check_all(ferry_work *work, ferry_findings *findings, ferry_error *error)
{
    ferry_store *store = work->store;
    const ferry_model *model = work->replica->model;
    uint64_t earlier = findings->result.findings;
    FERRY_TRY(conclude(ferry_store_inspect_file(store, ferry_findings_take, findings, error),
                       FERRY_FAULT_FILE, NULL, findings, error));
    if (findings->result.findings > earlier)
        return FERRY_OK; /* nothing that is read from such a file can be believed */

    FERRY_TRY(
        conclude(ferry_store_verify(store, error), FERRY_FAULT_CAPTURE, NULL, findings, error));
    bool captured = findings->result.findings == earlier;
    FERRY_TRY(conclude(check_log(work, findings, error), FERRY_FAULT_LOG, NULL, findings, error));
    FERRY_TRY(conclude(ferry_check_members(work, findings, error), FERRY_FAULT_MEMBER, NULL,
                       findings, error));
    FERRY_TRY(conclude(ferry_store_inspect_shelves(store, ferry_findings_take, findings, error),
                       FERRY_FAULT_BATCH, NULL, findings, error));
    for (size_t i = 0; i < model->table_count; i++)
        FERRY_TRY(conclude(check_table(work, &model->tables[i], findings, error),
                           captured ? FERRY_FAULT_VERSION : FERRY_FAULT_CAPTURE, &model->tables[i],
                           findings, error));
    return FERRY_OK;
}

int ferry_check_replica(ferry_replica *replica, ferry_findings *findings, ferry_error *error)
{
    ferry_work work = ferry_work_make(replica, 0, FERRY_LONG_WAIT_MS);
    FERRY_TRY(ferry_work_begin(&work, FERRY_READ, error));
    int result = check_all(&work, findings, error);
    /* SQLite will not commit a transaction that has met a damaged page. */
    ferry_store_abandon(work.store);
    return result;
}
