/* What a node remembers of its earlier schemas, and the fillers of columns. */

#include <string.h>

#include "core/store/formers.h"

#include "core/limits.h"
#include "core/row/recast.h"
#include "core/store/sqlite/statement/stmt.h"

const char ferry_sqlite_former_tables[] =
    "CREATE TABLE ferry_former (     -- digests of what tables were like before migrations\n"
    "  id    INTEGER PRIMARY KEY,\n"
    "  shape INTEGER NOT NULL UNIQUE\n"
    ");\n";

static int run_with_shape(ferry_store *store, const char *sql, const ferry_table *table,
                          ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, sql);
    ferry_stmt_bind_int(&stmt, 1, ferry_recast_shape(table));
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_note_former(ferry_store *store, const ferry_table *former,
                            const ferry_table *present, ferry_error *error)
{
    FERRY_TRY(
        run_with_shape(store, "REPLACE INTO ferry_former (shape) VALUES (?1)", former, error));
    if (present)
        FERRY_TRY(
            run_with_shape(store, "DELETE FROM ferry_former WHERE shape = ?1", present, error));
    return FERRY_OK;
}

int ferry_store_load_formers(ferry_store *store, ferry_arena *arena, int64_t **shapes,
                             size_t *count, ferry_error *error)
{
    *count = 0;
    *shapes = ferry_arena_alloc(arena, FERRY_FORMER_SHAPES, sizeof **shapes);
    if (!*shapes)
        return FERRY_FAIL_NOMEM(error);
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "SELECT shape FROM ferry_former ORDER BY id DESC");
    while (*count < FERRY_FORMER_SHAPES && ferry_stmt_step(&stmt))
        (*shapes)[(*count)++] = ferry_stmt_int(&stmt, 0);
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

/* CAST converts more than a column does, so it is used only where the value stays equal. */
static void append_stored(sqlite3_str *sql, const ferry_column *column)
{
    const char *type = column->affinity == FERRY_AFFINITY_TEXT ? "TEXT" : "REAL";
    if (column->affinity == FERRY_AFFINITY_NONE) {
        sqlite3_str_appendall(sql, "SELECT x");
    } else if (column->affinity == FERRY_AFFINITY_TEXT || column->affinity == FERRY_AFFINITY_REAL) {
        sqlite3_str_appendf(sql, "SELECT iif(CAST(x AS %s) = x, CAST(x AS %s), x)", type, type);
    } else {
        sqlite3_str_appendall(sql, "SELECT CASE WHEN CAST(x AS INTEGER) = x THEN CAST(x AS INTEGER)"
                                   " WHEN CAST(x AS REAL) = x THEN CAST(x AS REAL) ELSE x END");
    }
    sqlite3_str_appendf(sql, " FROM (SELECT %s AS x)", column->default_sql);
}

int ferry_store_load_fillers(ferry_store *store, const ferry_table *table, ferry_arena *arena,
                             const ferry_value **fillers, ferry_error *error)
{
    ferry_value *values = ferry_arena_alloc(arena, table->column_count, sizeof *values);
    *fillers = values;
    if (!values)
        return FERRY_FAIL_NOMEM(error);
    for (size_t i = 0; i < table->column_count; i++) {
        if (table->columns[i].filler != FERRY_FILLER_CONSTANT)
            continue;
        sqlite3_str *sql = sqlite3_str_new(store->db);
        append_stored(sql, &table->columns[i]);
        ferry_stmt stmt = ferry_stmt_open_once(store, sql);
        if (ferry_stmt_step(&stmt))
            ferry_stmt_values(&stmt, 0, &values[i], 1);
        bool kept = ferry_values_keep(&values[i], 1, arena);
        FERRY_TRY(ferry_stmt_close(&stmt, kept ? FERRY_OK : FERRY_FAIL_NOMEM(error), error));
    }
    return FERRY_OK;
}

int ferry_store_learn_name(ferry_store *store, const ferry_table *table, size_t column,
                           const char *stable_name, ferry_error *error)
{
    const char *kept = ferry_arena_copy(&store->model->arena, stable_name, strlen(stable_name));
    if (!kept)
        return FERRY_FAIL_NOMEM(error);
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "UPDATE ferry_column SET stable_name = ?3 WHERE table_id = ?1 AND position = ?2");
    ferry_stmt_bind_int(&stmt, 1, table->id);
    ferry_stmt_bind_int(&stmt, 2, (int64_t)column);
    ferry_stmt_bind_text(&stmt, 3, kept);
    FERRY_TRY(ferry_stmt_run(&stmt, error));
    FERRY_TRY(ferry_stmt_do(store, "UPDATE ferry_state SET revision = random()", error));
    ((ferry_column *)table->columns)[column].stable_name = kept;
    return ferry_sqlite_read_revision(store, &store->revision, error);
}
