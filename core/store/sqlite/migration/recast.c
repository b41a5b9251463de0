/* Rows and versions that are stored in the form of a table's old columns. */
#include "core/store/migration.h"
#include "core/store/sqlite/receive.h"
#include "core/store/sqlite/shelf.h"
#include "core/store/sqlite/statement/template.h"
#include "core/store/sqlite/versions.h"
#include "core/wire/history.h"

/* Of a version v, in the table whose id is ?1. A row from a peer is that peer's to deliver. */
#define IS_UNSENT                                                                                                              \
    "(v.ferry_source IS NULL AND v.ferry_seq > (SELECT ifnull(max(acknowledged), 0) FROM ferry_watermark WHERE table_id = ?1)" \
    " OR EXISTS (SELECT 1 FROM {trackers} k WHERE {same_key:k:v} AND NOT k.ferry_processed))"

int ferry_store_count_loose_ends(ferry_store *store, const ferry_table *table,
                                 ferry_loose_ends *ends, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, table,
                                      "SELECT (SELECT count(*) FROM {versions} v WHERE " IS_UNSENT
                                      " AND (SELECT count(*) FROM ferry_node) > 1),"
                                      " (SELECT count(*) FROM ferry_held WHERE table_id = ?1)"
                                      " + (SELECT count(*) FROM ferry_buffer WHERE table_id = ?1),"
                                      " (SELECT count(*) FROM ferry_conflict WHERE table_id = ?1)");
    ferry_stmt_bind_int(&stmt, 1, table->id);
    if (ferry_stmt_step(&stmt))
        *ends = (ferry_loose_ends){(uint64_t)ferry_stmt_int(&stmt, 0),
                                   (uint64_t)ferry_stmt_int(&stmt, 1),
                                   (uint64_t)ferry_stmt_int(&stmt, 2)};
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

/* The columns of the query below, after the version's. The key, the old and the new row follow. */
enum {
    EXISTS = 3,
    UNSENT,
    FIRST_KEY
};

static void write_walk(sqlite3_str *sql, const char *rest, const void *subject)
{
    const ferry_table *before = ((const ferry_table_change *)subject)->before;
    const ferry_table *after = ((const ferry_table_change *)subject)->after;
    ferry_template_expand(
        sql,
        "SELECT v.ferry_time, v.ferry_author, v.ferry_history, {exists:t}, " IS_UNSENT ", {keys:v}",
        after);
    bool some_leave = false;
    for (const ferry_column *it = before->columns; it < before->columns + before->column_count;
         it++) {
        bool leaves = ferry_table_find_stable(after, it->stable_name) == FERRY_NO_COLUMN;
        if (leaves)
            sqlite3_str_appendf(sql, ", gone.\"%w\"", it->name);
        some_leave |= leaves;
    }
    sqlite3_str_appendall(sql, " FROM ");
    ferry_template_expand(sql, "{versions} v LEFT JOIN {table} t ON {same_key:t:v}", after);
    if (some_leave)
        sqlite3_str_appendf(sql, " LEFT JOIN temp.ferry_leaving_%u gone", before->id);
    for (size_t i = 0; some_leave && i < after->key_count; i++)
        sqlite3_str_appendf(sql, " %s gone.\"%w\" = t.\"%w\"", i > 0 ? "AND" : "ON",
                            before->columns[i].name, after->columns[i].name);
    ferry_template_expand(sql, rest, after);
}

static int read_former(ferry_stmt *stmt, const ferry_table_change *change, ferry_arena *arena,
                       ferry_former_row *former, ferry_error *error)
{
    const ferry_table *before = change->before;
    ferry_row *row = &former->row;
    FERRY_TRY(ferry_sqlite_read_version(stmt, before, arena, &row->version, error));
    row->whole = ferry_stmt_int(stmt, EXISTS) && ferry_version_is_alive(&row->version);
    former->unsent = ferry_stmt_int(stmt, UNSENT) != 0;
    row->values = ferry_arena_alloc(arena, before->column_count, sizeof *row->values);
    if (!row->values)
        return FERRY_FAIL_NOMEM(error);
    ferry_stmt_values(stmt, FIRST_KEY, row->values, before->key_count);
    ferry_row present = {0};
    if (row->whole)
        FERRY_TRY(ferry_store_load_values(stmt->store, change->after, row->values, arena, &present,
                                          error));
    former->present = present.values;
    int next = FIRST_KEY + (int)before->key_count;
    for (size_t i = 0; row->whole && i < before->column_count; i++) {
        size_t place = ferry_table_find_stable(change->after, before->columns[i].stable_name);
        if (place == FERRY_NO_COLUMN)
            ferry_stmt_values(stmt, next++, &row->values[i], 1);
        else
            row->values[i] = present.values[place];
    }
    return ferry_values_keep(row->values, ferry_row_value_count(before, row), arena)
               ? FERRY_OK
               : FERRY_FAIL_NOMEM(error);
}

#define WHERE_WANTED " WHERE (?2 OR v.ferry_history IS NOT NULL)"

int ferry_store_next_former(ferry_store *store, const ferry_table_change *change, bool all,
                            const ferry_value *after, ferry_arena *arena, ferry_former_row *former,
                            ferry_error *error)
{
    *former = (ferry_former_row){0};
    ferry_stmt stmt = ferry_stmt_open_with(
        store, write_walk,
        after ? WHERE_WANTED " AND ({keys:v}) > ({key_values}) ORDER BY {keys:v} LIMIT 1"
              : WHERE_WANTED " ORDER BY {keys:v} LIMIT 1",
        change);
    ferry_stmt_bind_int(&stmt, 1, change->after->id);
    ferry_stmt_bind_int(&stmt, 2, all);
    if (after)
        ferry_stmt_bind_values(&stmt, after, change->after->key_count);
    int result =
        ferry_stmt_step(&stmt) ? read_former(&stmt, change, arena, former, error) : FERRY_OK;
    return ferry_stmt_close(&stmt, result, error);
}

int ferry_store_recast_version(ferry_store *store, const ferry_table *table, const ferry_value *key,
                               const ferry_row_version *version, ferry_error *error)
{
    FERRY_TRY(ferry_sqlite_pack_history(store, version, error));
    ferry_stmt stmt = ferry_stmt_open(
        store, table,
        "UPDATE {versions} SET ferry_history = ?1 WHERE {is_key} AND ferry_history IS NOT ?1");
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    if (store->scratch.size > 0)
        ferry_stmt_bind_bytes(&stmt, 1, ferry_buffer_bytes(&store->scratch));
    return ferry_stmt_run(&stmt, error);
}

/* The application's triggers see an update, which keeps its local tables and indexes right. */
int ferry_store_reveal(ferry_store *store, const ferry_table *table, const ferry_row *row,
                       ferry_arena *arena, ferry_verdict *verdict, ferry_error *error)
{
    *verdict = (ferry_verdict){FERRY_BY_RULE,
                               ferry_store_check_values(store, row->values, table->column_count)};
    if (verdict->reason)
        return FERRY_OK;
    int64_t last = 0;
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "SELECT max(id) FROM ferry_changelog");
    FERRY_TRY(ferry_stmt_run_int(&stmt, &last, error));
    FERRY_TRY(ferry_sqlite_set_inbound(store, FERRY_TRUST_ALL, 0, error));
    stmt = ferry_stmt_open(store, table,
                           "UPDATE OR ABORT {table} SET ({columns}) = ({values}) WHERE {is_key}");
    ferry_stmt_bind_values(&stmt, row->values, table->column_count);
    FERRY_TRY(ferry_sqlite_run_write(&stmt, arena, verdict, error));
    stmt = ferry_stmt_open(store, NULL, "DELETE FROM ferry_changelog WHERE id > ?1 AND kind < ?2");
    ferry_stmt_bind_int(&stmt, 1, last);
    ferry_stmt_bind_int(&stmt, 2, FERRY_CHANGE_TRACK);
    return ferry_stmt_run(&stmt, error);
}

/* How to read a shelf's batches, each with two numbers that find it, and how to put one back. */
typedef struct shelf {
    const char *read;
    const char *write;
    bool is_for_scopes;
} shelf;

#define SHELF(name, is_for_scopes)                                                                 \
    {                                                                                              \
        "SELECT batch, id, 0 FROM " name " WHERE +table_id = ?1 ORDER BY id",                      \
            "UPDATE " name " SET batch = ?4 WHERE id = ?2", is_for_scopes                          \
    }

static int recast_batch(ferry_stmt *entry, const shelf *place, const ferry_recast *recast,
                        ferry_arena *arena, ferry_error *error)
{
    ferry_batch batch;
    FERRY_TRY(ferry_shelf_read_batch(entry, 0, recast->from, arena, &batch, error));
    for (size_t i = 0; i < batch.count; i++)
        FERRY_TRY(ferry_recast_row(recast, &batch.rows[i], arena, error));
    batch.table = recast->to;
    ferry_stmt stmt = ferry_stmt_open(entry->store, NULL, place->write);
    ferry_stmt_bind_int(&stmt, 1, recast->to->id);
    ferry_stmt_bind_int(&stmt, 2, ferry_stmt_int(entry, 1));
    ferry_stmt_bind_int(&stmt, 3, ferry_stmt_int(entry, 2));
    return ferry_shelf_run_with_batch(&stmt, 4, &batch, error);
}

int ferry_store_recast_shelves(ferry_store *store, const ferry_recast *recast, ferry_error *error)
{
    static const shelf shelves[] = {
        SHELF("ferry_buffer", false),
        SHELF("ferry_held", false),
        SHELF("ferry_conflict", false),
        SHELF("ferry_notice", true),
        {"SELECT batch, peer, seq FROM ferry_parting WHERE table_id = ?1 ORDER BY peer, seq",
         "UPDATE ferry_parting SET batch = ?4 WHERE table_id = ?1 AND peer = ?2 AND seq = ?3",
         true}};
    for (const shelf *it = shelves; it < shelves + FERRY_COUNT(shelves); it++) {
        if (it->is_for_scopes && !store->model->has_scopes)
            continue;
        ferry_arena arena = {0};
        int result = FERRY_OK;
        ferry_stmt stmt = ferry_stmt_open(store, NULL, it->read);
        ferry_stmt_bind_int(&stmt, 1, recast->to->id);
        for (; result == FERRY_OK && ferry_stmt_step(&stmt); ferry_arena_reset(&arena))
            result = recast_batch(&stmt, it, recast, &arena, error);
        ferry_arena_close(&arena);
        FERRY_TRY(ferry_stmt_close(&stmt, result, error));
    }
    return FERRY_OK;
}
