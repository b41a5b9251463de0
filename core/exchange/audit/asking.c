#include "core/exchange/audit/asking.h"

#include <sodium.h>
#include <stdlib.h>

#include "core/exchange/audit/verdict.h"
#include "core/replica/drain.h"
#include "core/store/audit.h"
#include "core/store/inspection.h"

ferry_asking *ferry_asking_make(ferry_exchange *exchange, const ferry_table *table,
                                ferry_audit_request *request)
{
    ferry_asking *self = malloc(sizeof *self);
    size_t *columns = self ? calloc(table->column_count, sizeof *columns) : NULL;
    if (!columns) {
        free(self);
        return NULL;
    }
    *self = (ferry_asking){.view = {exchange, table, .columns = columns,
                                    .has_values = ferry_store_receives_exactly(table),
                                    .settled = exchange->streams[table->index].sent},
                           .request = request,
                           .most_bytes = FERRY_AUDIT_FIRST_BYTES,
                           .stretches.own_rows_only = !request};
    randombytes_buf(&self->view.salt, sizeof self->view.salt);
    return self;
}

void ferry_asking_free(ferry_asking *self)
{
    if (!self)
        return;
    ferry_stretches_close(&self->stretches);
    free(self->view.columns);
    free(self);
}

static void ask_to_open(const ferry_asking *self, ferry_buffer *out)
{
    const ferry_table *table = self->view.table;
    ferry_audit_pack_start(out, FERRY_AUDIT_OPEN, 5);
    ferry_pack_bool(out, !self->request);
    ferry_pack_int(out, (int64_t)table->index);
    ferry_pack_bytes(out, (ferry_bytes){self->view.salt.bytes, sizeof self->view.salt});
    ferry_pack_bool(out, self->view.has_values);
    ferry_pack_array(out, 2 * table->column_count);
    for (size_t i = 0; i < table->column_count; i++) {
        ferry_pack_text(out, table->columns[i].stable_name);
        ferry_pack_int(out, table->columns[i].affinity);
    }
}

static int list_rows(ferry_asking *self, ferry_error *error)
{
    const ferry_view *view = &self->view;
    const ferry_stretch *list = self->stretches.list;
    ferry_buffer *items = &self->stretches.items;
    ferry_arena arena = {0};
    int result = FERRY_OK;
    size_t i = 0;
    for (; result == FERRY_OK && i < self->stretches.count && list[i].step == 0 &&
           i < FERRY_AUDIT_RANGES && items->size < self->most_bytes;
         i++) {
        ferry_pack_array(items, 2U + self->peer_keeps_losses);
        if (self->request)
            ferry_audit_pack_low(items, view->table, list[i].low, i > 0 ? list[i - 1].high : NULL);
        else
            ferry_pack_nil(items);
        ferry_audit_pack_key(items, view->table, list[i].high);
        if (!self->peer_keeps_losses)
            continue;
        ferry_portrait own;
        result = ferry_view_portray(view, list[i].high, &arena, &own, error);
        if (result == FERRY_OK)
            ferry_view_pack(view, &own, items);
        ferry_arena_reset(&arena);
    }
    self->asked = i;
    ferry_arena_close(&arena);
    return result;
}

/* Leaves `out` empty if the walk pauses, or if the first stretches have nothing to ask about. */
static int ask(ferry_asking *self, ferry_buffer *out, ferry_error *error)
{
    ferry_stretches *stretches = &self->stretches;
    self->kind = stretches->list[0].step > 0 ? FERRY_AUDIT_RANGES_ASKED : FERRY_AUDIT_ROWS_ASKED;
    if (self->kind == FERRY_AUDIT_ROWS_ASKED) {
        FERRY_TRY(list_rows(self, error));
    } else {
        FERRY_TRY(ferry_stretches_split(stretches, self->most_bytes, error));
        self->asked = ferry_stretches_count_parts(stretches);
    }
    if (stretches->walk.paused_at)
        return FERRY_OK;
    if (self->asked == 0)
        return ferry_stretches_advance(stretches, NULL, error);
    ferry_audit_pack_start(out, self->kind, 2);
    ferry_pack_int(out, (int64_t)self->most_bytes);
    ferry_audit_pack_list(out, &stretches->items, self->asked);
    self->waiting = true;
    return FERRY_OK;
}

/* Only a peer that may hold every row and column can end the suspicion for all. */
static int save_progress(const ferry_asking *self, ferry_error *error)
{
    const ferry_view *view = &self->view;
    const ferry_member *peer = &view->exchange->peer.member;
    ferry_store *store = view->exchange->replica->store;
    ferry_arena arena = {0};
    ferry_suspicion suspicion;
    int result =
        ferry_store_load_suspicion(store, view->table, peer->id, &arena, &suspicion, error);
    ferry_arena_close(&arena);
    if (result != FERRY_OK || suspicion.id != self->suspicion)
        return result;
    suspicion.columns = view->column_count;
    suspicion.done = self->stretches.count == 0;
    suspicion.upto = suspicion.done ? NULL : self->stretches.list[0].low;
    bool whole = suspicion.witness && view->has_values &&
                 view->column_count == view->table->column_count &&
                 !ferry_routing_applies(view->table, peer);
    if (suspicion.done && (whole || !ferry_store_receives_exactly(view->table)))
        return ferry_store_end_suspicion(store, suspicion.id, error);
    return ferry_store_save_suspicion(store, view->table, peer->id, &suspicion, error);
}

static int finish(ferry_asking *self, ferry_work *work, ferry_error *error)
{
    const ferry_exchange *exchange = self->view.exchange;
    if (self->request) {
        self->request->findings.result.tables++;
        self->request->findings.result.rows += self->stretches.rows_read;
    } else {
        FERRY_TRY(ferry_work_begin(work, FERRY_WRITE_LAZY, error));
        FERRY_TRY(ferry_work_end(work, save_progress(self, error), error));
    }
    if (!self->request && self->written > 0)
        ferry_log_write(
            &exchange->replica->log, FERRY_LOG_INFO,
            "comparing %s with %s found %llu rows that were updated while capture was off",
            self->view.table->name, exchange->peer.member.name, (unsigned long long)self->written);
    self->finished = true;
    return FERRY_OK;
}

int ferry_asking_next(ferry_asking *self, ferry_work *work, ferry_buffer *out, ferry_error *error)
{
    if (!self->opened) {
        ask_to_open(self, out);
        self->kind = FERRY_AUDIT_OPEN;
        self->waiting = true;
    }
    while (!self->waiting && self->stretches.count > 0) {
        FERRY_TRY(ferry_view_begin(work, FERRY_READ, &self->stretches.walk, error));
        FERRY_TRY(ferry_work_end(work, ask(self, out, error), error));
        if (self->stretches.walk.paused_at)
            return ferry_view_pause(self->view.exchange, error);
    }
    return self->waiting ? FERRY_OK : finish(self, work, error);
}

/* Goes on from where the last connection came to, unless more columns can be compared now. */
static int resume(ferry_asking *self, ferry_arena *arena, ferry_error *error)
{
    const ferry_view *view = &self->view;
    const ferry_exchange *exchange = view->exchange;
    ferry_suspicion suspicion;
    FERRY_TRY(ferry_store_load_suspicion(exchange->replica->store, view->table,
                                         exchange->peer.member.id, arena, &suspicion, error));
    self->suspicion = suspicion.id;
    bool same = suspicion.columns == view->column_count;
    if (!view->has_values && !suspicion.done)
        ferry_log_write(
            &exchange->replica->log, FERRY_LOG_WARNING,
            "updates to %s that were not captured cannot be found with %s, because ON RECEIVE may alter its rows",
            view->table->name, exchange->peer.member.name);
    if (suspicion.id == 0 || !view->has_values || (same && suspicion.done))
        return FERRY_OK;
    return ferry_stretches_open(&self->stretches, view, same ? suspicion.upto : NULL, error);
}

static int take_opening(ferry_asking *self, ferry_reader *fields, ferry_error *error)
{
    ferry_view *view = &self->view;
    const ferry_exchange *exchange = view->exchange;
    if (!ferry_read_nil(fields)) {
        const char *refusal = ferry_read_text(fields);
        FERRY_TRY(ferry_reader_check(fields, error));
        self->finished = true;
        if (self->request)
            ferry_audit_request_skip(self->request, &exchange->replica->log, view->table, refusal);
        return FERRY_OK;
    }
    view->has_values &= ferry_read_bool(fields);
    self->peer_keeps_losses = ferry_read_bool(fields);
    ferry_bytes bits = ferry_read_bytes(fields);
    ferry_reader_require(fields, bits.size >= ferry_bits_bytes(view->table->column_count) &&
                                     !(self->request && self->peer_keeps_losses));
    for (size_t i = 0; ferry_reader_ok(fields) && i < view->table->column_count; i++) {
        ferry_reader_require(fields, ferry_bit(bits.data, i) || i >= view->table->key_count);
        if (ferry_bit(bits.data, i))
            view->columns[view->column_count++] = i;
    }
    FERRY_TRY(ferry_reader_check(fields, error));
    self->opened = true;
    if (!self->request)
        return resume(self, fields->arena, error);
    if (!view->has_values)
        ferry_log_write(
            &exchange->replica->log, FERRY_LOG_WARNING,
            "only the versions of %s are compared, because ON RECEIVE may alter its rows",
            view->table->name);
    return ferry_stretches_open(&self->stretches, view, NULL, error);
}

static int take_ranges(ferry_asking *self, ferry_reader *fields, ferry_error *error)
{
    ferry_bytes equal = ferry_read_bytes(fields);
    ferry_reader_require(fields, equal.size == self->asked);
    FERRY_TRY(ferry_reader_check(fields, error));
    return ferry_stretches_advance(&self->stretches, equal.data, error);
}

static int take_rows(ferry_asking *self, ferry_work *work, ferry_reader *fields, ferry_error *error)
{
    size_t done = ferry_read_index(fields, self->asked + 1);
    bool cut_short = ferry_read_bool(fields);
    ferry_reader portraits = ferry_read_array(fields);
    ferry_reader_require(fields, portraits.left <= FERRY_AUDIT_MOST_BYTES);
    ferry_reader_require(
        fields, cut_short ? self->request && done < self->asked && portraits.left > 0 : done > 0);
    ferry_portrait theirs = {0};
    uint64_t earlier = self->written;
    while (portraits.left > 0 && ferry_reader_ok(fields)) {
        ferry_view_read(&self->view, &portraits, &theirs);
        if (ferry_reader_ok(fields))
            FERRY_TRY(ferry_verdict_give(&self->view, &theirs, self->request, work->now_ms,
                                         &self->written, error));
    }
    FERRY_TRY(ferry_reader_check(fields, error));
    if (self->written > earlier)
        FERRY_TRY(ferry_drain_all(work, error));
    if (cut_short)
        self->stretches.list[done].low = theirs.row.values;
    self->stretches.used = done;
    self->most_bytes *= self->most_bytes < FERRY_AUDIT_MOST_BYTES ? 2 : 1;
    return ferry_stretches_advance(&self->stretches, NULL, error);
}

static int take(ferry_asking *self, ferry_work *work, ferry_reader *fields, ferry_error *error)
{
    self->waiting = false;
    if (self->kind == FERRY_AUDIT_OPEN)
        return take_opening(self, fields, error);
    FERRY_TRY(self->kind == FERRY_AUDIT_RANGES_ASKED ? take_ranges(self, fields, error)
                                                     : take_rows(self, work, fields, error));
    return self->request ? FERRY_OK : save_progress(self, error);
}

int ferry_asking_take(ferry_asking *self, ferry_work *work, ferry_audit_kind kind,
                      ferry_reader *fields, ferry_error *error)
{
    if (!self || !self->waiting || kind != self->kind + 1)
        return FERRY_FAIL(error, FERRY_PROTOCOL, "it answers no question");
    if (kind == FERRY_AUDIT_ROWS_TOLD) {
        bool repairs = !self->request || self->request->repair;
        FERRY_TRY(ferry_work_begin_current(work, repairs ? FERRY_WRITE : FERRY_READ, error));
    } else {
        bool saves = !self->request && kind == FERRY_AUDIT_RANGES_TOLD;
        FERRY_TRY(ferry_work_begin(work, saves ? FERRY_WRITE_LAZY : FERRY_READ, error));
    }
    return ferry_work_end(work, take(self, work, fields, error), error);
}
