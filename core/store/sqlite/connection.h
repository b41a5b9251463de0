/* The SQLite store's own state, shared by the files that implement the storage interface. */
#ifndef FERRY_CORE_STORE_SQLITE_CONNECTION_H
#define FERRY_CORE_STORE_SQLITE_CONNECTION_H

#include <sqlite3.h>

#include "core/row/value.h"
#include "core/store/sqlite/spill.h"
#include "core/store/store.h"

enum {
    FERRY_STATEMENT_BUCKETS = 256,
    FERRY_AUTHOR_SLOTS = 61
};

/* What the open transaction knows about one stream. */
typedef struct ferry_stream_state {
    int64_t first_seq; /* the first that this transaction took, or 0 */
    int64_t earlier_head;
    bool trackers_known;
    bool has_trackers;
} ferry_stream_state;

typedef struct ferry_author_slot {
    int64_t number;
    int64_t node;
} ferry_author_slot;

struct ferry_store {
    sqlite3 *db;
    ferry_spill spill;
    char *path;
    ferry_model *model;
    int64_t revision; /* of the setup that the model was built from */
    ferry_log log;

    ferry_buffer scratch; /* for encoding what one statement binds */
    ferry_buffer scratch_key;
    const struct ferry_feed *feed; /* while a statement reads it */
    struct ferry_prepared *statements[FERRY_STATEMENT_BUCKETS];

    bool installing;         /* ferry_store_create()'s transaction is open */
    bool made_file;          /* and there was no file before it */
    bool rollback_due;       /* a transaction was abandoned, but is still open */
    bool durable;            /* how `synchronous` is set */
    bool ignoring_checks;    /* how `ignore_check_constraints` is set */
    bool enforcing;          /* how `foreign_keys` is set */
    int64_t mirrored_schema; /* the schema_version that the TEMP triggers were made from */
    int64_t verified_schema;
    int64_t data_version;
    int trust;      /* what temp.ferry_inbound holds, or -1 if that is not known */
    int64_t exempt; /* its other column */
    bool utf16;
    int patience_ms;
    bool captured; /* a trigger has added to the changelog */

    ferry_position position;     /* the end of the log */
    ferry_position own_position; /* where this connection's last commit left it */
    bool advanced;               /* this transaction has added to the log */
    bool new_epoch;
    bool epoch_ended; /* with this transaction */
    int64_t marks[4]; /* where the log ended at each open savepoint */
    size_t mark_count;
    bool heads_loaded;
    int64_t *heads;
    ferry_stream_state *streams;

    /* Caches of ferry_author, by each of its columns. */
    ferry_author_slot by_node[FERRY_AUTHOR_SLOTS];
    ferry_author_slot by_number[FERRY_AUTHOR_SLOTS];
};

/* The number that stands for a stream in Ferry's tables: the table's id, or 0 for the members. */
static inline int64_t ferry_sqlite_stream_id(const ferry_store *store, size_t stream)
{
    return stream < store->model->table_count ? store->model->tables[stream].id : 0;
}

/* The reverse. False for the id of a table that is not replicated. */
bool ferry_sqlite_find_stream(const ferry_store *store, int64_t id, size_t *stream);

/* Describes the connection's latest failure, whose result code is `code`. */
int ferry_sqlite_fail(const ferry_store *store, int code, ferry_error *error);

/* Runs SQL that is not worth keeping prepared. */
int ferry_sqlite_exec(ferry_store *store, const char *sql, ferry_error *error);

/* Creates the tables that are not generated from the schema, and versions for existing rows. */
int ferry_sqlite_install(ferry_store *store, const ferry_schema *schema, int64_t self,
                         int64_t adopted_time, ferry_error *error);

/* The parts of that which stand beside the code that uses them. */
extern const char ferry_sqlite_audit_tables[];
extern const char ferry_sqlite_era_tables[];
extern const char ferry_sqlite_former_tables[];
extern const char ferry_sqlite_pair_tables[];
extern const char ferry_sqlite_piece_tables[];

/* Builds the model from the stored schema file. */
int ferry_sqlite_load(ferry_store *store, ferry_error *error);

/* The caller frees any schema, even after a failure. */
int ferry_sqlite_read_schema(ferry_store *store, ferry_schema **schema, ferry_error *error);

/* These give the database, and this connection, what the model's rules need. */
int ferry_sqlite_add_routing(ferry_store *store, ferry_error *error);
int ferry_sqlite_follow_model(ferry_store *store, ferry_error *error);

int ferry_sqlite_read_revision(ferry_store *store, int64_t *revision, ferry_error *error);

/* Makes room for the model's streams. */
int ferry_sqlite_log_init(ferry_store *store, ferry_error *error);

/* Called as a transaction begins, before it commits, and after it has. */
int ferry_sqlite_log_begin(ferry_store *store, ferry_error *error);
int ferry_sqlite_log_flush(ferry_store *store, ferry_error *error);
void ferry_sqlite_log_committed(ferry_store *store);

/* Gives back the sequence numbers after `seq`, whose changes were undone. */
void ferry_sqlite_log_rewind(ferry_store *store, int64_t seq);

/* Takes `count` sequence numbers for a stream, and gives the first. */
int ferry_sqlite_log_take(ferry_store *store, size_t stream, int64_t count, int64_t *seq,
                          ferry_error *error);

/* The small number that stands for a node in version tables; 0 if it has none and not `create`. */
int ferry_sqlite_author_number(ferry_store *store, int64_t node, bool create, int64_t *number,
                               ferry_error *error);
int ferry_sqlite_author_node(ferry_store *store, int64_t number, int64_t *node, ferry_error *error);

/* Drops what is cached about the database, some of which has been rolled back. */
void ferry_sqlite_forget(ferry_store *store);

int ferry_sqlite_has_trackers(ferry_store *store, const ferry_table *table, bool *found,
                              ferry_error *error);

/* Keeps the row's pending trackers in step with its new place in the log. */
int ferry_sqlite_move_trackers(ferry_store *store, const ferry_table *table, const ferry_value *key,
                               int64_t seq, int64_t version, ferry_error *error);

/* Makes the row's conflict entries owed to `heir`. */
int ferry_sqlite_bequeath_losses(ferry_store *store, const ferry_table *table,
                                 const ferry_value *key, int64_t heir, ferry_error *error);

#endif
