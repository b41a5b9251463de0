#include "core/store/sqlite/statement/stmt.h"

#include <stdlib.h>

#include "core/store/sqlite/statement/template.h"

struct ferry_prepared {
    const char *text;
    const void *subject;
    sqlite3_stmt *prepared;
    struct ferry_prepared *next;
};

static int prepare(ferry_store *store, sqlite3_str *builder, unsigned flags,
                   sqlite3_stmt **prepared)
{
    char *sql = sqlite3_str_finish(builder);
    if (!sql)
        return SQLITE_NOMEM;
    int code = sqlite3_prepare_v3(store->db, sql, -1, flags, prepared, NULL);
    sqlite3_free(sql);
    return code;
}

ferry_stmt ferry_stmt_open_once(ferry_store *store, sqlite3_str *builder)
{
    ferry_stmt stmt = {.store = store, .once = true};
    stmt.code = prepare(store, builder, 0, &stmt.statement);
    return stmt;
}

ferry_stmt ferry_stmt_open_with(ferry_store *store, ferry_stmt_writer *write, const char *text,
                                const void *subject)
{
    uintptr_t hash = (uintptr_t)text / 8 + (uintptr_t)subject / 8 * 31;
    struct ferry_prepared **bucket = &store->statements[hash % FERRY_STATEMENT_BUCKETS];
    struct ferry_prepared *entry = *bucket;
    while (entry && (entry->text != text || entry->subject != subject))
        entry = entry->next;
    if (!entry) {
        entry = malloc(sizeof *entry);
        if (!entry)
            return (ferry_stmt){.store = store, .code = SQLITE_NOMEM};
        *entry = (struct ferry_prepared){text, subject, NULL, *bucket};
        *bucket = entry;
    }
    int code = SQLITE_OK;
    if (!entry->prepared) {
        sqlite3_str *builder = sqlite3_str_new(store->db);
        write(builder, text, subject);
        code = prepare(store, builder, SQLITE_PREPARE_PERSISTENT, &entry->prepared);
    }
    return (ferry_stmt){store, entry->prepared, code, false};
}

static void expand(sqlite3_str *sql, const char *template, const void *table)
{
    ferry_template_expand(sql, template, table);
}

ferry_stmt ferry_stmt_open(ferry_store *store, const ferry_table *table, const char *template)
{
    return ferry_stmt_open_with(store, expand, template, table);
}

void ferry_stmt_bind_int(ferry_stmt *stmt, int parameter, int64_t value)
{
    if (stmt->code == SQLITE_OK)
        stmt->code = sqlite3_bind_int64(stmt->statement, parameter, value);
}

void ferry_stmt_bind_text(ferry_stmt *stmt, int parameter, const char *text)
{
    if (stmt->code == SQLITE_OK)
        stmt->code = sqlite3_bind_text(stmt->statement, parameter, text, -1, SQLITE_STATIC);
}

/* SQLite takes a null pointer for NULL, whatever the size. */
static const void *never_null(const void *bytes)
{
    return bytes ? bytes : "";
}

void ferry_stmt_bind_bytes(ferry_stmt *stmt, int parameter, ferry_bytes bytes)
{
    if (stmt->code == SQLITE_OK)
        stmt->code = sqlite3_bind_blob64(stmt->statement, parameter, never_null(bytes.data),
                                         bytes.size, SQLITE_STATIC);
}

void ferry_stmt_bind_value(ferry_stmt *stmt, int parameter, const ferry_value *value)
{
    if (stmt->code != SQLITE_OK)
        return;
    switch (value->type) {
    case FERRY_NULL:
        stmt->code = sqlite3_bind_null(stmt->statement, parameter);
        break;
    case FERRY_INTEGER:
        stmt->code = sqlite3_bind_int64(stmt->statement, parameter, value->integer);
        break;
    case FERRY_REAL:
        stmt->code = sqlite3_bind_double(stmt->statement, parameter, value->real);
        break;
    case FERRY_TEXT:
        stmt->code = sqlite3_bind_text64(stmt->statement, parameter, never_null(value->bytes),
                                         value->size, SQLITE_STATIC, SQLITE_UTF8);
        break;
    case FERRY_BLOB:
        ferry_stmt_bind_bytes(stmt, parameter, (ferry_bytes){value->bytes, value->size});
        break;
    }
}

void ferry_stmt_bind_values(ferry_stmt *stmt, const ferry_value *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        ferry_stmt_bind_value(stmt, FERRY_FIRST_VALUE + (int)i, &values[i]);
}

bool ferry_stmt_step(ferry_stmt *stmt)
{
    if (stmt->code != SQLITE_OK)
        return false;
    int code = sqlite3_step(stmt->statement);
    if (code != SQLITE_ROW)
        stmt->code = code;
    return code == SQLITE_ROW;
}

int64_t ferry_stmt_int(ferry_stmt *stmt, int column)
{
    return sqlite3_column_int64(stmt->statement, column);
}

/* A null pointer stands for NULL or an empty blob, or else for a failed conversion. */
static const void *checked(ferry_stmt *stmt, const void *bytes)
{
    if (!bytes && sqlite3_errcode(stmt->store->db) == SQLITE_NOMEM)
        stmt->code = SQLITE_NOMEM;
    return bytes;
}

const char *ferry_stmt_text(ferry_stmt *stmt, int column)
{
    return checked(stmt, sqlite3_column_text(stmt->statement, column));
}

ferry_bytes ferry_stmt_bytes(ferry_stmt *stmt, int column)
{
    const uint8_t *data = checked(stmt, sqlite3_column_blob(stmt->statement, column));
    return (ferry_bytes){data, data ? (size_t)sqlite3_column_bytes(stmt->statement, column) : 0};
}

static ferry_value read_value(ferry_stmt *stmt, int column)
{
    sqlite3_stmt *statement = stmt->statement;
    switch (sqlite3_column_type(statement, column)) {
    case SQLITE_INTEGER:
        return (ferry_value){
            FERRY_INTEGER, 0, {.integer = sqlite3_column_int64(statement, column)}};
    case SQLITE_FLOAT:
        return (ferry_value){FERRY_REAL, 0, {.real = sqlite3_column_double(statement, column)}};
    case SQLITE_TEXT: {
        const char *text = ferry_stmt_text(stmt, column);
        int size = text ? sqlite3_column_bytes(statement, column) : 0;
        return (ferry_value){FERRY_TEXT, (uint32_t)size, {.bytes = text}};
    }
    case SQLITE_BLOB: {
        ferry_bytes blob = ferry_stmt_bytes(stmt, column);
        return (ferry_value){FERRY_BLOB, (uint32_t)blob.size, {.bytes = blob.data}};
    }
    default:
        return (ferry_value){.type = FERRY_NULL};
    }
}

void ferry_stmt_values(ferry_stmt *stmt, int first_column, ferry_value *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        values[i] = read_value(stmt, first_column + (int)i);
}

int ferry_stmt_close(ferry_stmt *stmt, int result, ferry_error *error)
{
    if (stmt->code != SQLITE_OK && stmt->code != SQLITE_DONE)
        result = ferry_sqlite_fail(stmt->store, stmt->code, error);
    /* These only repeat the step's failure, if they fail at all. */
    if (stmt->once) {
        (void)sqlite3_finalize(stmt->statement);
    } else if (stmt->statement) {
        (void)sqlite3_reset(stmt->statement);
        (void)sqlite3_clear_bindings(stmt->statement);
    }
    return result == FERRY_VISIT_DONE ? FERRY_OK : result;
}

int ferry_stmt_run(ferry_stmt *stmt, ferry_error *error)
{
    while (ferry_stmt_step(stmt)) {
    }
    return ferry_stmt_close(stmt, FERRY_OK, error);
}

int ferry_stmt_run_int(ferry_stmt *stmt, int64_t *value, ferry_error *error)
{
    *value = ferry_stmt_step(stmt) ? ferry_stmt_int(stmt, 0) : 0;
    return ferry_stmt_close(stmt, FERRY_OK, error);
}

int ferry_stmt_run_count(ferry_stmt *stmt, uint64_t *count, ferry_error *error)
{
    int64_t value = 0;
    int result = ferry_stmt_run_int(stmt, &value, error);
    *count = (uint64_t)value;
    return result;
}

int ferry_stmt_run_found(ferry_stmt *stmt, bool *found, ferry_error *error)
{
    *found = ferry_stmt_step(stmt);
    return ferry_stmt_close(stmt, FERRY_OK, error);
}

int ferry_stmt_do(ferry_store *store, const char *sql, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, sql);
    return ferry_stmt_run(&stmt, error);
}

void ferry_stmt_finalize_all(ferry_store *store)
{
    for (size_t i = 0; i < FERRY_STATEMENT_BUCKETS; i++) {
        while (store->statements[i]) {
            struct ferry_prepared *entry = store->statements[i];
            store->statements[i] = entry->next;
            (void)sqlite3_finalize(entry->prepared); /* only repeats an earlier failure */
            free(entry);
        }
    }
}
