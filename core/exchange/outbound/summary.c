#include "core/exchange/outbound/summary.h"

#include <stdlib.h>

#include "core/exchange/outbound/cargo.h"
#include "core/exchange/outbound/ranges.h"
#include "core/exchange/patches.h"
#include "core/row/value.h"
#include "core/wire/batch.h"

enum {
    /* The size of the rows that one summary's patches stand for. */
    PATCHED_BYTES = 4 * 1024 * 1024,
    WORTHWHILE_SAVING_BYTES = 4096,
    /* Rows that weigh more than this are worth asking about, as another path may have brought them.
     */
    WORTHWHILE_LOAD_BYTES = 64 * 1024
};

typedef struct summarising {
    ferry_exchange *exchange;
    const ferry_stream *stream;
    ferry_summary *summary;
    ferry_arena *arena;
    ferry_arena scratch; /* for one row */
    ferry_buffer cells;
    int64_t *seqs;
    size_t room;
    uint64_t bytes;
    uint64_t patched_bytes;
    int64_t reached;
    bool skipping; /* the scan is to go on after `reached` */
} summarising;

static int add_contents(summarising *state, const ferry_row *row, ferry_error *error)
{
    const ferry_table *table = state->summary->batch.table;
    ferry_contents *contents = &state->summary->contents[state->summary->batch.count];
    /* No row that is loaded separately can stand in for the columns that this one carries. */
    contents->digest = row->version.carried_count == 0 ? ferry_row_digest(table, row) : 0;
    if (table->changed_by_column != FERRY_NO_COLUMN)
        contents->changed_by = row->values[table->changed_by_column];
    /* The values stay in the arena, so they count. */
    state->bytes += table->column_count + ferry_values_bytes(&contents->changed_by, 1);
    return ferry_values_keep(&contents->changed_by, 1, state->arena) ? FERRY_OK
                                                                     : FERRY_FAIL_NOMEM(error);
}

static int add_patch(summarising *state, const ferry_row *row, ferry_row *key, ferry_error *error)
{
    const ferry_batch *batch = &state->summary->batch;
    ferry_patch patch;
    ferry_arena_reset(&state->scratch);
    FERRY_TRY(ferry_patch_make(state->exchange, batch->table, row, &state->scratch, &patch, error));
    state->patched_bytes += patch.row_bytes;
    if (patch.count == 0)
        return FERRY_OK;
    for (ferry_cell *cell = patch.cells; cell < patch.cells + patch.count; cell++) {
        cell->row = batch->count;
        if (!ferry_values_keep(&cell->value, 1, state->arena))
            return FERRY_FAIL_NOMEM(error);
    }
    /* The table may spell the key otherwise than the version does. */
    for (size_t i = 0; i < batch->table->key_count; i++)
        key->values[i] = patch.row.values[i];
    key->orphan = patch.row.orphan;
    state->bytes += patch.bytes;
    ferry_buffer_append(&state->cells, patch.cells, patch.count * sizeof *patch.cells);
    return ferry_buffer_check(&state->cells, error);
}

static bool is_full(const summarising *state)
{
    const ferry_batch *batch = &state->summary->batch;
    return batch->count == state->room || state->bytes >= FERRY_BATCH_BYTES ||
           state->patched_bytes >= PATCHED_BYTES ||
           state->cells.size / sizeof(ferry_cell) + batch->table->column_count >
               FERRY_SUMMARY_CELLS;
}

static int add_row(void *context, int64_t seq, const ferry_row *row, ferry_error *error)
{
    summarising *state = context;
    ferry_batch *batch = &state->summary->batch;
    int64_t next = ferry_ranges_next_difference(&state->stream->differences, seq);
    state->skipping = next > seq;
    if (state->skipping || seq > state->stream->offer_upto || is_full(state)) {
        state->reached = next - 1;
        return FERRY_VISIT_DONE;
    }
    ferry_row key = {.version = row->version, .values = row->values, .notice = row->notice};
    if (row->whole)
        FERRY_TRY(add_contents(state, row, error));
    FERRY_TRY(add_patch(state, row, &key, error));
    state->bytes += ferry_batch_row_bytes(batch->table, &key);
    state->seqs[batch->count] = seq;
    batch->rows[batch->count++] = key;
    return ferry_values_keep(key.values, batch->table->key_count, state->arena)
               ? FERRY_OK
               : FERRY_FAIL_NOMEM(error);
}

static int add_rows(summarising *state, int64_t head, ferry_error *error)
{
    const ferry_table *table = state->summary->batch.table;
    state->reached = state->stream->scanned;
    do {
        ferry_scan scan = ferry_cargo_scan(state->exchange, table, state->reached);
        scan.values = state->summary->contents != NULL;
        state->reached = head;
        state->skipping = false;
        FERRY_TRY(ferry_store_scan(state->exchange->replica->store, &scan, state->arena, add_row,
                                   state, error));
    } while (state->skipping);
    return FERRY_OK;
}

int ferry_summary_make(ferry_exchange *exchange, const ferry_table *table, int64_t head,
                       ferry_offer *offer, ferry_draft *draft, ferry_error *error)
{
    ferry_stream *stream = &exchange->streams[table->index];
    ferry_summary *summary = &draft->message.summary;
    bool by_contents = table->version_column != FERRY_NO_COLUMN;
    int64_t span = stream->offer_upto - stream->scanned;
    size_t room = span < FERRY_BATCH_ROWS ? (size_t)span : FERRY_BATCH_ROWS;

    draft->message.type = FERRY_PENDING_TRACKERS;
    *summary = (ferry_summary){.batch.table = table, .backlog = exchange->out.backlog};
    summary->position = ferry_store_position(exchange->replica->store);
    summary->batch.rows = ferry_arena_alloc(&draft->arena, room, sizeof(ferry_row));
    if (by_contents)
        summary->contents = ferry_arena_alloc(&draft->arena, room, sizeof(ferry_contents));
    *offer = (ferry_offer){.table = table, .seqs = calloc(room, sizeof *offer->seqs)};
    if (!summary->batch.rows || (by_contents && !summary->contents) || !offer->seqs)
        return FERRY_FAIL_NOMEM(error);

    summarising state = {exchange,    stream, summary, &draft->arena, .seqs = offer->seqs,
                         .room = room};
    int result = add_rows(&state, head, error);
    ferry_arena_close(&state.scratch);
    summary->cells = (ferry_cell *)state.cells.data;
    summary->cell_count = state.cells.size / sizeof(ferry_cell);
    if (!ferry_arena_adopt(&draft->arena, free, state.cells.data))
        return FERRY_FAIL_NOMEM(error);
    stream->scanned = offer->upto = state.reached;
    offer->count = summary->batch.count;
    offer->bytes = state.bytes;
    return result;
}

typedef struct weighing {
    const ferry_exchange *exchange;
    const ferry_table *table;
    ferry_arena scratch;
    size_t rows;
    uint64_t bytes;
    uint64_t saved_bytes;
    bool worthwhile;
} weighing;

static int weigh_row(void *context, int64_t seq, const ferry_row *row, ferry_error *error)
{
    (void)seq;
    weighing *state = context;
    ferry_patch patch;
    ferry_arena_reset(&state->scratch);
    FERRY_TRY(ferry_patch_make(state->exchange, state->table, row, &state->scratch, &patch, error));
    state->saved_bytes += patch.count > 0 ? patch.row_bytes - patch.bytes : 0;
    state->bytes += ferry_batch_row_bytes(state->table, row);
    state->worthwhile = ++state->rows > state->exchange->replica->thresholds.summary ||
                        state->bytes > WORTHWHILE_LOAD_BYTES ||
                        state->saved_bytes > WORTHWHILE_SAVING_BYTES;
    return state->worthwhile ? FERRY_VISIT_DONE : FERRY_OK;
}

int ferry_summary_is_worthwhile(const ferry_exchange *exchange, const int64_t *heads,
                                bool *worthwhile, ferry_error *error)
{
    const ferry_level level = exchange->out.level;
    weighing state = {.exchange = exchange};
    ferry_arena arena = {0};
    int result = FERRY_OK;
    for (size_t i = level.first; result == FERRY_OK && !state.worthwhile && i < level.end; i++) {
        const ferry_stream *stream = &exchange->streams[i];
        state.table = &exchange->replica->model->tables[i];
        ferry_scan scan = ferry_cargo_scan(exchange, state.table, stream->scanned);
        if (stream->shared && !state.table->to_nobody && heads[i] > stream->scanned)
            result =
                ferry_store_scan(exchange->replica->store, &scan, &arena, weigh_row, &state, error);
    }
    ferry_arena_close(&state.scratch);
    ferry_arena_close(&arena);
    *worthwhile = state.worthwhile;
    return result;
}
