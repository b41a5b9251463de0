/* Finding the peers that a change matters to, without asking about each. */
#include <stdlib.h>
#include <string.h>

#include "core/identity/identity.h"
#include "core/store/scopes.h"
#include "core/store/sqlite/sets/feed.h"
#include "core/store/sqlite/statement/stmt.h"

struct ferry_crowd {
    ferry_feed feed;
};

static ferry_value text_of(const char *text)
{
    return (ferry_value){FERRY_TEXT, (uint32_t)strlen(text), .bytes = text};
}

ferry_crowd *ferry_store_make_crowd(const ferry_member *const *members, size_t count,
                                    ferry_arena *arena)
{
    ferry_crowd *crowd = ferry_arena_alloc(arena, 1, sizeof *crowd);
    ferry_value *fields = ferry_arena_alloc(arena, count, FERRY_FEED_EXTRAS * sizeof *fields);
    if (!crowd || !fields)
        return NULL;
    crowd->feed = (ferry_feed){NULL, fields, count};
    for (size_t i = 0; i < count; i++) {
        *fields++ = (ferry_value){FERRY_INTEGER, .integer = members[i]->id};
        *fields++ = text_of(members[i]->name);
        *fields++ = text_of(ferry_role_name(members[i]->role));
    }
    return crowd;
}

static int visit_place(const ferry_feed *feed, size_t place, ferry_audience_visitor *visit,
                       void *context, ferry_error *error)
{
    return place < feed->count
               ? visit(context, feed->extras[place * FERRY_FEED_EXTRAS].integer, error)
               : FERRY_OK;
}

static int visit_numbers(ferry_stmt *stmt, ferry_audience_visitor *visit, void *context,
                         ferry_error *error)
{
    int result = FERRY_OK;
    while (result == FERRY_OK && ferry_stmt_step(stmt))
        result = visit(context, ferry_stmt_int(stmt, 0), error);
    return ferry_stmt_close(stmt, result, error);
}

/* If the rule fails for some node, or cannot be turned round, each must be judged by itself. */
static int visit_in_scope(ferry_stmt *stmt, const ferry_feed *feed, ferry_audience_visitor *visit,
                          void *context, ferry_error *error)
{
    int result = FERRY_OK;
    const char *list = ferry_stmt_step(stmt) ? ferry_stmt_text(stmt, 0) : NULL;
    for (char *end = NULL; result == FERRY_OK && list; list = *end ? end + 1 : NULL)
        result = visit_place(feed, strtoul(list, &end, 10), visit, context, error);
    bool failed = (stmt->code & 0xff) == SQLITE_ERROR || (stmt->code & 0xff) == SQLITE_TOOBIG;
    if (failed)
        stmt->code = SQLITE_DONE;
    FERRY_TRY(ferry_stmt_close(stmt, result, error));
    for (size_t place = 0; failed && place < feed->count; place++)
        FERRY_TRY(visit_place(feed, place, visit, context, error));
    return FERRY_OK;
}

int ferry_store_visit_audience(ferry_store *store, const ferry_table *table, const ferry_value *key,
                               const ferry_crowd *crowd, ferry_audience_visitor *visit,
                               void *context, ferry_error *error)
{
    ferry_stmt stmt =
        ferry_stmt_open(store, table, "SELECT ferry_destination FROM {holdings} WHERE {is_key}");
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    FERRY_TRY(visit_numbers(&stmt, visit, context, error));

    store->feed = &crowd->feed;
    stmt = ferry_stmt_open(store, table, "SELECT {scope_audience} FROM {table} WHERE {is_key}");
    ferry_stmt_bind_values(&stmt, key, table->key_count);
    int result = visit_in_scope(&stmt, &crowd->feed, visit, context, error);
    store->feed = NULL;
    return result;
}

int ferry_store_visit_doubters(ferry_store *store, const ferry_table *table, int64_t after,
                               ferry_audience_visitor *visit, void *context, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "SELECT DISTINCT node FROM ferry_doubt INDEXED BY ferry_doubt_order WHERE table_id = ?1 AND seq > ?2");
    ferry_stmt_bind_int(&stmt, 1, table->id);
    ferry_stmt_bind_int(&stmt, 2, after);
    return visit_numbers(&stmt, visit, context, error);
}
