#include "core/store/sqlite/sets/feed.h"

typedef struct feed_table {
    sqlite3_vtab base;
    const ferry_store *store;
} feed_table;

typedef struct feed_cursor {
    sqlite3_vtab_cursor base;
    const ferry_feed *feed;
    size_t at;
} feed_cursor;

static int connect_table(sqlite3 *db, void *store, int count, const char *const *arguments,
                         sqlite3_vtab **connected, char **message)
{
    (void)count, (void)arguments, (void)message;
    sqlite3_str *builder = sqlite3_str_new(db);
    sqlite3_str_appendall(builder, "CREATE TABLE x(x0, x1, x2");
    for (int i = 0; i < FERRY_FEED_VALUES; i++)
        sqlite3_str_appendf(builder, ", v%d", i);
    sqlite3_str_appendall(builder, ")");
    char *sql = sqlite3_str_finish(builder);
    int code = sql ? sqlite3_declare_vtab(db, sql) : SQLITE_NOMEM;
    sqlite3_free(sql);
    if (code == SQLITE_OK)
        code = sqlite3_vtab_config(db, SQLITE_VTAB_DIRECTONLY);
    feed_table *table = code == SQLITE_OK ? sqlite3_malloc(sizeof *table) : NULL;
    if (!table)
        return code == SQLITE_OK ? SQLITE_NOMEM : code;
    *table = (feed_table){.store = store};
    *connected = &table->base;
    return SQLITE_OK;
}

static int disconnect_table(sqlite3_vtab *table)
{
    sqlite3_free(table);
    return SQLITE_OK;
}

static int plan(sqlite3_vtab *table, sqlite3_index_info *choice)
{
    (void)table;
    choice->estimatedCost = 1;
    return SQLITE_OK;
}

static int open_cursor(sqlite3_vtab *table, sqlite3_vtab_cursor **opened)
{
    feed_cursor *cursor = sqlite3_malloc(sizeof *cursor);
    if (!cursor)
        return SQLITE_NOMEM;
    *cursor = (feed_cursor){.feed = ((feed_table *)table)->store->feed};
    *opened = &cursor->base;
    return SQLITE_OK;
}

static int close_cursor(sqlite3_vtab_cursor *cursor)
{
    sqlite3_free(cursor);
    return SQLITE_OK;
}

static int start(sqlite3_vtab_cursor *cursor, int number, const char *text, int count,
                 sqlite3_value **arguments)
{
    (void)number, (void)text, (void)count, (void)arguments;
    ((feed_cursor *)cursor)->at = 0;
    return SQLITE_OK;
}

static int next_row(sqlite3_vtab_cursor *cursor)
{
    ((feed_cursor *)cursor)->at++;
    return SQLITE_OK;
}

static int is_at_end(sqlite3_vtab_cursor *base)
{
    const feed_cursor *cursor = (feed_cursor *)base;
    return !cursor->feed || cursor->at >= cursor->feed->count;
}

static int give_column(sqlite3_vtab_cursor *base, sqlite3_context *result, int column)
{
    const feed_cursor *cursor = (feed_cursor *)base;
    const ferry_value *value =
        column < FERRY_FEED_EXTRAS
            ? &cursor->feed->extras[cursor->at * FERRY_FEED_EXTRAS + (size_t)column]
            : &cursor->feed->rows[cursor->at].values[column - FERRY_FEED_EXTRAS];
    /* SQLite takes a null pointer for NULL, whatever the size. */
    if (value->type == FERRY_INTEGER)
        sqlite3_result_int64(result, value->integer);
    else if (value->type == FERRY_REAL)
        sqlite3_result_double(result, value->real);
    else if (value->type == FERRY_TEXT)
        sqlite3_result_text64(result, value->size ? value->bytes : "", value->size, SQLITE_STATIC,
                              SQLITE_UTF8);
    else if (value->type == FERRY_BLOB)
        sqlite3_result_blob64(result, value->size ? value->bytes : "", value->size, SQLITE_STATIC);
    return SQLITE_OK;
}

static int give_rowid(sqlite3_vtab_cursor *cursor, sqlite3_int64 *rowid)
{
    *rowid = (sqlite3_int64)((feed_cursor *)cursor)->at;
    return SQLITE_OK;
}

int ferry_feed_register(ferry_store *store, ferry_error *error)
{
    static const sqlite3_module module = {.xConnect = connect_table,
                                          .xBestIndex = plan,
                                          .xDisconnect = disconnect_table,
                                          .xOpen = open_cursor,
                                          .xClose = close_cursor,
                                          .xFilter = start,
                                          .xNext = next_row,
                                          .xEof = is_at_end,
                                          .xColumn = give_column,
                                          .xRowid = give_rowid};
    int code = sqlite3_create_module(store->db, "ferry_feed", &module, store);
    return code == SQLITE_OK ? FERRY_OK : ferry_sqlite_fail(store, code, error);
}
