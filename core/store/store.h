/*
 * The storage interface: all that the core asks of a database. It stores and finds; it decides
 * nothing about merging or the protocol. This header has the connection, transactions and the log.
 * The other headers beside it have the rest, all of which needs an open transaction.
 *
 * A visitor gets data that is valid during the call, must not use the store unless stated, and
 * returns FERRY_OK to go on, FERRY_VISIT_DONE to end the listing, or an error to fail it.
 */
#ifndef FERRY_CORE_STORE_STORE_H
#define FERRY_CORE_STORE_STORE_H

#include "codegen/base/buffer.h"
#include "codegen/model.h"
#include "codegen/schema/schema.h"
#include "core/row/position.h"

#define FERRY_VISIT_DONE (-1)

typedef struct ferry_store ferry_store;

typedef enum ferry_access {
    FERRY_READ,
    FERRY_WRITE,     /* on the disk once the commit returns */
    FERRY_WRITE_LAZY /* atomic, but a power cut may undo it until the next FERRY_WRITE */
} ferry_access;

/*
 * Installs the schema in a new or an existing database, and leaves that transaction open. Rows
 * that are there already get `adopted_time` as their stamp. Closing without a commit undoes all.
 */
int ferry_store_create(const char *path, const ferry_schema *schema, int64_t self,
                       int64_t adopted_time, const ferry_log *log, ferry_store **created,
                       ferry_error *error);

int ferry_store_open(const char *path, const ferry_log *log, ferry_store **opened,
                     ferry_error *error);

/* Accepts NULL. */
void ferry_store_close(ferry_store *store);

/* Lasts as long as the store, or until a migration through it. */
const ferry_model *ferry_store_model(const ferry_store *store);

/*
 * Waits up to about `patience_ms` for another writer, and then gives FERRY_BUSY. Nothing else in a
 * transaction does. FERRY_MIGRATED if the model is out of date, and the store must be opened again.
 */
int ferry_store_begin(ferry_store *store, ferry_access access, int patience_ms, ferry_error *error);

/* Commits if `result` is FERRY_OK, and otherwise rolls back. Returns the first failure. */
int ferry_store_end(ferry_store *store, int result, ferry_error *error);

/* Outside a transaction: leaves the database to other programs for a moment. */
void ferry_store_pause(ferry_store *store);

/* Rolls back. */
void ferry_store_abandon(ferry_store *store);

/* FERRY_SCHEMA if the application's writes are no longer all captured. */
int ferry_store_verify(ferry_store *store, ferry_error *error);

/* A savepoint. Each mark is ended by an unmark, which undoes what came between unless `keep`. */
int ferry_store_mark(ferry_store *store, ferry_error *error);
int ferry_store_unmark(ferry_store *store, bool keep, ferry_error *error);

/* Outside a transaction: whether another connection has committed since the last call. */
int ferry_store_poll(ferry_store *store, bool *changed, ferry_error *error);

/* The end of the log, including what this transaction has added. */
ferry_position ferry_store_position(const ferry_store *store);

/* Names the epoch that this transaction's changes are in, which is also the run of its writes. */
int64_t ferry_store_claim_epoch(ferry_store *store);

/* Takes the next number in the table's stream, for something other than a version. */
int ferry_store_take_seq(ferry_store *store, const ferry_table *table, int64_t *seq,
                         ferry_error *error);

/* Makes the next transaction that changes anything begin a new epoch. */
void ferry_store_end_epoch(ferry_store *store);

/* Whether the log has ever stood at this position. */
int ferry_store_has_position(ferry_store *store, ferry_position position, bool *found,
                             ferry_error *error);

/*
 * The log has one stream for each table, at the table's index, and one for the members after them.
 * Gives the latest sequence number in each, in memory that lasts until the transaction ends.
 */
int ferry_store_heads(ferry_store *store, const int64_t **heads, ferry_error *error);

/* Whether this transaction has added to the table's stream. */
bool ferry_store_has_touched(const ferry_store *store, const ferry_table *table);

/* The stream of a table, or of the members for NULL. */
static inline size_t ferry_stream_of(const ferry_model *model, const ferry_table *table)
{
    return table ? table->index : model->table_count;
}

static inline const ferry_table *ferry_stream_table(const ferry_model *model, size_t stream)
{
    return stream < model->table_count ? &model->tables[stream] : NULL;
}

#endif
