#include "core/exchange/audit/view.h"

#include <assert.h>
#include <endian.h>
#include <sodium.h>
#include <string.h>

#include "core/store/shelves.h"

enum {
    /* One transaction reads this many of the widest ranges, in rows of up to so many bytes. */
    RANGES_AT_A_TIME = 4,
    STEP_BYTES = 1024
};

static_assert(sizeof(ferry_salt) == crypto_shorthash_KEYBYTES, "the salt is the key");
static_assert(sizeof(ferry_cell_print) == 16, "cells are sent as they are");

static uint64_t hash_bytes(const ferry_view *view, const void *bytes, size_t size)
{
    uint64_t hash = 0;
    /* It cannot fail. */
    (void)crypto_shorthash((uint8_t *)&hash, size > 0 ? bytes : "", size, view->salt.bytes);
    return hash;
}

static uint64_t hash_value(const ferry_view *view, const ferry_value *value)
{
    uint64_t words[] = {htole64(value->type), 0};
    if (ferry_value_has_bytes(value))
        words[1] = hash_bytes(view, value->bytes, value->size);
    else if (value->type != FERRY_NULL)
        words[1] = htole64((uint64_t)value->integer);
    return hash_bytes(view, words, sizeof words);
}

static uint64_t hash_stamp(const ferry_view *view, int64_t life, ferry_stamp stamp)
{
    const uint64_t words[] = {htole64((uint64_t)life), htole64((uint64_t)stamp.time),
                              htole64((uint64_t)stamp.author)};
    return hash_bytes(view, words, sizeof words);
}

static int print_cells(const ferry_view *view, ferry_portrait *portrait, ferry_arena *arena,
                       ferry_error *error)
{
    const ferry_row *row = &portrait->row;
    portrait->cells = ferry_arena_alloc(arena, view->column_count, sizeof *portrait->cells);
    if (!portrait->cells)
        return FERRY_FAIL_NOMEM(error);
    uint64_t base = hash_stamp(view, row->version.life, row->version.base);
    for (size_t i = 0; i < view->column_count; i++) {
        size_t column = view->columns[i];
        ferry_stamp stamp = ferry_version_column(&row->version, column);
        portrait->cells[i].stamp = ferry_stamp_compare(stamp, row->version.base) == 0
                                       ? base
                                       : hash_stamp(view, row->version.life, stamp);
        if (column < ferry_row_value_count(view->table, row))
            portrait->cells[i].value = hash_value(view, &row->values[column]);
    }
    return FERRY_OK;
}

/* Completes a portrait whose row has its key and its version. */
static int complete(const ferry_view *view, ferry_portrait *portrait, ferry_arena *arena,
                    ferry_error *error)
{
    ferry_store *store = view->exchange->replica->store;
    const ferry_member *peer = &view->exchange->peer.member;
    ferry_row *row = &portrait->row;
    bool routed = ferry_routing_applies(view->table, peer);
    portrait->presence = row->version.life > 0 && !routed ? FERRY_ROW_GONE : FERRY_ROW_UNKNOWN;
    if (!ferry_version_is_alive(&row->version))
        return FERRY_OK;
    bool shown = true;
    if (routed)
        FERRY_TRY(ferry_store_is_in_scope(store, view->table, row->values, peer, &shown, error));
    portrait->hidden = !shown;
    if (shown && view->has_values)
        FERRY_TRY(ferry_store_load_values(store, view->table, row->values, arena, row, error));
    if (!shown || (view->has_values && !row->whole))
        return FERRY_OK;
    portrait->presence = FERRY_ROW_PRESENT;
    return print_cells(view, portrait, arena, error);
}

/* A holding is out of date only while some scoped table has news for the peer. */
static int is_being_routed(const ferry_view *view, const ferry_portrait *portrait, bool *known,
                           bool *due, ferry_error *error)
{
    const ferry_exchange *exchange = view->exchange;
    const ferry_model *model = exchange->replica->model;
    const int64_t *heads = NULL;
    ferry_holding holding;
    FERRY_TRY(ferry_store_heads(exchange->replica->store, &heads, error));
    FERRY_TRY(ferry_store_load_holding(exchange->replica->store, view->table, portrait->row.values,
                                       exchange->peer.member.id, &holding, error));
    bool present = portrait->presence == FERRY_ROW_PRESENT;
    bool held = holding.state == FERRY_HOLDING_ROW;
    bool news = false;
    for (size_t i = 0; i < model->table_count; i++)
        news |= model->tables[i].scoped && exchange->streams[i].shared &&
                heads[i] > exchange->streams[i].sent;
    *known = present || held;
    *due = holding.seq > view->settled || (news && present != held);
    return FERRY_OK;
}

int ferry_view_settle(const ferry_view *view, ferry_portrait *portrait, ferry_arena *arena,
                      ferry_error *error)
{
    ferry_store *store = view->exchange->replica->store;
    const ferry_member *peer = &view->exchange->peer.member;
    const ferry_value *key = portrait->row.values;
    ferry_row_version version;
    ferry_row_facts facts = {0};
    ferry_held held;
    ferry_held like = {.table = view->table, .row = portrait->row, .origin.sender = peer->id};
    bool refused = false;
    bool known = true; /* to the peer, or owed to it */
    bool due = false;
    FERRY_TRY(ferry_store_load_version(store, view->table, key, arena, &version, &facts, error));
    FERRY_TRY(ferry_store_next_held_like(store, &like, 0, arena, &held, error));
    FERRY_TRY(ferry_store_is_refused(store, view->table, key, peer->id, &refused, error));
    if (ferry_routing_applies(view->table, peer))
        FERRY_TRY(is_being_routed(view, portrait, &known, &due, error));
    portrait->unsettled = held.id != 0 || refused || due || (known && facts.seq > view->settled);
    return FERRY_OK;
}

int ferry_view_portray(const ferry_view *view, const ferry_value *key, ferry_arena *arena,
                       ferry_portrait *portrait, ferry_error *error)
{
    *portrait = (ferry_portrait){.row.values = (ferry_value *)key};
    FERRY_TRY(ferry_store_load_version(view->exchange->replica->store, view->table, key, arena,
                                       &portrait->row.version, NULL, error));
    FERRY_TRY(complete(view, portrait, arena, error));
    return ferry_view_settle(view, portrait, arena, error);
}

uint64_t ferry_view_term(const ferry_view *view, const ferry_portrait *portrait)
{
    return le64toh(hash_bytes(view, portrait->cells, view->column_count * sizeof *portrait->cells));
}

bool ferry_view_diverges(const ferry_view *view, const ferry_portrait *a, const ferry_portrait *b,
                         bool *diverged)
{
    bool any = false;
    for (size_t i = 0; view->has_values && a->cells && b->cells && i < view->column_count; i++) {
        bool differs =
            a->cells[i].stamp == b->cells[i].stamp && a->cells[i].value != b->cells[i].value;
        if (diverged)
            diverged[view->columns[i]] = differs;
        any |= differs;
    }
    return any;
}

void ferry_view_pack(const ferry_view *view, const ferry_portrait *portrait, ferry_buffer *out)
{
    size_t size = portrait->cells ? view->column_count * sizeof *portrait->cells : 0;
    ferry_pack_array(out, 4);
    ferry_audit_pack_key(out, view->table, portrait->row.values);
    ferry_pack_int(out, portrait->presence);
    ferry_pack_bool(out, portrait->unsettled);
    ferry_pack_bytes(out, (ferry_bytes){(const uint8_t *)portrait->cells, size});
}

void ferry_view_read(const ferry_view *view, ferry_reader *items, ferry_portrait *portrait)
{
    ferry_reader fields = ferry_read_array(items);
    *portrait = (ferry_portrait){.row.values = ferry_audit_read_key(&fields, view->table)};
    portrait->presence = (ferry_presence)ferry_read_int(&fields, 0, FERRY_ROW_PRESENT);
    portrait->unsettled = ferry_read_bool(&fields);
    ferry_bytes cells = ferry_read_bytes(&fields);
    size_t count = portrait->presence == FERRY_ROW_PRESENT ? view->column_count : 0;
    ferry_reader_require(items,
                         portrait->row.values && cells.size == count * sizeof *portrait->cells);
    if (count == 0 || !ferry_reader_ok(items))
        return;
    portrait->cells = ferry_reader_alloc(items, &count, sizeof *portrait->cells);
    if (count > 0)
        memcpy(portrait->cells, cells.data, cells.size);
}

typedef struct walking {
    const ferry_view *view;
    ferry_walk *walk;
    ferry_portrait_visitor *visit;
    void *context;
    ferry_arena scratch;
    ferry_arena place; /* of where it pauses; the walk's own still holds the scan's bound */
} walking;

static int take_step(void *context, int64_t seq, const ferry_row *row, ferry_error *error)
{
    (void)seq;
    walking *state = context;
    const ferry_table *table = state->view->table;
    ferry_walk *walk = state->walk;
    ferry_portrait portrait = {.row = *row};
    ferry_arena_reset(&state->scratch);
    FERRY_TRY(complete(state->view, &portrait, &state->scratch, error));
    uint64_t steps =
        1 + ferry_values_bytes(portrait.row.values, ferry_row_value_count(table, &portrait.row)) /
                STEP_BYTES;
    walk->steps -= steps < walk->steps ? steps : walk->steps;
    if (portrait.presence == FERRY_ROW_PRESENT)
        FERRY_TRY(state->visit(state->context, &portrait, &state->scratch, error));
    if (walk->steps > 0)
        return FERRY_OK;
    walk->paused_at = ferry_values_copy(row->values, table->key_count, &state->place);
    return walk->paused_at ? FERRY_VISIT_DONE : FERRY_FAIL_NOMEM(error);
}

int ferry_view_walk(const ferry_view *view, const ferry_value *low, const ferry_value *high,
                    ferry_walk *walk, ferry_portrait_visitor *visit, void *context,
                    ferry_error *error)
{
    ferry_key_scan scan = {view->table, walk->paused_at ? walk->paused_at : low, high, 0, 0};
    walking state = {view, walk, visit, context, {0}, {0}};
    bool cut_short = false;
    walk->paused_at = NULL;
    int result = ferry_store_scan_keys(view->exchange->replica->store, &scan, take_step, &state,
                                       &cut_short, error);
    ferry_arena_close(&state.scratch);
    ferry_arena_close(&walk->arena);
    walk->arena = state.place;
    return result;
}

int ferry_view_begin(ferry_work *work, ferry_access access, ferry_walk *walk, ferry_error *error)
{
    walk->steps = RANGES_AT_A_TIME * (uint64_t)work->replica->thresholds.widest_range;
    return ferry_work_begin_current(work, access, error);
}

int ferry_view_pause(ferry_exchange *exchange, ferry_error *error)
{
    exchange->replica->generation++;
    return FERRY_FAIL(error, FERRY_BUSY, "the node is still comparing its rows with those of %s",
                      exchange->peer.member.name);
}
