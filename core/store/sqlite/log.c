/* The log's sequence numbers, epochs and heads, and the short numbers for authors. */
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "core/store/sqlite/statement/stmt.h"

enum {
    /* A peer whose epoch has been dropped is treated as after a restore: slower, never wrong. */
    KEPT_EPOCHS = 1024
};

static size_t stream_count(const ferry_store *store)
{
    return store->model->table_count + 1;
}

bool ferry_sqlite_find_stream(const ferry_store *store, int64_t id, size_t *stream)
{
    const ferry_table *table =
        id > 0 && id <= UINT32_MAX ? ferry_model_find_id(store->model, (uint32_t)id) : NULL;
    *stream = ferry_stream_of(store->model, table);
    return table || id == 0;
}

int ferry_sqlite_log_init(ferry_store *store, ferry_error *error)
{
    store->heads = calloc(stream_count(store), sizeof *store->heads);
    store->streams = calloc(stream_count(store), sizeof *store->streams);
    return store->heads && store->streams ? FERRY_OK : FERRY_FAIL_NOMEM(error);
}

int ferry_sqlite_log_begin(ferry_store *store, ferry_error *error)
{
    store->advanced = store->new_epoch = store->epoch_ended = store->heads_loaded = false;
    memset(store->streams, 0, stream_count(store) * sizeof *store->streams);
    store->position = (ferry_position){0};
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL, "SELECT name, last_seq FROM ferry_epoch ORDER BY id DESC LIMIT 1");
    if (ferry_stmt_step(&stmt))
        store->position = (ferry_position){ferry_stmt_int(&stmt, 0), ferry_stmt_int(&stmt, 1)};

    /* Another writer may have put a backup in the database's place, with other author numbers. */
    if (store->position.epoch != store->own_position.epoch ||
        store->position.seq != store->own_position.seq)
        ferry_sqlite_forget(store);
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

static int load_heads(ferry_store *store, ferry_error *error)
{
    if (store->heads_loaded)
        return FERRY_OK;
    memset(store->heads, 0, stream_count(store) * sizeof *store->heads);
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "SELECT table_id, seq FROM ferry_head");
    for (size_t stream = 0; ferry_stmt_step(&stmt);) {
        if (ferry_sqlite_find_stream(store, ferry_stmt_int(&stmt, 0), &stream))
            store->heads[stream] = ferry_stmt_int(&stmt, 1);
    }
    FERRY_TRY(ferry_stmt_close(&stmt, FERRY_OK, error));
    store->heads_loaded = true;
    return FERRY_OK;
}

int ferry_store_heads(ferry_store *store, const int64_t **heads, ferry_error *error)
{
    *heads = store->heads;
    return load_heads(store, error);
}

int64_t ferry_store_claim_epoch(ferry_store *store)
{
    ferry_position *position = &store->position;
    /* An epoch goes on only from exactly where this connection left it. */
    if (!store->advanced && (position->seq == 0 || position->seq != store->own_position.seq ||
                             position->epoch != store->own_position.epoch)) {
        randombytes_buf(&position->epoch, sizeof position->epoch);
        store->new_epoch = true;
    }
    store->advanced = true;
    return position->epoch;
}

void ferry_store_end_epoch(ferry_store *store)
{
    store->own_position = (ferry_position){0};
    store->epoch_ended = true;
}

int ferry_sqlite_log_take(ferry_store *store, size_t stream, int64_t count, int64_t *seq,
                          ferry_error *error)
{
    FERRY_TRY(load_heads(store, error));
    ferry_position *position = &store->position;
    position->epoch = ferry_store_claim_epoch(store);
    *seq = position->seq + 1;
    if (store->streams[stream].first_seq == 0) {
        store->streams[stream].first_seq = *seq;
        store->streams[stream].earlier_head = store->heads[stream];
    }
    position->seq += count;
    store->heads[stream] = position->seq;
    return FERRY_OK;
}

int ferry_store_take_seq(ferry_store *store, const ferry_table *table, int64_t *seq,
                         ferry_error *error)
{
    return ferry_sqlite_log_take(store, table->index, 1, seq, error);
}

void ferry_sqlite_log_rewind(ferry_store *store, int64_t seq)
{
    store->position.seq = seq;
    for (size_t i = 0; i < stream_count(store); i++) {
        ferry_stream_state *stream = &store->streams[i];
        if (stream->first_seq > seq) {
            store->heads[i] = stream->earlier_head;
            stream->first_seq = 0;
        } else if (stream->first_seq != 0 && store->heads[i] > seq) {
            store->heads[i] = seq; /* a head may be later than its stream's last row */
        }
    }
}

static int save_epoch(ferry_store *store, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        store->new_epoch ? "INSERT INTO ferry_epoch (name, last_seq) VALUES (?1, ?2)"
                         : "UPDATE ferry_epoch SET last_seq = ?2"
                           " WHERE id = (SELECT max(id) FROM ferry_epoch) AND name = ?1");
    ferry_stmt_bind_int(&stmt, 1, store->position.epoch);
    ferry_stmt_bind_int(&stmt, 2, store->position.seq);
    FERRY_TRY(ferry_stmt_run(&stmt, error));
    if (!store->new_epoch)
        return FERRY_OK;
    stmt = ferry_stmt_open(store, NULL,
                           "DELETE FROM ferry_epoch"
                           " WHERE id <= (SELECT max(id) FROM ferry_epoch) - ?1"
                           " AND name NOT IN (SELECT acknowledged_epoch FROM ferry_peer)"
                           " AND name NOT IN (SELECT bundled_epoch FROM ferry_peer)");
    ferry_stmt_bind_int(&stmt, 1, KEPT_EPOCHS);
    return ferry_stmt_run(&stmt, error);
}

int ferry_sqlite_log_flush(ferry_store *store, ferry_error *error)
{
    if (!store->advanced)
        return FERRY_OK;
    for (size_t stream = 0; stream < stream_count(store); stream++) {
        if (store->streams[stream].first_seq == 0)
            continue;
        ferry_stmt stmt = ferry_stmt_open(store, NULL,
                                          "INSERT INTO ferry_head VALUES (?1, ?2)"
                                          " ON CONFLICT (table_id) DO UPDATE SET seq = ?2");
        ferry_stmt_bind_int(&stmt, 1, ferry_sqlite_stream_id(store, stream));
        ferry_stmt_bind_int(&stmt, 2, store->heads[stream]);
        FERRY_TRY(ferry_stmt_run(&stmt, error));
    }
    return save_epoch(store, error);
}

void ferry_sqlite_log_committed(ferry_store *store)
{
    if (store->advanced && !store->epoch_ended)
        store->own_position = store->position;
}

ferry_position ferry_store_position(const ferry_store *store)
{
    return store->position;
}

bool ferry_store_has_touched(const ferry_store *store, const ferry_table *table)
{
    return store->streams[table->index].first_seq != 0;
}

int ferry_store_has_position(ferry_store *store, ferry_position position, bool *found,
                             ferry_error *error)
{
    int64_t last_seq = 0;
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "SELECT last_seq FROM ferry_epoch WHERE name = ?1");
    ferry_stmt_bind_int(&stmt, 1, position.epoch);
    FERRY_TRY(ferry_stmt_run_int(&stmt, &last_seq, error));
    *found = position.seq <= last_seq;
    return FERRY_OK;
}

void ferry_sqlite_forget(ferry_store *store)
{
    store->trust = -1;
    memset(store->by_node, 0, sizeof store->by_node);
    memset(store->by_number, 0, sizeof store->by_number);
    for (size_t stream = 0; store->streams && stream < stream_count(store); stream++)
        store->streams[stream].trackers_known = false;
}

int ferry_sqlite_author_number(ferry_store *store, int64_t node, bool create, int64_t *number,
                               ferry_error *error)
{
    ferry_author_slot *slot = &store->by_node[(uint64_t)node % FERRY_AUTHOR_SLOTS];
    *number = slot->node == node ? slot->number : 0;
    if (*number != 0 || node == 0)
        return FERRY_OK;
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "SELECT number FROM ferry_author WHERE node = ?1");
    ferry_stmt_bind_int(&stmt, 1, node);
    FERRY_TRY(ferry_stmt_run_int(&stmt, number, error));
    if (*number == 0 && create) {
        stmt = ferry_stmt_open(store, NULL, "INSERT INTO ferry_author (node) VALUES (?1)");
        ferry_stmt_bind_int(&stmt, 1, node);
        FERRY_TRY(ferry_stmt_run(&stmt, error));
        *number = sqlite3_last_insert_rowid(store->db);
    }
    *slot = (ferry_author_slot){*number, node};
    return FERRY_OK;
}

int ferry_sqlite_author_node(ferry_store *store, int64_t number, int64_t *node, ferry_error *error)
{
    ferry_author_slot *slot = &store->by_number[(uint64_t)number % FERRY_AUTHOR_SLOTS];
    *node = slot->number == number ? slot->node : 0;
    if (*node != 0)
        return FERRY_OK;
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "SELECT node FROM ferry_author WHERE number = ?1");
    ferry_stmt_bind_int(&stmt, 1, number);
    FERRY_TRY(ferry_stmt_run_int(&stmt, node, error));
    if (*node == 0)
        return FERRY_FAIL(error, FERRY_STORAGE, "%s: ferry_author has lost a row", store->path);
    *slot = (ferry_author_slot){number, *node};
    return FERRY_OK;
}
