#include "core/exchange/patches.h"

#include <stdlib.h>

#include "core/replica/inbound/parents.h"
#include "core/row/carried.h"
#include "core/row/value.h"
#include "core/wire/batch.h"

enum {
    /* A value that the row's latest write did not change goes along if it is no larger than this.
     */
    SMALL_VALUE_BYTES = 40,
    /* The peer may have the version already, so a patch is this small, or at most half of its row.
     */
    SMALL_PATCH_BYTES = 64,
    /* The rows that one summary may have this node complete. The rest are sent whole. */
    COMPLETED_BYTES = 64 * 1024 * 1024
};

int ferry_patch_make(const ferry_exchange *exchange, const ferry_table *table, const ferry_row *row,
                     ferry_arena *arena, ferry_patch *patch, ferry_error *error)
{
    const ferry_row_version *version = &row->version;
    *patch = (ferry_patch){.row = *row};
    /* Cells are only of columns that both nodes have. */
    if (exchange->streams[table->index].recast)
        return FERRY_OK;
    /* ON RECEIVE may have changed the peer's values, and a first load stages nothing. */
    if (version->edit_count == 0 || row->notice || table->has_receive_sql ||
        (exchange->peer_initialising && !exchange->out.complete))
        return FERRY_OK;
    if (!row->whole)
        FERRY_TRY(ferry_store_load_values(exchange->replica->store, table, row->values, arena,
                                          &patch->row, error));
    if (!patch->row.whole)
        return FERRY_OK;
    patch->row_bytes = ferry_values_bytes(patch->row.values, table->column_count);
    patch->cells = ferry_arena_alloc(arena, version->edit_count, sizeof *patch->cells);
    if (!patch->cells)
        return FERRY_FAIL_NOMEM(error);

    ferry_stamp latest = ferry_version_latest(version);
    for (const ferry_edit *edit = version->edits; edit < version->edits + version->edit_count;
         edit++) {
        const ferry_value *value = &patch->row.values[edit->column];
        uint64_t bytes = ferry_values_bytes(value, 1);
        if (edit->column >= table->key_count &&
            (bytes <= SMALL_VALUE_BYTES || ferry_stamp_compare(edit->stamp, latest) == 0)) {
            patch->cells[patch->count++] = (ferry_cell){0, edit->column, *value};
            patch->bytes += bytes;
        }
    }
    if ((patch->bytes > SMALL_PATCH_BYTES && patch->bytes > patch->row_bytes / 2) ||
        patch->row_bytes > FERRY_ROW_BYTES)
        patch->count = 0;
    return patch->count > 0 ? ferry_parents_is_orphan(exchange->replica, table, &patch->row,
                                                      &patch->row.orphan, error)
                            : FERRY_OK;
}

/* Whether each column that either carries comes from the same write in both. */
static bool carries_the_same(const ferry_row_version *own, const ferry_row_version *offered)
{
    for (size_t i = 0; i < own->carried_count + offered->carried_count; i++) {
        const char *name = i < own->carried_count ? own->carried[i].name
                                                  : offered->carried[i - own->carried_count].name;
        if (ferry_stamp_compare(ferry_carried_find(own, name).stamp,
                                ferry_carried_find(offered, name).stamp) != 0)
            return false;
    }
    return true;
}

/* A column that is left out must come from the very same write here. Otherwise `row` is not whole.
 */
static int complete(ferry_store *store, const ferry_table *table, const ferry_row *offered,
                    const ferry_cell *cells, size_t count, ferry_arena *arena, ferry_row *row,
                    ferry_error *error)
{
    ferry_row_version own;
    *row = (ferry_row){.version = offered->version, .orphan = offered->orphan};
    FERRY_TRY(ferry_store_load_version(store, table, offered->values, arena, &own, NULL, error));
    if (offered->notice || !ferry_version_is_alive(&own) || own.life != offered->version.life ||
        ferry_stamp_compare(own.base, offered->version.base) != 0 ||
        !carries_the_same(&own, &offered->version))
        return FERRY_OK;
    row->version.carried = own.carried;
    row->version.carried_count = own.carried_count;
    for (size_t column = table->key_count, next = 0; column < table->column_count; column++) {
        if (next < count && cells[next].column == column)
            next++;
        else if (ferry_stamp_compare(ferry_version_column(&own, column),
                                     ferry_version_column(&offered->version, column)) != 0)
            return FERRY_OK;
    }
    FERRY_TRY(ferry_store_load_values(store, table, offered->values, arena, row, error));
    for (size_t i = 0; i < table->key_count; i++)
        row->values[i] = offered->values[i];
    for (size_t i = 0; i < count; i++)
        row->values[cells[i].column] = cells[i].value;
    return FERRY_OK;
}

typedef struct taking {
    ferry_exchange *exchange;
    ferry_work *work;
    const ferry_summary *summary;
    ferry_pair *pair;
    ferry_answer *held;
    size_t next; /* cell */
    uint64_t bytes;
} taking;

/* Stages the next batch's worth. */
static int take_some(taking *state, ferry_row *rows, ferry_arena *arena, ferry_error *error)
{
    const ferry_summary *summary = state->summary;
    ferry_batch batch = {summary->batch.table, true, rows, 0};
    uint64_t enough = state->bytes + FERRY_BATCH_BYTES;
    while (state->next < summary->cell_count && state->bytes < enough) {
        const ferry_cell *cells = &summary->cells[state->next];
        size_t count = 0;
        for (; state->next < summary->cell_count && summary->cells[state->next].row == cells->row;
             state->next++)
            count++;
        if (ferry_bit(state->held->bits, cells->row))
            continue;
        ferry_row *row = &rows[batch.count];
        FERRY_TRY(complete(state->work->store, batch.table, &summary->batch.rows[cells->row], cells,
                           count, arena, row, error));
        uint64_t bytes = row->whole ? ferry_batch_row_bytes(batch.table, row) : 0;
        state->bytes += bytes;
        if (bytes == 0 || bytes > FERRY_ROW_BYTES)
            continue;
        ferry_set_bit(state->held->bits, cells->row);
        batch.count++;
    }
    state->held->patched += batch.count;
    return batch.count > 0 ? ferry_intake_stage(state->exchange, state->work, summary->position,
                                                &batch, state->pair, error)
                           : FERRY_OK;
}

int ferry_patches_take(ferry_exchange *exchange, ferry_work *work, const ferry_summary *summary,
                       ferry_pair *pair, ferry_answer *held, ferry_error *error)
{
    ferry_node_state node;
    FERRY_TRY(ferry_store_load_state(work->store, &node, error));
    if (node.initialising || summary->batch.table->has_receive_sql)
        return FERRY_OK;
    ferry_row *rows = calloc(summary->batch.count, sizeof *rows);
    ferry_arena arena = {0};
    taking state = {exchange, work, summary, pair, held, 0, 0};
    int result = rows ? FERRY_OK : FERRY_FAIL_NOMEM(error);
    while (result == FERRY_OK && state.next < summary->cell_count &&
           state.bytes < COMPLETED_BYTES) {
        result = take_some(&state, rows, &arena, error);
        ferry_arena_reset(&arena);
    }
    ferry_arena_close(&arena);
    free(rows);
    if (held->patched > 0)
        exchange->deliveries = ++pair->deliveries;
    return result;
}
