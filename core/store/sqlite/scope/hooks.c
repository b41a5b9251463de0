/* Running the schema file's ON CHANGE OF and ON NEW NODE. */
#include "codegen/schema/token.h"
#include "codegen/sqlite/detail.h"
#include "core/store/scopes.h"
#include "core/store/sqlite/receive.h"

typedef struct hooks {
    ferry_store *store;
    int64_t node; /* for ON NEW NODE, or 0 */
    ferry_arena *arena;
    ferry_verdict *verdict;
} hooks;

static int run_body(const hooks *self, const char *body, ferry_error *error)
{
    ferry_span statement = {body, body};
    for (ferry_token token = ferry_token_first(body);
         token.kind != FERRY_TOKEN_END && !self->verdict->reason; token = ferry_token_next(token)) {
        if (!ferry_token_is(token, ";"))
            continue;
        statement.end = token.end;
        sqlite3_str *sql = sqlite3_str_new(self->store->db);
        sqlite3_str_appendf(sql, "%.*s", FERRY_SPAN(statement));
        statement.start = token.end;
        ferry_stmt stmt = ferry_stmt_open_once(self->store, sql);
        if (stmt.code == SQLITE_OK && !stmt.statement)
            continue; /* an empty one */
        if (stmt.statement && sqlite3_bind_parameter_count(stmt.statement) > 0)
            ferry_stmt_bind_int(&stmt, 1, self->node);
        FERRY_TRY(ferry_sqlite_run_write(&stmt, self->arena, self->verdict, error));
    }
    return FERRY_OK;
}

/* Runs the verb on each of the table's lists of changed keys, and notes whether any gives a row. */
static int for_each_list(ferry_store *store, const ferry_table *table, const char *verb, bool *any,
                         ferry_error *error)
{
    for (const char **name = table->detail->watched; *name && !*any; name++) {
        sqlite3_str *sql = sqlite3_str_new(store->db);
        sqlite3_str_appendf(sql, "%s FROM \"ferry_changed_%w\"", verb, *name);
        ferry_stmt stmt = ferry_stmt_open_once(store, sql);
        *any = ferry_stmt_step(&stmt);
        FERRY_TRY(ferry_stmt_close(&stmt, FERRY_OK, error));
    }
    return FERRY_OK;
}

static int run_all(const hooks *self, ferry_error *error)
{
    ferry_store *store = self->store;
    const ferry_model *model = store->model;
    FERRY_TRY(ferry_sqlite_enforce(store, false, true, error));
    FERRY_TRY(ferry_sqlite_set_inbound(store, FERRY_TRUST_NOTHING, -1, error));
    FERRY_TRY(ferry_store_mark(store, error));
    for (size_t i = 0; i < model->table_count; i++) {
        const ferry_table_detail *detail = model->tables[i].detail;
        bool due = self->node != 0;
        FERRY_TRY(for_each_list(store, &model->tables[i], "SELECT 1", &due, error));
        if (due)
            FERRY_TRY(
                run_body(self, self->node != 0 ? detail->new_node_sql : detail->change_sql, error));
    }
    for (size_t i = 0; self->node == 0 && i < model->table_count; i++) {
        bool unused = false;
        FERRY_TRY(for_each_list(store, &model->tables[i], "DELETE", &unused, error));
    }
    return ferry_store_unmark(store, !self->verdict->reason, error);
}

int ferry_store_run_change_hooks(ferry_store *store, ferry_arena *arena, ferry_verdict *verdict,
                                 ferry_error *error)
{
    *verdict = (ferry_verdict){0};
    return run_all(&(hooks){store, 0, arena, verdict}, error);
}

int ferry_store_defer_hooks(ferry_store *store, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL, "INSERT INTO ferry_changelog (table_id, kind, time_ms) VALUES (?1, ?2, 0)");
    ferry_stmt_bind_int(&stmt, 1, store->model->tables[0].id);
    ferry_stmt_bind_int(&stmt, 2, FERRY_CHANGE_WATCH);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_run_new_node_hooks(ferry_store *store, int64_t node, ferry_arena *arena,
                                   ferry_verdict *verdict, ferry_error *error)
{
    *verdict = (ferry_verdict){0};
    for (size_t i = 0; i < store->model->table_count; i++) {
        if (*store->model->tables[i].detail->new_node_sql)
            return run_all(&(hooks){store, node, arena, verdict}, error);
    }
    return FERRY_OK;
}
