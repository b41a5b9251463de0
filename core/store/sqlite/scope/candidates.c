/* Finding the rows whose scope may have changed, without reading the others. */
#include "codegen/bounds.h"
#include "core/store/scopes.h"
#include "core/store/sqlite/scope/rules.h"
#include "core/store/sqlite/statement/template.h"

/* Stands for all rows in ferry_doubt. */
enum {
    ANY_COLUMN = -1
};

int ferry_store_save_doubt(ferry_store *store, const ferry_table *table, size_t column,
                           const ferry_value *value, int64_t node, ferry_error *error)
{
    /* A peer that has never been routed starts with all rows anyway. */
    int64_t needed = 0;
    int64_t seq = 0;
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "SELECT 1 FROM ferry_routed WHERE table_id = ?1");
    ferry_stmt_bind_int(&stmt, 1, table->id);
    FERRY_TRY(ferry_stmt_run_int(&stmt, &needed, error));
    if (!needed)
        return FERRY_OK;
    FERRY_TRY(ferry_store_take_seq(store, table, &seq, error));
    bool all = column == FERRY_NO_COLUMN;
    if (all && node == 0) {
        stmt = ferry_stmt_open(store, NULL, "DELETE FROM ferry_doubt WHERE table_id = ?1");
        ferry_stmt_bind_int(&stmt, 1, table->id);
        FERRY_TRY(ferry_stmt_run(&stmt, error));
    }
    stmt = ferry_stmt_open(store, NULL, "REPLACE INTO ferry_doubt VALUES (?1, ?2, ?3, ?5, ?4)");
    ferry_stmt_bind_int(&stmt, 1, table->id);
    ferry_stmt_bind_int(&stmt, 2, all ? ANY_COLUMN : (int64_t)column);
    ferry_stmt_bind_value(&stmt, 3, all ? &(ferry_value){.type = FERRY_INTEGER} : value);
    ferry_stmt_bind_int(&stmt, 4, seq);
    ferry_stmt_bind_int(&stmt, 5, node);
    return ferry_stmt_run(&stmt, error);
}

#define FROM_DOUBTS                                                                                \
    " FROM ferry_doubt INDEXED BY ferry_doubt_order WHERE table_id = ?1 AND seq > ?2 AND node IN (0, ?3, (SELECT id FROM ferry_self))"

static void bind_doubts(ferry_stmt *stmt, const ferry_table *table, int64_t peer, int64_t after)
{
    ferry_stmt_bind_int(stmt, 1, table->id);
    ferry_stmt_bind_int(stmt, 2, after);
    ferry_stmt_bind_int(stmt, 3, peer);
}

int ferry_store_find_doubts(ferry_store *store, const ferry_table *table, int64_t peer,
                            int64_t after, ferry_doubts *doubts, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "SELECT count(*), min(position)" FROM_DOUBTS);
    bind_doubts(&stmt, table, peer, after);
    *doubts = FERRY_DOUBTS_NONE;
    if (ferry_stmt_step(&stmt) && ferry_stmt_int(&stmt, 0) > 0)
        *doubts = ferry_stmt_int(&stmt, 1) == ANY_COLUMN ? FERRY_DOUBTS_ALL : FERRY_DOUBTS_SOME;
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

/* In the order of their keys, rows are judged and then read with far fewer pages. */
#define QUOTE(text) #text
#define LIMITED_TO(count) " LIMIT " QUOTE(count)
#define IN_ORDER " ORDER BY {keys}" LIMITED_TO(FERRY_SEARCH_ROWS)

typedef struct search {
    ferry_store *store;
    const ferry_table *table;
    const ferry_member *peer;
    int64_t after;
    ferry_key_visitor *visit;
    void *context;
    ferry_value *key;
    bool ended; /* by the visitor */
} search;

static int visit_keys(search *self, ferry_stmt *stmt, ferry_error *error)
{
    int result = FERRY_OK;
    while (result == FERRY_OK && ferry_stmt_step(stmt)) {
        ferry_stmt_values(stmt, 0, self->key, self->table->key_count);
        if (stmt->code == SQLITE_OK)
            result = self->visit(self->context, self->key, error);
    }
    self->ended = result == FERRY_VISIT_DONE;
    return ferry_sqlite_close_rule(stmt, self->table, result, error);
}

static int visit_doubted_column(search *self, size_t column, ferry_error *error)
{
    sqlite3_str *sql = sqlite3_str_new(self->store->db);
    ferry_template_expand(sql, "SELECT {keys} FROM {table}", self->table);
    sqlite3_str_appendf(sql, " WHERE \"%w\" IN (SELECT value" FROM_DOUBTS " AND position = ?4)",
                        self->table->columns[column].name);
    ferry_template_expand(sql, IN_ORDER, self->table);
    ferry_stmt stmt = ferry_stmt_open_once(self->store, sql);
    bind_doubts(&stmt, self->table, self->peer->id, self->after);
    ferry_stmt_bind_int(&stmt, 4, (int64_t)column);
    return visit_keys(self, &stmt, error);
}

static int visit_doubted(search *self, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(self->store, NULL, "SELECT DISTINCT position" FROM_DOUBTS);
    bind_doubts(&stmt, self->table, self->peer->id, self->after);
    int result = FERRY_OK;
    while (result == FERRY_OK && !self->ended && ferry_stmt_step(&stmt)) {
        uint64_t column = (uint64_t)ferry_stmt_int(&stmt, 0);
        if (column < self->table->column_count)
            result = visit_doubted_column(self, (size_t)column, error);
    }
    return ferry_stmt_close(&stmt, result, error);
}

/* The holding has the parent's key even after a delete. Other columns need the parent itself. */
static void write_follower_search(sqlite3_str *sql, const char *unused, const void *subject)
{
    (void)unused;
    const ferry_reference *reference = subject;
    bool to_key = ferry_reference_is_to_key(reference);
    ferry_template_expand(sql, "SELECT {keys:c}", reference->child);
    ferry_template_expand(sql,
                          to_key ? " FROM {holdings} h"
                                 : " FROM {holdings} h CROSS JOIN {table} p ON {same_key:p:h}",
                          reference->parent);
    ferry_template_expand(
        sql,
        " CROSS JOIN {table} c WHERE h.ferry_destination = ?1 AND h.ferry_seq > ?2 AND h.ferry_since > ?2",
        reference->child);
    for (size_t i = 0; i < reference->column_count; i++)
        sqlite3_str_appendf(sql, " AND %s.\"%w\" = c.\"%w\"", to_key ? "h" : "p",
                            reference->parent_columns[i], reference->child_columns[i]);
}

static int visit_followers(search *self, ferry_error *error)
{
    const ferry_model *model = self->store->model;
    for (size_t i = 0; self->table->scope.parent && i < model->reference_count && !self->ended;
         i++) {
        const ferry_reference *reference = &model->references[i];
        if (reference->child != self->table || reference->parent != self->table->scope.parent)
            continue;
        ferry_stmt stmt =
            ferry_stmt_open_with(self->store, write_follower_search, "followers", reference);
        ferry_stmt_bind_int(&stmt, 1, self->peer->id);
        ferry_stmt_bind_int(&stmt, 2, self->after);
        FERRY_TRY(visit_keys(self, &stmt, error));
    }
    return FERRY_OK;
}

/* Both leave to SQL the many rows that are as they should be. */
static int visit_differences(search *self, bool among_holdings, ferry_error *error)
{
    static const char unsent[] =
        "SELECT {keys:t} FROM (SELECT {keys} FROM {table} WHERE {scope_search}) t"
        " WHERE NOT EXISTS (SELECT 1 FROM {holdings} h WHERE {same_key:h:t} AND h.ferry_destination = ?1 AND h.ferry_state = ?4)" IN_ORDER;
    /* NOT IN would search for NULLs. */
    static const char stale[] =
        "SELECT {keys:h} FROM {holdings} h LEFT JOIN {versions} v ON {same_key:v:h}"
        " WHERE h.ferry_destination = ?1 AND h.ferry_state <> ?6"
        " AND CASE WHEN h.ferry_seq < ifnull(v.ferry_seq, ?5) OR h.ferry_state = ?7 THEN 1"
        " WHEN h.ferry_state <> ?4 THEN 0"
        " WHEN ({keys:h}) IN (SELECT {keys} FROM {table} WHERE {scope_search}) THEN 0 ELSE 1 END";
    ferry_stmt stmt = ferry_stmt_open(self->store, self->table, among_holdings ? stale : unsent);
    ferry_sqlite_bind_member(&stmt, self->peer);
    ferry_stmt_bind_int(&stmt, 4, FERRY_HOLDING_ROW);
    if (among_holdings) {
        ferry_stmt_bind_int(&stmt, 5, self->store->position.seq);
        ferry_stmt_bind_int(&stmt, 6, FERRY_HOLDING_GONE);
        ferry_stmt_bind_int(&stmt, 7, FERRY_HOLDING_LEFT);
    }
    return visit_keys(self, &stmt, error);
}

static int visit_changed(search *self, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        self->store, self->table,
        "SELECT {keys:v} FROM {versions} v WHERE v.ferry_seq > ?4"
        " AND (EXISTS (SELECT 1 FROM {holdings} h WHERE {same_key:h:v} AND h.ferry_destination = ?1)"
        " OR EXISTS (SELECT 1 FROM {table} WHERE ({keys:v}) = ({keys}) AND {scope_test})) ORDER BY v.ferry_seq");
    ferry_sqlite_bind_member(&stmt, self->peer);
    ferry_stmt_bind_int(&stmt, 4, self->after);
    return visit_keys(self, &stmt, error);
}

static int visit_candidates(search *self, ferry_candidates which, ferry_error *error)
{
    if (which == FERRY_CHANGED_ROWS)
        return visit_changed(self, error);
    if (which == FERRY_DOUBTED_ROWS)
        return visit_doubted(self, error);
    if (which == FERRY_FOLLOWERS)
        return visit_followers(self, error);
    if (which == FERRY_STALE_HOLDINGS || which == FERRY_UNSENT_IN_SCOPE)
        return visit_differences(self, which == FERRY_STALE_HOLDINGS, error);
    ferry_stmt stmt = ferry_stmt_open(
        self->store, self->table,
        "SELECT {keys} FROM {holdings} WHERE ferry_destination = ?1 AND ferry_seq = 0 AND ferry_state <> ?2");
    ferry_stmt_bind_int(&stmt, 1, self->peer->id);
    ferry_stmt_bind_int(
        &stmt, 2, which == FERRY_CLAIMED_HOLDINGS ? FERRY_HOLDING_PARTED : FERRY_HOLDING_NONE);
    return visit_keys(self, &stmt, error);
}

int ferry_store_visit_candidates(ferry_store *store, const ferry_table *table,
                                 ferry_candidates which, const ferry_member *peer, int64_t after,
                                 ferry_key_visitor *visit, void *context, ferry_error *error)
{
    ferry_value key[FERRY_SCHEMA_KEY_COLUMNS];
    search self = {store, table, peer, after, visit, context, key, false};
    return visit_candidates(&self, which, error);
}
