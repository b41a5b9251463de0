/* SQLite's own check of the file, and whether the batches that Ferry has stored can be read. */
#include <string.h>

#include "core/store/inspection.h"
#include "core/store/sqlite/shelf.h"

/* NULL stands for the whole file. `possible` is false if SQLite lacks what a table's schema needs.
 */
static int check_integrity(ferry_store *store, const char *table, ferry_damage_visitor *visit,
                           void *context, bool *possible, ferry_error *error)
{
    sqlite3_str *sql = sqlite3_str_new(store->db);
    sqlite3_str_appendf(
        sql, table ? "PRAGMA main.integrity_check(%Q)" : "PRAGMA main.integrity_check", table);
    ferry_stmt stmt = ferry_stmt_open_once(store, sql);
    int result = FERRY_OK;
    while (result == FERRY_OK && ferry_stmt_step(&stmt)) {
        const char *text = ferry_stmt_text(&stmt, 0);
        const char *heading = text && text[0] == '*' ? strchr(text, '\n') : NULL;
        if (text && strcmp(text, "ok") != 0)
            result = visit(
                context, &(ferry_damage){FERRY_FAULT_FILE, .problem = heading ? heading + 1 : text},
                error);
    }
    *possible = (stmt.code & 0xff) != SQLITE_ERROR;
    return ferry_stmt_close(&stmt, result, error);
}

int ferry_store_inspect_file(ferry_store *store, ferry_damage_visitor *visit, void *context,
                             ferry_error *error)
{
    bool possible = true;
    int result = check_integrity(store, NULL, visit, context, &possible, error);
    if (possible)
        return result;

    /* A local table may use a collation or a function that only the application has. */
    result = FERRY_OK;
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL, "SELECT name FROM main.sqlite_schema WHERE type = 'table' AND rootpage > 0");
    while (result == FERRY_OK && ferry_stmt_step(&stmt)) {
        const char *name = ferry_stmt_text(&stmt, 0);
        if (name)
            result = check_integrity(store, name, visit, context, &possible, error);
        if (name && !possible) {
            ferry_log_write(&store->log, FERRY_LOG_WARNING, "SQLite cannot check the table %s: %s",
                            name, error->message);
            result = FERRY_OK;
        }
    }
    return ferry_stmt_close(&stmt, result, error);
}

/* Each lists the table's id, the batch, the shelf, and a condition that finds the entry. */
static const char shelves[] =
    "SELECT table_id, batch, 'ferry_buffer', 'id = ' || id FROM ferry_buffer"
    " UNION ALL SELECT table_id, batch, 'ferry_held', 'id = ' || id FROM ferry_held"
    " UNION ALL SELECT table_id, batch, 'ferry_conflict', 'id = ' || id FROM ferry_conflict";
static const char routing_shelves[] =
    "SELECT table_id, batch, 'ferry_notice', 'id = ' || id FROM ferry_notice"
    " UNION ALL SELECT table_id, batch, 'ferry_parting', 'seq = ' || seq FROM ferry_parting";

static int inspect_entry(ferry_stmt *stmt, ferry_arena *arena, ferry_damage_visitor *visit,
                         void *context, ferry_error *error)
{
    const ferry_table *table =
        ferry_model_find_id(stmt->store->model, (uint32_t)ferry_stmt_int(stmt, 0));
    ferry_batch batch;
    int result =
        table ? ferry_shelf_read_batch(stmt, 1, table, arena, &batch, error) : FERRY_STORAGE;
    if (result == FERRY_OK || result == FERRY_NOMEM)
        return result;
    const char *shelf = ferry_stmt_text(stmt, 2);
    const char *entry = ferry_stmt_text(stmt, 3);
    if (!shelf || !entry)
        return FERRY_FAIL_NOMEM(error);
    ferry_error problem;
    ferry_error_set(&problem, FERRY_STORAGE, "the entry of %s with %s %s", shelf, entry,
                    table ? "cannot be read" : "belongs to no replicated table");
    const char *remedy = strcmp(shelf, "ferry_conflict") == 0 ? "delete that entry with SQL" : NULL;
    return visit(context, &(ferry_damage){FERRY_FAULT_BATCH, table, NULL, problem.message, remedy},
                 error);
}

static int inspect_entries(ferry_store *store, const char *sql, ferry_damage_visitor *visit,
                           void *context, ferry_error *error)
{
    ferry_arena arena = {0};
    ferry_stmt stmt = ferry_stmt_open(store, NULL, sql);
    int result = FERRY_OK;
    for (; result == FERRY_OK && ferry_stmt_step(&stmt); ferry_arena_reset(&arena))
        result = inspect_entry(&stmt, &arena, visit, context, error);
    ferry_arena_close(&arena);
    return ferry_stmt_close(&stmt, result, error);
}

int ferry_store_inspect_shelves(ferry_store *store, ferry_damage_visitor *visit, void *context,
                                ferry_error *error)
{
    FERRY_TRY(inspect_entries(store, shelves, visit, context, error));
    return store->model->has_scopes ? inspect_entries(store, routing_shelves, visit, context, error)
                                    : FERRY_OK;
}
