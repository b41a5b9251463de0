/* The conflict log, and handing its entries on when their row is evicted. */
#include "core/store/evictions.h"
#include "core/store/shelves.h"
#include "core/store/sqlite/shelf.h"

#define INSERT_LOSS                                                                                \
    "INSERT INTO ferry_conflict (table_id, heir, key, lost_time, lost_author, won_time, won_author, reason, batch) SELECT ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9"
#define SELECT_LOSS                                                                                \
    "SELECT id, table_id, reason, batch, lost_time, lost_author, won_time, won_author, seq FROM ferry_conflict"

static int write_loss(ferry_store *store, const char *sql, const ferry_loss *loss,
                      ferry_error *error)
{
    ferry_stmt stmt = ferry_shelf_open(store, sql, loss->table, loss->row.values, 0);
    ferry_stmt_bind_int(&stmt, 4, loss->lost.time);
    ferry_stmt_bind_int(&stmt, 5, loss->lost.author);
    ferry_stmt_bind_int(&stmt, 6, loss->won.time);
    ferry_stmt_bind_int(&stmt, 7, loss->won.author);
    ferry_stmt_bind_text(&stmt, 8, loss->reason);
    return ferry_shelf_run_with_row(&stmt, 9, loss->table, loss->row, error);
}

int ferry_store_log_loss(ferry_store *store, const ferry_loss *loss, ferry_error *error)
{
    return write_loss(store, INSERT_LOSS, loss, error);
}

/* Entries with the same stamps can differ in the columns that did not lose. */
int ferry_store_inherit_loss(ferry_store *store, const ferry_loss *loss, ferry_error *error)
{
    return write_loss(
        store,
        INSERT_LOSS
        " WHERE NOT EXISTS (SELECT 1 FROM ferry_conflict WHERE table_id = ?1 AND key = ?3 AND heir = 0"
        " AND (lost_time, lost_author, won_time, won_author, batch) = (?4, ?5, ?6, ?7, ?9))",
        loss, error);
}

static int read_loss(ferry_stmt *stmt, ferry_arena *arena, ferry_loss *loss, int64_t *seq,
                     ferry_error *error)
{
    *loss = (ferry_loss){0};
    int result = FERRY_OK;
    if (ferry_stmt_step(stmt)) {
        loss->id = ferry_stmt_int(stmt, 0);
        loss->lost = (ferry_stamp){ferry_stmt_int(stmt, 4), ferry_stmt_int(stmt, 5)};
        loss->won = (ferry_stamp){ferry_stmt_int(stmt, 6), ferry_stmt_int(stmt, 7)};
        *seq = ferry_stmt_int(stmt, 8);
        result =
            ferry_shelf_read_entry(stmt, arena, &loss->table, &loss->reason, &loss->row, error);
    }
    return ferry_stmt_close(stmt, result, error);
}

int ferry_store_next_loss(ferry_store *store, int64_t after, ferry_arena *arena, ferry_loss *loss,
                          ferry_error *error)
{
    int64_t unused = 0;
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, SELECT_LOSS " WHERE id > ?1 ORDER BY id LIMIT 1");
    ferry_stmt_bind_int(&stmt, 1, after);
    return read_loss(&stmt, arena, loss, &unused, error);
}

int ferry_store_next_bequest(ferry_store *store, const ferry_table *table, int64_t heir,
                             int64_t *seq, ferry_arena *arena, ferry_loss *loss, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        SELECT_LOSS
        " WHERE heir <> 0 AND heir = ?2 AND table_id = ?1 AND seq > ?3 ORDER BY seq LIMIT 1");
    ferry_stmt_bind_int(&stmt, 1, table->id);
    ferry_stmt_bind_int(&stmt, 2, heir);
    ferry_stmt_bind_int(&stmt, 3, *seq);
    return read_loss(&stmt, arena, loss, seq, error);
}

int ferry_store_has_losses(ferry_store *store, const ferry_table *table, const ferry_value *key,
                           bool *found, ferry_error *error)
{
    ferry_stmt stmt = ferry_shelf_open(
        store, "SELECT 1 FROM ferry_conflict WHERE table_id = ?1 AND key = ?3", table, key, 0);
    return ferry_stmt_run_found(&stmt, found, error);
}

int ferry_sqlite_bequeath_losses(ferry_store *store, const ferry_table *table,
                                 const ferry_value *key, int64_t heir, ferry_error *error)
{
    for (;;) {
        int64_t id = 0;
        int64_t seq = 0;
        ferry_stmt stmt = ferry_shelf_open(
            store, "SELECT id FROM ferry_conflict WHERE table_id = ?1 AND key = ?3 AND +heir <> ?2",
            table, key, heir);
        FERRY_TRY(ferry_stmt_run_int(&stmt, &id, error));
        if (id == 0)
            return FERRY_OK;
        FERRY_TRY(ferry_store_take_seq(store, table, &seq, error));
        stmt = ferry_stmt_open(store, NULL,
                               "UPDATE ferry_conflict SET heir = ?2, seq = ?3 WHERE id = ?1");
        ferry_stmt_bind_int(&stmt, 1, id);
        ferry_stmt_bind_int(&stmt, 2, heir);
        ferry_stmt_bind_int(&stmt, 3, seq);
        FERRY_TRY(ferry_stmt_run(&stmt, error));
    }
}

int ferry_store_clear_loss(ferry_store *store, int64_t id, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "DELETE FROM ferry_conflict WHERE id = ?1");
    ferry_stmt_bind_int(&stmt, 1, id);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_count_losses(ferry_store *store, uint64_t *count, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "SELECT count(*) FROM ferry_conflict");
    return ferry_stmt_run_count(&stmt, count, error);
}
