#include "core/replica/rules/seals.h"

#include "core/identity/seal.h"
#include "core/replica/membership/members.h"

/* The row that a version describes. It is not whole if it is dead, or if the table lacks it. */
static int load_row(ferry_store *store, const ferry_table *table, ferry_value *key,
                    ferry_row_version version, ferry_arena *arena, ferry_row *row,
                    ferry_error *error)
{
    *row = (ferry_row){.version = version, .values = key};
    return ferry_version_is_alive(&version)
               ? ferry_store_load_values(store, table, key, arena, row, error)
               : FERRY_OK;
}

int ferry_seals_sign(ferry_work *work, const ferry_table *table, ferry_value *key,
                     ferry_row_version *version, ferry_arena *arena, ferry_error *error)
{
    const ferry_replica *replica = work->replica;
    if (!replica->has_key)
        return FERRY_FAIL(error, FERRY_DENIED,
                          "writes to %s must be signed, which needs this node's key file",
                          table->name);
    ferry_row row;
    ferry_seal *seal = ferry_arena_alloc(arena, 1, sizeof *seal);
    if (!seal)
        return FERRY_FAIL_NOMEM(error);
    FERRY_TRY(load_row(work->store, table, key, *version, arena, &row, error));
    seal->signer = replica->self.member.id;
    version->seal = seal;
    return ferry_seal_make(table, &row, replica->self.root, replica->secret_key, arena, seal,
                           error);
}

typedef struct renewal {
    const ferry_table *table;
    bool rewrites;
    ferry_arena arena;
    int64_t seq;
    ferry_row row;
} renewal;

static int take_row(void *context, int64_t seq, const ferry_row *row, ferry_error *error)
{
    renewal *state = context;
    state->seq = seq;
    state->row = *row;
    return ferry_values_keep(row->values, state->table->key_count, &state->arena)
               ? FERRY_VISIT_DONE
               : FERRY_FAIL_NOMEM(error);
}

/* One row at a time, because sealing a row moves it to the end of the log that is being read. */
static int renew_table(ferry_work *work, renewal *state, int64_t signer, ferry_error *error)
{
    int64_t end = ferry_store_position(work->store).seq;
    for (;; ferry_arena_reset(&state->arena)) {
        ferry_scan scan = {.table = state->table, .after = state->seq, .echo_upto = INT64_MAX};
        FERRY_TRY(ferry_store_scan(work->store, &scan, &state->arena, take_row, state, error));
        if (state->seq == scan.after || state->seq > end)
            return FERRY_OK;
        ferry_row_version *version = &state->row.version;
        if (signer != (version->seal ? version->seal->signer : 0))
            continue;
        if (state->rewrites)
            FERRY_TRY(ferry_version_write_row(
                version, version->life,
                ferry_version_next_stamp(version, 0, ferry_work_run(work), false), &state->arena,
                error));
        FERRY_TRY(
            ferry_seals_sign(work, state->table, state->row.values, version, &state->arena, error));
        FERRY_TRY(ferry_store_save_version(work->store, state->table, state->row.values, version, 0,
                                           error));
    }
}

static int renew(ferry_work *work, int64_t signer, bool rewrites, ferry_error *error)
{
    const ferry_model *model = work->replica->model;
    int result = FERRY_OK;
    for (size_t i = 0; result == FERRY_OK && i < model->table_count; i++) {
        renewal state = {.table = &model->tables[i], .rewrites = rewrites};
        if (state.table->write_rule)
            result = renew_table(work, &state, signer, error);
        ferry_arena_close(&state.arena);
    }
    return result;
}

int ferry_seals_renew(ferry_work *work, int64_t signer, ferry_error *error)
{
    return renew(work, signer, false, error);
}

int ferry_seals_inherit(ferry_work *work, int64_t revoked, ferry_error *error)
{
    ferry_upkeep_state upkeep;
    FERRY_TRY(ferry_store_load_upkeep(work->store, &upkeep, error));
    return upkeep.former == revoked ? renew(work, revoked, true, error) : FERRY_OK;
}

int ferry_seals_is_endorsed(ferry_work *work, const ferry_row_version *version, bool *endorsed,
                            ferry_error *error)
{
    ferry_signer signer = {0};
    if (version->seal)
        FERRY_TRY(ferry_members_recall(work, version->seal->signer, &signer, error));
    *endorsed = signer.may_issue && !signer.revoked;
    return FERRY_OK;
}

int ferry_seals_verify(const ferry_work *work, const ferry_table *table, const ferry_row *row,
                       const ferry_signer *signer, ferry_arena *arena, bool *genuine,
                       ferry_error *error)
{
    return ferry_seal_check(table, row, work->replica->self.root, signer->key, row->version.seal,
                            arena, genuine, error);
}

int ferry_seals_absorb(ferry_work *work, const ferry_table *table, const ferry_row *offered,
                       int64_t sender, ferry_arena *arena, ferry_error *error)
{
    bool endorsed = false;
    FERRY_TRY(ferry_seals_is_endorsed(work, &offered->version, &endorsed, error));
    if (!endorsed)
        return FERRY_OK;
    ferry_row_version own;
    ferry_row_facts facts = {0};
    FERRY_TRY(
        ferry_store_load_version(work->store, table, offered->values, arena, &own, &facts, error));
    FERRY_TRY(ferry_seals_is_endorsed(work, &own, &endorsed, error));
    if (endorsed || !ferry_seals_same_write(&own, &offered->version))
        return FERRY_OK;

    ferry_row row;
    ferry_signer signer;
    bool genuine = false;
    own.seal = offered->version.seal;
    FERRY_TRY(load_row(work->store, table, offered->values, own, arena, &row, error));
    FERRY_TRY(ferry_members_recall(work, own.seal->signer, &signer, error));
    FERRY_TRY(ferry_seals_verify(work, table, &row, &signer, arena, &genuine, error));
    int64_t source = ferry_version_covers(&offered->version, &own) ? sender : -facts.source;
    return genuine
               ? ferry_store_save_version(work->store, table, offered->values, &own, source, error)
               : FERRY_OK;
}
