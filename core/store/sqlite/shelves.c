/* The sync buffer and held rows, which store rows as encoded batches. */
#include "core/store/shelves.h"

#include "core/store/sqlite/shelf.h"
#include "core/store/sqlite/statement/stmt.h"

static int run_with_id(ferry_store *store, const char *sql, int64_t id, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, sql);
    ferry_stmt_bind_int(&stmt, 1, id);
    return ferry_stmt_run(&stmt, error);
}

static ferry_stmt open_buffer(ferry_store *store, const char *sql, int64_t sender, int64_t seq,
                              const ferry_batch *batch)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, sql);
    ferry_stmt_bind_int(&stmt, 1, sender);
    ferry_stmt_bind_int(&stmt, 2, batch->table->id);
    ferry_stmt_bind_int(&stmt, 3, batch->whole);
    ferry_stmt_bind_int(&stmt, 4, seq);
    return stmt;
}

int ferry_store_stage(ferry_store *store, int64_t sender, int64_t seq, const ferry_batch *batch,
                      int64_t *bytes, ferry_error *error)
{
    ferry_stmt stmt = open_buffer(
        store, "INSERT INTO ferry_buffer VALUES (NULL, ?1, ?2, ?3, ?4, ?5)", sender, seq, batch);
    FERRY_TRY(ferry_shelf_run_with_batch(&stmt, 5, batch, error));
    *bytes += (int64_t)store->scratch.size;
    return FERRY_OK;
}

int ferry_store_measure_staged(ferry_store *store, int64_t sender, int64_t *bytes,
                               ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL, "SELECT sum(length(batch)) FROM ferry_buffer WHERE sender = ?1");
    ferry_stmt_bind_int(&stmt, 1, sender);
    return ferry_stmt_run_int(&stmt, bytes, error);
}

int ferry_store_next_stager(ferry_store *store, int64_t after, int64_t *sender, ferry_error *error)
{
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "SELECT min(sender) FROM ferry_buffer WHERE sender > ?1");
    ferry_stmt_bind_int(&stmt, 1, after);
    return ferry_stmt_run_int(&stmt, sender, error);
}

int ferry_store_peek_staged(ferry_store *store, int64_t sender, int64_t seq, ferry_arena *arena,
                            ferry_batch *batch, int64_t *id, ferry_error *error)
{
    ferry_stmt stmt =
        open_buffer(store,
                    "SELECT id, batch FROM ferry_buffer"
                    " WHERE sender = ?1 AND table_id = ?2 AND whole = ?3 AND seq <= ?4"
                    " ORDER BY id LIMIT 1",
                    sender, seq, batch);
    *id = ferry_stmt_step(&stmt) ? ferry_stmt_int(&stmt, 0) : 0;
    int result =
        *id != 0 ? ferry_shelf_read_batch(&stmt, 1, batch->table, arena, batch, error) : FERRY_OK;
    return ferry_stmt_close(&stmt, result, error);
}

int ferry_store_drop_staged(ferry_store *store, int64_t id, ferry_error *error)
{
    return run_with_id(store, "DELETE FROM ferry_buffer WHERE id = ?1", id, error);
}

int ferry_store_clear_staged(ferry_store *store, int64_t sender, ferry_error *error)
{
    return run_with_id(store, "DELETE FROM ferry_buffer WHERE sender = ?1", sender, error);
}

int ferry_store_disown(ferry_store *store, int64_t sender, ferry_error *error)
{
    return run_with_id(store, "UPDATE ferry_held SET disowned = 1 WHERE sender = ?1", sender,
                       error);
}

static ferry_stmt open_held(ferry_store *store, const char *sql, const ferry_held *held)
{
    return ferry_shelf_open(store, sql, held->table, held->row.values, held->origin.sender);
}

int ferry_store_hold(ferry_store *store, const ferry_held *held, ferry_error *error)
{
    ferry_stmt stmt = open_held(
        store, "INSERT INTO ferry_held VALUES (NULL, ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)", held);
    ferry_stmt_bind_int(&stmt, 4, held->verdict.cause);
    ferry_stmt_bind_text(&stmt, 5, held->verdict.reason);
    ferry_stmt_bind_int(&stmt, 6, held->origin.disowned);
    ferry_stmt_bind_int(&stmt, 7, held->origin.complete);
    return ferry_shelf_run_with_row(&stmt, 8, held->table, held->row, error);
}

int ferry_store_has_held(ferry_store *store, int64_t sender, const ferry_table *table, bool *found,
                         ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL, "SELECT 1 FROM ferry_held WHERE sender = ?1 AND table_id = ?2 LIMIT 1");
    ferry_stmt_bind_int(&stmt, 1, sender);
    ferry_stmt_bind_int(&stmt, 2, table->id);
    return ferry_stmt_run_found(&stmt, found, error);
}

int ferry_store_release(ferry_store *store, int64_t id, ferry_error *error)
{
    return run_with_id(store, "DELETE FROM ferry_held WHERE id = ?1", id, error);
}

#define SELECT_HELD                                                                                \
    "SELECT id, table_id, reason, batch, sender, cause, disowned, complete FROM ferry_held"
#define WHERE_IN_RANGE " WHERE ?1 IN (0, sender) AND id > ?2 AND id <= ?3"

static int read_held(ferry_stmt *stmt, ferry_arena *arena, ferry_held *held, ferry_error *error)
{
    *held = (ferry_held){0};
    int result = FERRY_OK;
    if (ferry_stmt_step(stmt)) {
        held->id = ferry_stmt_int(stmt, 0);
        held->origin = (ferry_origin){ferry_stmt_int(stmt, 4), ferry_stmt_int(stmt, 6) != 0,
                                      ferry_stmt_int(stmt, 7) != 0};
        held->verdict.cause = (ferry_cause)ferry_stmt_int(stmt, 5);
        result = ferry_shelf_read_entry(stmt, arena, &held->table, &held->verdict.reason,
                                        &held->row, error);
    }
    return ferry_stmt_close(stmt, result, error);
}

static ferry_stmt open_range(ferry_store *store, const char *sql, ferry_held_range range)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, sql);
    ferry_stmt_bind_int(&stmt, 1, range.sender);
    ferry_stmt_bind_int(&stmt, 2, range.after);
    ferry_stmt_bind_int(&stmt, 3, range.upto);
    return stmt;
}

int ferry_store_complete_held(ferry_store *store, ferry_held_range range, ferry_error *error)
{
    ferry_stmt stmt = open_range(
        store, "UPDATE ferry_held SET complete = 1" WHERE_IN_RANGE " AND NOT complete", range);
    return ferry_stmt_run(&stmt, error);
}

#define SELECT_PLACES "SELECT id, sender, table_id, key FROM ferry_held"

static ferry_stmt open_walk(ferry_store *store, const ferry_held_walk *walk)
{
    ferry_held_range rest = walk->range;
    if (walk->order == FERRY_OLDEST_FIRST) {
        rest.after = walk->id != 0 ? walk->id : rest.after;
        return open_range(store, SELECT_PLACES WHERE_IN_RANGE " ORDER BY id", rest);
    }
    if (walk->order == FERRY_NEWEST_FIRST) {
        rest.upto = walk->id != 0 ? walk->id - 1 : rest.upto;
        return open_range(store, SELECT_PLACES WHERE_IN_RANGE " ORDER BY id DESC", rest);
    }
    ferry_stmt stmt = open_range(store,
                                 SELECT_PLACES " INDEXED BY ferry_held_key" WHERE_IN_RANGE
                                               " AND (sender, table_id, key, id) > (?4, ?5, ?6, ?7)"
                                               " ORDER BY sender, table_id, key, id",
                                 rest);
    ferry_stmt_bind_int(&stmt, 4, walk->id != 0 ? walk->sender : INT64_MIN);
    ferry_stmt_bind_int(&stmt, 5, walk->table_id);
    ferry_stmt_bind_bytes(&stmt, 6, ferry_buffer_bytes(&walk->key));
    ferry_stmt_bind_int(&stmt, 7, walk->id);
    return stmt;
}

int ferry_store_walk_held(ferry_store *store, ferry_held_walk *walk, ferry_error *error)
{
    if (walk->range.upto == INT64_MAX) {
        ferry_stmt latest = ferry_stmt_open(store, NULL, "SELECT max(id) FROM ferry_held");
        FERRY_TRY(ferry_stmt_run_int(&latest, &walk->range.upto, error));
    }
    ferry_buffer last_key = {0}; /* the walk's own is bound */
    ferry_stmt stmt = open_walk(store, walk);
    for (walk->count = 0; walk->count < FERRY_HELD_PAGE && ferry_stmt_step(&stmt);)
        walk->id = walk->ids[walk->count++] = ferry_stmt_int(&stmt, 0);
    if (walk->count == FERRY_HELD_PAGE) {
        walk->sender = ferry_stmt_int(&stmt, 1);
        walk->table_id = ferry_stmt_int(&stmt, 2);
        ferry_bytes key = ferry_stmt_bytes(&stmt, 3);
        ferry_buffer_append(&last_key, key.data, key.size);
    }
    int result = ferry_stmt_close(&stmt, ferry_buffer_check(&last_key, error), error);
    ferry_buffer_close(&walk->key);
    walk->key = last_key;
    return result;
}

int ferry_store_load_held(ferry_store *store, int64_t id, ferry_arena *arena, ferry_held *held,
                          ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, SELECT_HELD " WHERE id = ?1");
    ferry_stmt_bind_int(&stmt, 1, id);
    return read_held(&stmt, arena, held, error);
}

int ferry_store_next_held_like(ferry_store *store, const ferry_held *like, int64_t after,
                               ferry_arena *arena, ferry_held *held, ferry_error *error)
{
    ferry_stmt stmt = open_held(store,
                                SELECT_HELD " WHERE table_id = ?1 AND sender = ?2 AND key = ?3"
                                            " AND id > ?4 ORDER BY id LIMIT 1",
                                like);
    ferry_stmt_bind_int(&stmt, 4, after);
    return read_held(&stmt, arena, held, error);
}

int ferry_store_count_held(ferry_store *store, ferry_held_range range, uint64_t *count,
                           int64_t *last_id, ferry_error *error)
{
    ferry_stmt stmt =
        open_range(store,
                   range.sender == 0 ? "SELECT count(*), max(id) FROM ferry_held" WHERE_IN_RANGE
                                     : "SELECT count(*), max(id) FROM ferry_held"
                                       " WHERE sender = ?1 AND id > ?2 AND id <= ?3",
                   range);
    bool found = ferry_stmt_step(&stmt);
    *count = found ? (uint64_t)ferry_stmt_int(&stmt, 0) : 0;
    if (last_id)
        *last_id = found ? ferry_stmt_int(&stmt, 1) : 0;
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}
