/* The tables that every node has, whatever its schema: making them, and finding them again. */
#include "codegen/sqlite/detail.h"
#include "codegen/sqlite/dialect.h"
#include "core/store/migration.h"
#include "core/store/sqlite/statement/stmt.h"

enum {
    FORMAT = 1
};

static const char tables[] =
    "CREATE TABLE ferry_state (      -- this node; one row\n"
    "  format       INTEGER NOT NULL, -- the version of Ferry's tables\n"
    "  revision     INTEGER NOT NULL DEFAULT 0, -- differs after each migration\n"
    "  hardware     INTEGER NOT NULL DEFAULT 0,\n"
    "  initialising INTEGER NOT NULL DEFAULT 0,\n"
    "  loading_from INTEGER NOT NULL DEFAULT 0\n"
    ");\n"
    "CREATE TABLE ferry_setup (      -- what init or migrate was given; one row\n"
    "  schema_file TEXT NOT NULL\n"
    ");\n"
    "CREATE TABLE ferry_ended (      -- tables that were replicated before a migration\n"
    "  id   INTEGER PRIMARY KEY,\n"
    "  name TEXT NOT NULL COLLATE NOCASE\n"
    ");\n"
    "CREATE TABLE ferry_author (     -- short numbers for node ids in version tables\n"
    "  number INTEGER PRIMARY KEY,\n"
    "  node   INTEGER NOT NULL UNIQUE\n"
    ");\n"
    "CREATE TABLE ferry_epoch (      -- runs of the log's sequence numbers\n"
    "  id       INTEGER PRIMARY KEY,\n"
    "  name     INTEGER NOT NULL,\n"
    "  last_seq INTEGER NOT NULL\n"
    ");\n"
    "CREATE TABLE ferry_head (       -- each table's latest place in the log; 0 is the members\n"
    "  table_id INTEGER PRIMARY KEY,\n"
    "  seq      INTEGER NOT NULL\n"
    ");\n"
    "CREATE TABLE ferry_member (     -- credentials, which are passed on like rows\n"
    "  id         INTEGER PRIMARY KEY,\n"
    "  seq        INTEGER NOT NULL,\n"
    "  source     INTEGER NOT NULL,\n"
    "  credential BLOB NOT NULL\n"
    ");\n"
    "CREATE INDEX ferry_member_log ON ferry_member (seq);\n"
    "CREATE TABLE ferry_revocation ( -- ended memberships, in the same stream of the log\n"
    "  member INTEGER NOT NULL,\n"
    "  signer INTEGER NOT NULL,\n"
    "  seq    INTEGER NOT NULL,\n"
    "  source INTEGER NOT NULL,\n"
    "  record BLOB NOT NULL,\n"
    "  PRIMARY KEY (member, signer)\n"
    ") WITHOUT ROWID;\n"
    "CREATE INDEX ferry_revocation_log ON ferry_revocation (seq);\n"
    "CREATE TABLE ferry_replaced (   -- unused invitations whose name was invited again\n"
    "  id   INTEGER PRIMARY KEY,\n"
    "  name TEXT NOT NULL\n"
    ");\n";

static const char shelves[] =
    "CREATE TABLE ferry_buffer (     -- batches of rounds that have not ended yet\n"
    "  id       INTEGER PRIMARY KEY,\n"
    "  sender   INTEGER NOT NULL,\n"
    "  table_id INTEGER NOT NULL,\n"
    "  whole    INTEGER NOT NULL,\n"
    "  seq      INTEGER NOT NULL,\n"
    "  batch    BLOB NOT NULL\n"
    ");\n"
    "CREATE INDEX ferry_buffer_order ON ferry_buffer (sender, table_id, whole);\n"
    "CREATE TABLE ferry_held (       -- inbound rows that a rule or a constraint refused\n"
    "  id       INTEGER PRIMARY KEY AUTOINCREMENT,\n"
    "  table_id INTEGER NOT NULL,\n"
    "  sender   INTEGER NOT NULL,\n"
    "  key      BLOB NOT NULL,\n"
    "  cause    INTEGER NOT NULL,\n"
    "  reason   TEXT NOT NULL,\n"
    "  disowned INTEGER NOT NULL,\n"
    "  complete INTEGER NOT NULL,\n"
    "  batch    BLOB NOT NULL\n"
    ");\n"
    "CREATE INDEX ferry_held_key ON ferry_held (sender, table_id, key);\n"
    "CREATE TABLE ferry_conflict (   -- rows whose values lost to a concurrent write\n"
    "  id          INTEGER PRIMARY KEY AUTOINCREMENT,\n"
    "  table_id    INTEGER NOT NULL,\n"
    "  key         BLOB NOT NULL,\n"
    "  heir        INTEGER NOT NULL, -- the peer that is to keep it, once the row is evicted\n"
    "  seq         INTEGER,\n"
    "  lost_time   INTEGER NOT NULL,\n"
    "  lost_author INTEGER NOT NULL,\n"
    "  won_time    INTEGER NOT NULL,\n"
    "  won_author  INTEGER NOT NULL,\n"
    "  reason      TEXT NOT NULL,\n"
    "  batch       BLOB NOT NULL\n"
    ");\n"
    "CREATE INDEX ferry_conflict_key ON ferry_conflict (table_id, key);\n"
    "CREATE INDEX ferry_conflict_heir ON ferry_conflict (heir, table_id, seq) WHERE heir <> 0;\n";

/* Only for a schema with a TO rule. */
static const char routing[] =
    "CREATE TABLE ferry_routed (     -- how far into the log each peer's holdings are up to date\n"
    "  table_id INTEGER NOT NULL,\n"
    "  peer     INTEGER NOT NULL,\n"
    "  judged   INTEGER NOT NULL,\n"
    "  walked   INTEGER NOT NULL,\n"
    "  PRIMARY KEY (table_id, peer)\n"
    ") WITHOUT ROWID;\n"
    "CREATE TABLE ferry_doubt (      -- values for which a TO rule may have a new answer\n"
    "  table_id INTEGER NOT NULL,\n"
    "  position INTEGER NOT NULL,    -- of the column; -1 stands for all rows\n"
    "  value    BLOB NOT NULL,\n"
    "  node     INTEGER NOT NULL,    -- 0 stands for all\n"
    "  seq      INTEGER NOT NULL,\n"
    "  PRIMARY KEY (table_id, position, value, node)\n"
    ") WITHOUT ROWID;\n"
    "CREATE INDEX ferry_doubt_order ON ferry_doubt (table_id, seq);\n"
    "CREATE TABLE ferry_notice (     -- evictions that a peer allows, and that have to wait\n"
    "  id          INTEGER PRIMARY KEY,\n"
    "  table_id    INTEGER NOT NULL,\n"
    "  key         BLOB NOT NULL,\n"
    "  sender      INTEGER NOT NULL,\n"
    "  leaving_seq INTEGER NOT NULL DEFAULT 0,\n"
    "  batch       BLOB NOT NULL,\n"
    "  UNIQUE (table_id, key, sender)\n"
    ");\n"
    "CREATE TABLE ferry_parting (    -- evictions that a peer is yet to be told of\n"
    "  table_id INTEGER NOT NULL,\n"
    "  peer     INTEGER NOT NULL,\n"
    "  seq      INTEGER NOT NULL,\n"
    "  batch    BLOB NOT NULL,\n"
    "  PRIMARY KEY (table_id, peer, seq)\n"
    ") WITHOUT ROWID;\n"
    "CREATE INDEX ferry_parting_order ON ferry_parting (table_id, seq);\n";

/* 0 for a database that is not a node. */
static int read_format(ferry_store *store, int64_t *format, ferry_error *error)
{
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "SELECT 1 FROM sqlite_schema WHERE name = 'ferry_state'");
    FERRY_TRY(ferry_stmt_run_int(&stmt, format, error));
    if (*format == 0)
        return FERRY_OK;
    stmt = ferry_stmt_open(store, NULL, "SELECT format FROM ferry_state");
    return ferry_stmt_run_int(&stmt, format, error);
}

int ferry_sqlite_read_revision(ferry_store *store, int64_t *revision, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "SELECT revision FROM ferry_state");
    return ferry_stmt_run_int(&stmt, revision, error);
}

static int save_setup(ferry_store *store, const ferry_schema *schema, int64_t self,
                      ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "INSERT INTO ferry_setup VALUES (?1)");
    ferry_stmt_bind_text(&stmt, 1, ferry_schema_text(schema));
    FERRY_TRY(ferry_stmt_run(&stmt, error));

    stmt = ferry_stmt_open(store, NULL, "INSERT INTO ferry_state (format) VALUES (?1)");
    ferry_stmt_bind_int(&stmt, 1, FORMAT);
    FERRY_TRY(ferry_stmt_run(&stmt, error));

    stmt = ferry_stmt_open(store, NULL, "INSERT INTO ferry_self VALUES (?1)");
    ferry_stmt_bind_int(&stmt, 1, self);
    return ferry_stmt_run(&stmt, error);
}

int ferry_sqlite_add_routing(ferry_store *store, ferry_error *error)
{
    bool exists = false;
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "SELECT 1 FROM sqlite_schema WHERE name = 'ferry_routed'");
    FERRY_TRY(ferry_stmt_run_found(&stmt, &exists, error));
    return store->model->has_scopes && !exists ? ferry_sqlite_exec(store, routing, error)
                                               : FERRY_OK;
}

int ferry_store_adopt_rows(ferry_store *store, const ferry_table *table, int64_t self, int64_t time,
                           ferry_error *error)
{
    int64_t author = 0;
    FERRY_TRY(ferry_sqlite_author_number(store, self, true, &author, error));
    int64_t count = 0;
    int64_t first = 0;
    ferry_stmt stmt = ferry_stmt_open(store, table, "SELECT count(*) FROM {table}");
    FERRY_TRY(ferry_stmt_run_int(&stmt, &count, error));
    if (count == 0)
        return FERRY_OK;
    FERRY_TRY(ferry_sqlite_log_take(store, table->index, count, &first, error));
    stmt = ferry_stmt_open(store, table,
                           "INSERT INTO {versions} ({keys}, ferry_seq, ferry_time, ferry_author)"
                           " SELECT {keys}, ?1 + row_number() OVER (ORDER BY {keys}), ?2, ?3"
                           " FROM {table}");
    ferry_stmt_bind_int(&stmt, 1, first - 1);
    ferry_stmt_bind_int(&stmt, 2, time);
    ferry_stmt_bind_int(&stmt, 3, author);
    return ferry_stmt_run(&stmt, error);
}

int ferry_sqlite_install(ferry_store *store, const ferry_schema *schema, int64_t self,
                         int64_t adopted_time, ferry_error *error)
{
    int64_t format = 0;
    FERRY_TRY(read_format(store, &format, error));
    if (format != 0)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "%s is a Ferry node already; `ferry status` shows which", store->path);
    FERRY_TRY(ferry_dialect_install(schema, store->db, &store->log, &store->model, error));
    FERRY_TRY(ferry_sqlite_exec(store, tables, error));
    FERRY_TRY(ferry_sqlite_exec(store, shelves, error));
    const char *const others[] = {ferry_sqlite_era_tables, ferry_sqlite_piece_tables,
                                  ferry_sqlite_former_tables, ferry_sqlite_pair_tables,
                                  ferry_sqlite_audit_tables};
    for (size_t i = 0; i < FERRY_COUNT(others); i++)
        FERRY_TRY(ferry_sqlite_exec(store, others[i], error));
    FERRY_TRY(ferry_sqlite_add_routing(store, error));
    FERRY_TRY(save_setup(store, schema, self, error));
    FERRY_TRY(ferry_sqlite_log_init(store, error));
    for (size_t i = 0; i < store->model->table_count; i++)
        FERRY_TRY(
            ferry_store_adopt_rows(store, &store->model->tables[i], self, adopted_time, error));
    return FERRY_OK;
}

static int warn_unless_wal(ferry_store *store, ferry_error *error)
{
    int64_t other = 0;
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "SELECT journal_mode <> 'wal' FROM pragma_journal_mode");
    FERRY_TRY(ferry_stmt_run_int(&stmt, &other, error));
    if (other)
        ferry_log_write(
            &store->log, FERRY_LOG_WARNING,
            "%s is not in WAL mode, so readers will hold up syncs; run PRAGMA journal_mode = WAL on it",
            store->path);
    return FERRY_OK;
}

int ferry_sqlite_read_schema(ferry_store *store, ferry_schema **schema, ferry_error *error)
{
    int result = FERRY_FAIL(error, FERRY_STORAGE, "%s: ferry_setup is empty", store->path);
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "SELECT schema_file FROM ferry_setup");
    if (ferry_stmt_step(&stmt)) {
        const char *text = ferry_stmt_text(&stmt, 0);
        result = ferry_schema_parse("the stored schema file", text ? text : "", schema, error);
    }
    return ferry_stmt_close(&stmt, result, error);
}

int ferry_sqlite_follow_model(ferry_store *store, ferry_error *error)
{
    for (size_t i = 0; i < store->model->table_count; i++) {
        if (store->model->tables[i].write_rule)
            FERRY_TRY(
                ferry_sqlite_exec(store, store->model->tables[i].detail->sample_table, error));
    }
    /* An evicted row must not stay behind in free pages. */
    if (store->model->has_scopes)
        FERRY_TRY(ferry_sqlite_exec(store, "PRAGMA secure_delete = ON", error));
    return FERRY_OK;
}

int ferry_sqlite_load(ferry_store *store, ferry_error *error)
{
    int64_t format = 0;
    FERRY_TRY(read_format(store, &format, error));
    if (format == 0)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "%s is not a Ferry node; adopt it with `ferry init`", store->path);
    if (format != FORMAT)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "%s has storage format %lld, and this Ferry reads %d; upgrade Ferry",
                          store->path, (long long)format, FORMAT);

    int64_t utf16 = 0;
    ferry_stmt encoding =
        ferry_stmt_open(store, NULL, "SELECT encoding <> 'UTF-8' FROM pragma_encoding");
    FERRY_TRY(ferry_stmt_run_int(&encoding, &utf16, error));
    store->utf16 = utf16 != 0;
    FERRY_TRY(warn_unless_wal(store, error));
    FERRY_TRY(ferry_sqlite_read_revision(store, &store->revision, error));

    ferry_schema *schema = NULL;
    int result = ferry_sqlite_read_schema(store, &schema, error);
    if (result == FERRY_OK)
        result = ferry_dialect_load(schema, store->db, &store->model, error);
    if (schema)
        ferry_schema_free(schema);
    FERRY_TRY(result);
    FERRY_TRY(ferry_sqlite_follow_model(store, error));
    return ferry_sqlite_log_init(store, error);
}
