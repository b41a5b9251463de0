#include "codegen/sqlite/install/autoincrement.h"

#include "codegen/sqlite/detail.h"

static bool lacks_keyword(const ferry_shape *table)
{
    return table->key_is_rowid && !table->autoincrement;
}

/*
 * It is last in a column's `PRIMARY KEY [ASC] [ON CONFLICT x]`, but inside the parentheses of a
 * table's `PRIMARY KEY (x)`. PRIMARY is reserved, so the first one is it.
 */
static const char *keyword_place(const char *sql)
{
    ferry_token token = ferry_token_first(sql);
    while (token.kind != FERRY_TOKEN_END && !ferry_token_take(&token, "PRIMARY"))
        token = ferry_token_next(token);
    ferry_token next = ferry_token_next(token);
    if (ferry_token_is(next, "("))
        return ferry_token_close(next).start;
    if (ferry_token_is(next, "ASC"))
        token = next;
    next = ferry_token_next(token);
    if (ferry_token_take(&next, "ON") && ferry_token_take(&next, "CONFLICT"))
        token = next;
    return token.end;
}

const char *ferry_autoincrement_sql(ferry_writer *writer, const ferry_shape *table)
{
    if (!lacks_keyword(table))
        return table->sql;
    ferry_span head = {table->sql, keyword_place(table->sql)};
    return ferry_writer_format(writer, "%.*s AUTOINCREMENT%s", FERRY_SPAN(head), head.end);
}

static int edit_table(sqlite3 *db, const ferry_shape *table, ferry_error *error)
{
    ferry_writer writer = {0};
    const char *sql = ferry_autoincrement_sql(&writer, table);
    int result = ferry_writer_check(&writer, error);
    if (result == FERRY_OK)
        result = ferry_sql_run(
            db, error, "UPDATE main.sqlite_schema SET sql = %Q WHERE type = 'table' AND name = %Q",
            sql, table->name);
    ferry_writer_close(&writer);
    return result;
}

/* The procedure for "other kinds of table schema changes" in SQLite's lang_altertable.html. */
static int edit_tables(sqlite3 *db, const ferry_model *model, ferry_error *error)
{
    int64_t version = 0;
    FERRY_TRY(ferry_sql_integer(db, &version, error, "PRAGMA main.schema_version"));
    for (size_t i = 0; i < model->table_count; i++)
        if (lacks_keyword(model->tables[i].detail->shape))
            FERRY_TRY(edit_table(db, model->tables[i].detail->shape, error));
    return ferry_sql_run(db, error,
                         "PRAGMA main.schema_version = %lld; PRAGMA writable_schema = RESET",
                         (long long)version + 1);
}

int ferry_autoincrement_adopt(sqlite3 *db, const ferry_model *model, ferry_error *error)
{
    /* sqlite_sequence cannot be created by name, and outlives the table that brought it. */
    int64_t exists = 0;
    FERRY_TRY(ferry_sql_integer(db, &exists, error,
                                "SELECT 1 FROM main.sqlite_schema WHERE name = 'sqlite_sequence'"));
    if (!exists)
        FERRY_TRY(
            ferry_sql_run(db, error,
                          "CREATE TABLE main.ferry_sequence (id INTEGER PRIMARY KEY AUTOINCREMENT);"
                          "DROP TABLE main.ferry_sequence"));
    bool needed = false;
    for (size_t i = 0; i < model->table_count; i++)
        needed |= lacks_keyword(model->tables[i].detail->shape);
    if (!needed)
        return FERRY_OK;
    (void)ferry_sql_switch(db, SQLITE_DBCONFIG_WRITABLE_SCHEMA, true);
    int result = edit_tables(db, model, error);
    (void)ferry_sql_switch(db, SQLITE_DBCONFIG_WRITABLE_SCHEMA, false);
    return result;
}
