/*
 * A node that is behind has rows whose deletes it has missed, among rows that nobody else has had.
 * It names the ones that it knows some current member to have had. If the peer lacks such a row,
 * that can only be because it was deleted.
 */
#include "core/exchange/upkeep/upkeep.h"
#include "core/replica/inbound/held.h"
#include "core/replica/inbound/staging.h"
#include "core/replica/upkeep/eras.h"
#include "core/store/shelves.h"
#include "core/wire/batch.h"

enum {
    /* By so many eras after this node's last, what any member had from it has reached the peer. */
    ERAS_TO_SPREAD = 3,
    /* Small, so that a link which soon breaks still makes progress. */
    RECALL_BYTES = 128 * 1024
};

static int begin(ferry_exchange *exchange, ferry_work *work, ferry_error *error)
{
    const ferry_model *model = exchange->replica->model;
    for (size_t i = 0; i < model->table_count && !ferry_replica_is_hub(exchange->replica); i++) {
        const ferry_table *table = &model->tables[i];
        if (!table->to_nobody && !ferry_eras_may_bury(table, &exchange->peer) &&
            !ferry_eras_may_bury(table, &exchange->replica->self))
            return FERRY_FAIL(
                error, FERRY_DENIED,
                "%s has been away while deletes were forgotten, and must sync with a hub first",
                exchange->replica->self.member.name);
    }
    FERRY_TRY(ferry_store_keep_proofs(work->store, error));
    /* Unfinished rounds may have such rows too. They are sent again if need be. */
    for (int64_t sender = 0;;) {
        FERRY_TRY(ferry_store_next_stager(work->store, sender, &sender, error));
        /* A row that stays may be one that its own source has since dropped. */
        if (sender == 0)
            return ferry_store_forget_sources(work->store, error);
        ferry_pair pair;
        FERRY_TRY(ferry_store_load_pair(work->store, sender, &pair, error));
        FERRY_TRY(ferry_staging_start_over(work, sender, &pair, error));
        FERRY_TRY(ferry_store_save_pair(work->store, sender, &pair, error));
        if (sender == exchange->peer.member.id) {
            exchange->term = pair.term;
            exchange->rolled_back = true; /* so that the peer ignores the cursors in the hello */
        }
    }
}

int ferry_rejoin_begin(ferry_exchange *exchange, ferry_work *work, ferry_error *error)
{
    const char *name = exchange->peer.member.name;
    if (ferry_exchange_is_one_way(exchange))
        return FERRY_FAIL(
            error, FERRY_DENIED,
            "%s has forgotten deletes that this node has missed, which no bundle can mend; sync over a connection once",
            name);
    if (exchange->hello_heard)
        return FERRY_FAIL(
            error, FERRY_PROTOCOL,
            "%s has forgotten deletes that this node has missed; the next connection will catch it up",
            name);
    FERRY_TRY(ferry_work_begin(work, FERRY_WRITE, error));
    FERRY_TRY(ferry_work_end(work, begin(exchange, work, error), error));
    exchange->upkeep->rejoining.active = true;
    ferry_log_write(
        &exchange->replica->log, FERRY_LOG_WARNING,
        "this node has been away while deletes were forgotten, so it first asks %s which of its rows are gone",
        name);
    return FERRY_OK;
}

typedef struct recalling {
    ferry_exchange *exchange;
    ferry_batch *batch;
    ferry_arena *arena;
    size_t read;
    uint64_t bytes;
} recalling;

static bool is_full(const recalling *state)
{
    return state->read == FERRY_BATCH_ROWS || state->bytes >= RECALL_BYTES;
}

/* The third node may have been restored as well, and have made the row since. */
static bool has_spread(const ferry_exchange *exchange, const ferry_row_version *version)
{
    const ferry_upkeep *upkeep = exchange->upkeep;
    return upkeep->peer.era - ferry_footing_freshness(&upkeep->told) >= ERAS_TO_SPREAD &&
           ferry_stamp_ms(version->base) <= upkeep->rejoining.horizon_ms;
}

/* Unless the peer itself had this very version, the values go to the conflict log. */
static int name_row(recalling *state, ferry_row row, ferry_witness witness, ferry_error *error)
{
    if (witness == FERRY_WITNESS_NONE ||
        (witness == FERRY_WITNESS_OTHER && !has_spread(state->exchange, &row.version)))
        return FERRY_OK;
    row = (ferry_row){row.version, row.values, .withdrawn = witness != FERRY_WITNESS_PEER};
    row.version.seal = NULL;
    state->bytes += ferry_batch_row_bytes(state->batch->table, &row);
    state->batch->rows[state->batch->count++] = row;
    return ferry_values_keep(row.values, state->batch->table->key_count, state->arena)
               ? FERRY_OK
               : FERRY_FAIL_NOMEM(error);
}

static int recall_row(void *context, int64_t seq, const ferry_row *row, ferry_error *error)
{
    recalling *state = context;
    ferry_exchange *exchange = state->exchange;
    ferry_witness witness = FERRY_WITNESS_NONE;
    if (ferry_version_is_alive(&row->version))
        FERRY_TRY(ferry_store_find_witness(exchange->replica->store, state->batch->table,
                                           row->values, exchange->peer.member.id, &witness, error));
    FERRY_TRY(name_row(state, *row, witness, error));
    exchange->upkeep->rejoining.upto = seq;
    state->read++;
    return is_full(state) ? FERRY_VISIT_DONE : FERRY_OK;
}

static bool is_recalled(const ferry_exchange *exchange, const ferry_table *table)
{
    return exchange->streams[table->index].shared && ferry_eras_may_bury(table, &exchange->peer);
}

/* A batch is of one table, so it ends where the held rows turn to another. */
static int recall_held(void *context, ferry_held *held, ferry_arena *unused, ferry_error *error)
{
    (void)unused;
    recalling *state = context;
    ferry_exchange *exchange = state->exchange;
    if (is_full(state) || (state->batch->count > 0 && held->table != state->batch->table))
        return FERRY_VISIT_DONE;
    state->batch->table = held->table;
    state->read++;
    exchange->upkeep->rejoining.upto = held->id;
    bool revoked = false;
    int64_t proof = 0;
    FERRY_TRY(
        ferry_store_is_revoked(exchange->replica->store, held->origin.sender, 0, &revoked, error));
    FERRY_TRY(ferry_store_load_proof(exchange->replica->store, held->origin.sender, held->table,
                                     &proof, error));
    if (revoked || proof < 0 || held->origin.disowned || !is_recalled(exchange, held->table) ||
        !ferry_version_is_alive(&held->row.version))
        return FERRY_OK;
    FERRY_TRY(ferry_store_load_held(exchange->replica->store, held->id, state->arena, held, error));
    return name_row(state, held->row,
                    held->origin.sender == exchange->peer.member.id ? FERRY_WITNESS_EARLIER
                                                                    : FERRY_WITNESS_OTHER,
                    error);
}

/* Only the peer knows which of them are still members. */
static int name_witnesses(ferry_exchange *exchange, ferry_draft *draft, ferry_error *error)
{
    ferry_recall *recall = &draft->message.recall;
    int64_t *last = &exchange->upkeep->rejoining.witness;
    recall->witnesses =
        ferry_arena_alloc(&draft->arena, FERRY_NAMED_MEMBERS, sizeof *recall->witnesses);
    if (!recall->witnesses)
        return FERRY_FAIL_NOMEM(error);
    while (*last >= 0 && recall->witness_count < FERRY_NAMED_MEMBERS) {
        FERRY_TRY(ferry_store_next_witness(exchange->replica->store, *last, last, error));
        recall->witnesses[recall->witness_count] = *last;
        recall->witness_count += *last > 0;
        *last -= *last == 0;
    }
    draft->ready = true;
    return FERRY_OK;
}

/* Reads the next rows, from wherever there are any left. */
static int fill(ferry_exchange *exchange, ferry_draft *draft, ferry_error *error)
{
    const ferry_model *model = exchange->replica->model;
    ferry_store *store = exchange->replica->store;
    ferry_rejoining *progress = &exchange->upkeep->rejoining;
    recalling state = {exchange, &draft->message.recall.batch, &draft->arena, 0, 0};
    state.batch->rows = ferry_arena_alloc(&draft->arena, FERRY_BATCH_ROWS, sizeof(ferry_row));
    if (!state.batch->rows)
        return FERRY_FAIL_NOMEM(error);
    for (; progress->table < model->table_count; progress->table++, progress->upto = 0) {
        ferry_scan scan = {.table = &model->tables[progress->table], .echo_upto = INT64_MAX};
        state.batch->table = scan.table;
        FERRY_TRY(ferry_store_load_proof(store, 0, scan.table, &scan.after, error));
        if (is_recalled(exchange, scan.table))
            FERRY_TRY(ferry_store_scan(store, &scan, &draft->arena, recall_row, &state, error));
        if (state.read > 0)
            break;
    }
    if (state.read == 0)
        FERRY_TRY(ferry_held_visit(store, (ferry_held_range){0, progress->upto, INT64_MAX},
                                   FERRY_OLDEST_FIRST, recall_held, &state, error));
    draft->ready = state.read > 0;
    return FERRY_OK;
}

int ferry_rejoin_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                      ferry_error *error)
{
    ferry_rejoining *progress = &exchange->upkeep->rejoining;
    if (exchange->peer_initialising || exchange->mismatch)
        return FERRY_FAIL(
            error, FERRY_DENIED,
            "%s has been away while deletes were forgotten, and must first sync with a node that has had its first load and has a matching schema",
            exchange->replica->self.member.name);
    /* Another connection may have done it. */
    progress->active = progress->asking || ferry_footing_is_behind(&exchange->upkeep->told,
                                                                   exchange->upkeep->peer.horizon);
    if (!progress->active || progress->asking || !exchange->request_heard)
        return FERRY_OK;
    draft->message =
        (ferry_message){FERRY_RECALL, .recall.former = exchange->replica->upkeep.former};
    FERRY_TRY(ferry_work_begin_current(work, FERRY_READ, error));
    FERRY_TRY(ferry_work_end(
        work, (progress->witness >= 0 ? name_witnesses : fill)(exchange, draft, error), error));
    progress->asking = draft->ready;
    if (draft->ready)
        return FERRY_OK;
    FERRY_TRY(ferry_work_begin(work, FERRY_WRITE, error));
    FERRY_TRY(ferry_work_end(work, ferry_eras_rejoin(work, &exchange->upkeep->peer, error), error));
    progress->active = false;
    return ferry_upkeep_next(exchange, work, draft, error);
}

static int store_answer(const ferry_exchange *exchange, const ferry_recollection *answer,
                        ferry_error *error)
{
    const ferry_model *model = exchange->replica->model;
    const ferry_rejoining *progress = &exchange->upkeep->rejoining;
    ferry_store *store = exchange->replica->store;
    int64_t peer = exchange->peer.member.id;
    bool own_log = false;
    for (size_t i = 0; i < answer->void_count; i++)
        FERRY_TRY(ferry_store_void_proofs(store, answer->void_witnesses[i], error));
    FERRY_TRY(ferry_store_has_position(store, answer->anchor, &own_log, error));
    for (size_t i = 0; own_log && i < answer->cursor_count; i++) {
        if (answer->cursors[i].table)
            FERRY_TRY(ferry_store_raise_proof(store, peer, answer->cursors[i].table,
                                              answer->cursors[i].seq, error));
    }
    return progress->upto > 0 && progress->table < model->table_count
               ? ferry_store_raise_proof(store, 0, &model->tables[progress->table], progress->upto,
                                         error)
               : FERRY_OK;
}

int ferry_rejoin_take(ferry_exchange *exchange, ferry_work *work, const ferry_recollection *answer,
                      ferry_error *error)
{
    ferry_rejoining *progress = &exchange->upkeep->rejoining;
    if (!progress->asking)
        return FERRY_FAIL(error, FERRY_PROTOCOL, "%s answered a recall that was not sent",
                          exchange->peer.member.name);
    FERRY_TRY(ferry_work_begin(work, FERRY_WRITE_LAZY, error));
    FERRY_TRY(ferry_work_end(work, store_answer(exchange, answer, error), error));
    progress->asking = false;
    progress->horizon_ms = answer->horizon_ms;

    return FERRY_OK;
}
