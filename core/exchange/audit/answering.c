#include "core/exchange/audit/answering.h"

#include <stdlib.h>
#include <string.h>

#include "core/store/audit.h"
#include "core/store/evictions.h"
#include "core/store/inspection.h"

int ferry_answering_take(ferry_answering *self, ferry_bytes body, ferry_error *error)
{
    if (self->asked)
        return FERRY_FAIL(error, FERRY_PROTOCOL, "it came before the last one's answer");
    body.data = (const uint8_t *)ferry_arena_copy(&self->arena, body.data, body.size);
    if (!body.data)
        return FERRY_FAIL_NOMEM(error);
    ferry_reader *fields = &self->fields;
    FERRY_TRY(ferry_reader_open(fields, body, &self->arena, error));
    (void)ferry_read_value(fields); /* the format, which the caller has read too */
    self->kind = (ferry_audit_kind)ferry_read_int(fields, 0, FERRY_AUDIT_ROWS_ASKED);
    if (self->kind == FERRY_AUDIT_OPEN) {
        self->for_suspicion = ferry_read_bool(fields);
    } else {
        self->most_bytes = (size_t)ferry_read_int(fields, 1, FERRY_AUDIT_MOST_BYTES);
        self->ranges = ferry_read_array(fields);
        ferry_reader_require(fields, self->view.table && self->ranges.left <= FERRY_AUDIT_RANGES);
    }
    self->asked = ferry_reader_ok(fields);
    return ferry_reader_check(fields, error);
}

/* Finds the columns that both have, and sets their bits, which follow the asker's list. */
static void pair_columns(ferry_view *view, ferry_reader *names, uint8_t *bits, bool *taken)
{
    const ferry_table *table = view->table;
    for (size_t i = 0; names->left > 0 && ferry_reader_ok(names); i++) {
        const char *name = ferry_read_text(names);
        int64_t affinity = ferry_read_int(names, 0, FERRY_AFFINITY_REAL);
        size_t column = i < table->key_count ? i : ferry_table_find_stable(table, name);
        if (column == FERRY_NO_COLUMN || taken[column] ||
            (i >= table->key_count && table->columns[column].affinity != affinity))
            continue;
        taken[column] = true;
        view->columns[view->column_count++] = column;
        ferry_set_bit(bits, i);
    }
    ferry_reader_require(names, view->column_count >= table->key_count);
}

static int accept_table(ferry_answering *self, ferry_reader *names, ferry_buffer *out,
                        ferry_error *error)
{
    ferry_view *view = &self->view;
    ferry_exchange *exchange = view->exchange;
    size_t size = ferry_bits_bytes(names->left / 2 + 1);
    uint8_t *bits = ferry_arena_alloc(&self->arena, size, 1);
    bool *taken = ferry_arena_alloc(&self->arena, view->table->column_count, sizeof *taken);
    view->columns = calloc(view->table->column_count, sizeof *view->columns);
    if (!bits || !taken || !view->columns)
        return FERRY_FAIL_NOMEM(error);
    pair_columns(view, names, bits, taken);
    view->has_values &= ferry_store_receives_exactly(view->table);
    view->settled = exchange->streams[view->table->index].sent;

    ferry_suspicion own;
    FERRY_TRY(ferry_store_load_suspicion(exchange->replica->store, view->table,
                                         exchange->peer.member.id, &self->arena, &own, error));
    self->keeps_losses =
        self->for_suspicion && own.id != 0 && (!own.done || own.columns != view->column_count);
    ferry_audit_pack_start(out, FERRY_AUDIT_OPENED, 4);
    ferry_pack_nil(out);
    ferry_pack_bool(out, view->has_values);
    ferry_pack_bool(out, self->keeps_losses);
    ferry_pack_bytes(out, (ferry_bytes){bits, size});
    return FERRY_OK;
}

static int open_table(ferry_answering *self, ferry_exchange *exchange, ferry_buffer *out,
                      ferry_error *error)
{
    ferry_reader *fields = &self->fields;
    free(self->view.columns);
    self->view = (ferry_view){.exchange = exchange};
    size_t index = ferry_read_index(fields, exchange->match_count);
    ferry_bytes salt = ferry_read_bytes(fields);
    self->view.has_values = ferry_read_bool(fields);
    ferry_reader names = ferry_read_array(fields);
    ferry_reader_require(fields, salt.size == sizeof self->view.salt);
    FERRY_TRY(ferry_reader_check(fields, error));
    memcpy(&self->view.salt, salt.data, sizeof self->view.salt);

    ferry_node_state state;
    FERRY_TRY(ferry_store_load_state(exchange->replica->store, &state, error));
    const ferry_table *table = exchange->matches[index].table;
    const char *refusal = state.initialising ? "the peer's first load is not whole yet" : NULL;
    if (!table || table->to_nobody)
        refusal = table ? "the peer has it TO NOBODY" : "the peer does not share it";
    if (!refusal) {
        self->view.table = table;
        return accept_table(self, &names, out, error);
    }
    ferry_audit_pack_start(out, FERRY_AUDIT_OPENED, 1);
    ferry_pack_text(out, refusal);
    return FERRY_OK;
}

typedef struct summing {
    ferry_answering *self;
    uint64_t expected_rows;
} summing;

static int add_term(void *context, ferry_portrait *portrait, ferry_arena *arena, ferry_error *error)
{
    (void)arena, (void)error;
    const summing *state = context;
    ferry_answering *self = state->self;
    self->sum += ferry_view_term(&self->view, portrait);
    return ++self->rows > state->expected_rows ? FERRY_VISIT_DONE : FERRY_OK;
}

/* Adds a byte that says whether the range is equal. */
static int judge_range(ferry_answering *self, const ferry_value *low, const ferry_value *high,
                       ferry_reader *fields, ferry_error *error)
{
    summing state = {self, (uint64_t)ferry_read_int(fields, 0, INT64_MAX)};
    uint64_t sum = (uint64_t)ferry_read_int(fields, INT64_MIN, INT64_MAX);
    FERRY_TRY(ferry_reader_check(fields, error));
    FERRY_TRY(ferry_view_walk(&self->view, low, high, &self->walk, add_term, &state, error));
    if (self->walk.paused_at)
        return FERRY_OK;
    ferry_buffer_append(&self->items,
                        &(uint8_t){self->rows == state.expected_rows && self->sum == sum}, 1);
    self->rows = self->sum = 0;
    return FERRY_OK;
}

static bool is_full(const ferry_answering *self)
{
    return self->kind == FERRY_AUDIT_ROWS_ASKED && self->items.size >= self->most_bytes;
}

static int add_portrait(void *context, ferry_portrait *portrait, ferry_arena *arena,
                        ferry_error *error)
{
    ferry_answering *self = context;
    FERRY_TRY(ferry_view_settle(&self->view, portrait, arena, error));
    ferry_view_pack(&self->view, portrait, &self->items);
    self->rows++;
    return is_full(self) ? FERRY_VISIT_DONE : FERRY_OK;
}

/* Neither node can tell whose row was updated. The asker's will win, so this one must be kept. */
static int keep_loss(const ferry_answering *self, const ferry_portrait *own, ferry_error *error)
{
    const ferry_exchange *exchange = self->view.exchange;
    ferry_loss loss = {
        .table = self->view.table,
        .row = own->row,
        .lost = {0, exchange->replica->self.member.id},
        .won = {0, exchange->peer.member.id},
        .reason =
            "the row differed on two nodes whose capture had been off, and the other's values were kept"};
    return ferry_store_inherit_loss(exchange->replica->store, &loss, error);
}

/* For a suspicion only the bound matters. A person also wants the rows that the asker lacks. */
static int tell_range(ferry_answering *self, const ferry_value *low, const ferry_value *high,
                      ferry_reader *fields, ferry_arena *arena, ferry_error *error)
{
    ferry_portrait own = {0};
    ferry_portrait theirs = {0};
    if (self->keeps_losses)
        ferry_view_read(&self->view, fields, &theirs);
    FERRY_TRY(ferry_reader_check(fields, error));
    if (!self->for_suspicion)
        FERRY_TRY(ferry_view_walk(&self->view, low, high, &self->walk, add_portrait, self, error));
    self->cut_short = is_full(self);
    if (self->walk.paused_at || self->cut_short)
        return FERRY_OK;
    self->done++;
    if (!high)
        return FERRY_OK;
    FERRY_TRY(ferry_view_portray(&self->view, high, arena, &own, error));
    if (ferry_view_diverges(&self->view, &own, &theirs, NULL))
        FERRY_TRY(keep_loss(self, &own, error));
    if (self->for_suspicion || own.presence != FERRY_ROW_PRESENT) {
        ferry_view_pack(&self->view, &own, &self->items);
        self->rows++;
    }
    return FERRY_OK;
}

/* Leaves the range in the question if the walk pauses. */
static int answer_range(ferry_answering *self, ferry_error *error)
{
    ferry_arena scratch = {0};
    ferry_reader rest = self->ranges;
    ferry_reader fields = ferry_read_array(&rest);
    const ferry_value *low = ferry_audit_read_low(&fields, self->view.table, self->bound);
    const ferry_value *high = ferry_audit_read_key(&fields, self->view.table);
    int result = self->kind == FERRY_AUDIT_RANGES_ASKED
                     ? judge_range(self, low, high, &fields, error)
                     : tell_range(self, low, high, &fields, &scratch, error);
    ferry_arena_close(&scratch);
    if (!self->walk.paused_at) {
        self->ranges = rest;
        self->bound = high;
    }
    return result;
}

static int answer_ranges(ferry_answering *self, ferry_buffer *out, ferry_error *error)
{
    while (self->ranges.left > 0 && !is_full(self)) {
        FERRY_TRY(answer_range(self, error));
        if (self->walk.paused_at)
            return FERRY_OK;
    }
    FERRY_TRY(ferry_buffer_check(&self->items, error));
    if (self->kind == FERRY_AUDIT_RANGES_ASKED) {
        ferry_audit_pack_start(out, FERRY_AUDIT_RANGES_TOLD, 1);
        ferry_pack_bytes(out, ferry_buffer_bytes(&self->items));
    } else {
        ferry_audit_pack_start(out, FERRY_AUDIT_ROWS_TOLD, 3);
        ferry_pack_int(out, (int64_t)self->done);
        ferry_pack_bool(out, self->cut_short);
        ferry_audit_pack_list(out, &self->items, self->rows);
    }
    return FERRY_OK;
}

static void drop_question(ferry_answering *self)
{
    ferry_arena_close(&self->arena);
    ferry_arena_close(&self->walk.arena);
    ferry_buffer_close(&self->items);
    *self = (ferry_answering){self->view, self->for_suspicion, self->keeps_losses, .asked = false};
}

int ferry_answering_next(ferry_answering *self, ferry_exchange *exchange, ferry_work *work,
                         ferry_buffer *out, ferry_error *error)
{
    bool writes = self->kind == FERRY_AUDIT_ROWS_ASKED && self->keeps_losses;
    FERRY_TRY(ferry_view_begin(work, writes ? FERRY_WRITE : FERRY_READ, &self->walk, error));
    int result = self->kind == FERRY_AUDIT_OPEN ? open_table(self, exchange, out, error)
                                                : answer_ranges(self, out, error);
    if (result == FERRY_OK)
        result = ferry_reader_check(&self->fields, error);
    FERRY_TRY(ferry_work_end(work, result, error));
    if (self->walk.paused_at)
        return ferry_view_pause(exchange, error);
    drop_question(self);
    return FERRY_OK;
}

void ferry_answering_close(ferry_answering *self)
{
    drop_question(self);
    free(self->view.columns);
}
