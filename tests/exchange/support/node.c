/* Writing to a node as its application, and reading what it has and reports. */
#include <stdio.h>
#include <stdlib.h>

#include "core/replica/reports/listing.h"
#include "core/replica/reports/status.h"
#include "tests/exchange/support/mesh.h"

int node_try(node *at, const char *sql)
{
    node_now(at);
    return sqlite3_exec(at->application, sql, NULL, NULL, NULL);
}

void node_sql(node *at, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *sql = NULL;
    int length = vasprintf(&sql, format, arguments);
    va_end(arguments);
    assert_true(length >= 0);
    int code = node_try(at, sql);
    free(sql);
    if (code != SQLITE_OK)
        fail_msg("on %s: %s", at->name, sqlite3_errmsg(at->application));
}

static const char *finish(sqlite3_str *builder)
{
    char *text = sqlite3_str_finish(builder);
    const char *kept = mesh_text("%s", text ? text : "");
    sqlite3_free(text);
    return kept;
}

static void append_value(sqlite3_str *text, const ferry_value *value)
{
    if (value->type == FERRY_NULL)
        sqlite3_str_appendall(text, "NULL");
    else if (value->type == FERRY_INTEGER)
        sqlite3_str_appendf(text, "%lld", (long long)value->integer);
    else if (value->type == FERRY_REAL)
        sqlite3_str_appendf(text, "%!.17g", value->real);
    else
        sqlite3_str_appendf(text, "%s'%.*s'", value->type == FERRY_BLOB ? "b" : "",
                            (int)value->size, value->size > 0 ? (const char *)value->bytes : "");
}

ferry_value node_column(sqlite3_stmt *statement, int column)
{
    int type = sqlite3_column_type(statement, column);
    if (type == SQLITE_NULL)
        return (ferry_value){.type = FERRY_NULL};
    if (type == SQLITE_INTEGER)
        return (ferry_value){FERRY_INTEGER, .integer = sqlite3_column_int64(statement, column)};
    if (type == SQLITE_FLOAT)
        return (ferry_value){FERRY_REAL, .real = sqlite3_column_double(statement, column)};
    ferry_value value = {type == SQLITE_TEXT ? FERRY_TEXT : FERRY_BLOB,
                         .bytes = sqlite3_column_text(statement, column)};
    value.size = (uint32_t)sqlite3_column_bytes(statement, column);
    return value;
}

const char *node_query(node *at, const char *query)
{
    sqlite3_stmt *statement = NULL;
    if (sqlite3_prepare_v2(at->application, query, -1, &statement, NULL) != SQLITE_OK)
        fail_msg("on %s: %s", at->name, sqlite3_errmsg(at->application));
    sqlite3_str *text = sqlite3_str_new(NULL);
    for (int row = 0; sqlite3_step(statement) == SQLITE_ROW; row++) {
        sqlite3_str_appendall(text, row > 0 ? " " : "");
        for (int column = 0; column < sqlite3_column_count(statement); column++) {
            ferry_value value = node_column(statement, column);
            sqlite3_str_appendall(text, column > 0 ? "," : "");
            append_value(text, &value);
        }
    }
    assert_int_equal(sqlite3_finalize(statement), SQLITE_OK);
    return finish(text);
}

static bool append_entry(void *text, const ferry_entry *entry)
{
    static const char *const sides[] = {"from", "by", "lost"};
    sqlite3_str_appendf(text, "%s %s %s%s(", sides[entry->kind], entry->node.name,
                        entry->row.deleted ? "-" : "", entry->row.table);
    for (size_t i = 0; i < entry->row.count; i++) {
        sqlite3_str_appendall(text, i > 0 ? "," : "");
        append_value(text, &entry->row.values[i]);
    }
    sqlite3_str_appendf(text, ") %s\n", entry->reason);
    return true;
}

const char *node_held(node *at)
{
    ferry_error error;
    sqlite3_str *text = sqlite3_str_new(NULL);
    MUST(ferry_listing_held(&at->replica, append_entry, text, &error));
    return finish(text);
}

const char *node_conflicts(node *at)
{
    ferry_error error;
    sqlite3_str *text = sqlite3_str_new(NULL);
    MUST(ferry_listing_conflicts(&at->replica, append_entry, text, &error));
    return finish(text);
}

uint64_t node_pending(node *at, const node *peer)
{
    ferry_error error;
    ferry_status *status = NULL;
    MUST(ferry_status_gather(&at->replica, node_now(at), &status, &error));
    uint64_t pending = UINT64_MAX;
    for (size_t i = 0; i < status->peer_count; i++) {
        if (status->peers[i].member.id == peer->replica.self.member.id)
            pending = status->peers[i].pending;
    }
    ferry_status_free(status);
    return pending;
}

bool node_is_initialising(node *at)
{
    ferry_error error;
    ferry_status *status = NULL;
    MUST(ferry_status_gather(&at->replica, node_now(at), &status, &error));
    bool initialising = status->initialising;
    ferry_status_free(status);
    return initialising;
}

static const char *take_text(ferry_buffer *buffer)
{
    const char *text =
        mesh_text("%.*s", (int)buffer->size, buffer->size ? (char *)buffer->data : "");
    ferry_buffer_clear(buffer);
    return text;
}

const char *node_log(node *at)
{
    return take_text(&at->log);
}

const char *node_changes(node *at)
{
    return take_text(&at->changes);
}

static bool choose_any(void *context, const ferry_entry *entry)
{
    (void)context;
    (void)entry;
    return true;
}

uint64_t node_discard_all(node *at)
{
    ferry_error error;
    uint64_t count = 0;
    MUST(ferry_listing_discard(&at->replica, node_now(at), choose_any, NULL, &count, &error));
    return count;
}
