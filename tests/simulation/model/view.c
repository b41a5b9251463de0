#include "tests/simulation/model/view.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/replica/reports/listing.h"

enum {
    MAX_COLUMNS = 12
};

static void append_literal(char *key, const ferry_value *value)
{
    size_t used = strlen(key);
    const char *comma = used > 0 ? "," : "";
    int length = 0;
    if (value->type == FERRY_INTEGER)
        length = snprintf(key + used, KEY_BYTES - used, "%s%" PRId64, comma, value->integer);
    else if (value->type == FERRY_TEXT)
        length = snprintf(key + used, KEY_BYTES - used, "%s'%.*s'", comma, (int)value->size,
                          (const char *)value->bytes);
    assert_in_range(length, 0, KEY_BYTES - used - 1);
}

static int64_t number(const ferry_value *value)
{
    return value->type == FERRY_INTEGER ? value->integer : 0;
}

row view_row(const ferry_record *record)
{
    row it = {.of = schema_find(record->table), .whole = record->count > record->key_count};
    for (size_t i = 0; i < record->key_count; i++)
        append_literal(it.key, &record->values[i]);
    if (!it.of || !it.whole)
        return it;
    const ferry_value *values = record->values + record->key_count;
    it.traced[0] = number(&values[0]);
    it.traced[1] = number(&values[1]);
    it.u = number(&values[2]);
    append_literal(it.parent, &values[3]);
    it.lo = number(&values[4]);
    it.hi = number(&values[5]);
    it.at = number(&values[6]);
    it.by = number(&values[7]);
    it.zone = number(&values[8]);
    return it;
}

/* Statements are kept until the connection closes, as preparing them would take most of a run. */
static sqlite3_stmt *prepare(const site *at, const char *sql)
{
    sqlite3_stmt *statement = sqlite3_next_stmt(at->at->application, NULL);
    while (statement && strcmp(sqlite3_sql(statement), sql) != 0)
        statement = sqlite3_next_stmt(at->at->application, statement);
    if (statement)
        return statement;
    if (sqlite3_prepare_v2(at->at->application, sql, -1, &statement, NULL) != SQLITE_OK)
        fail_msg("on %s: %s", at->name, sqlite3_errmsg(at->at->application));
    return statement;
}

void view_release(const site *at)
{
    sqlite3 *db = at->at->application;
    while (sqlite3_next_stmt(db, NULL))
        assert_int_equal(sqlite3_finalize(sqlite3_next_stmt(db, NULL)), SQLITE_OK);
}

void view_read(const site *from, view *into)
{
    into->count = 0;
    for (const table *of = the_schema.tables; of < the_schema.tables + the_schema.count; of++) {
        sqlite3_stmt *statement = prepare(from, mesh_text("SELECT * FROM %s", of->name));
        ferry_value values[MAX_COLUMNS] = {0};
        ferry_record record = {.table = of->name,
                               .values = values,
                               .count = (size_t)sqlite3_column_count(statement),
                               .key_count = of->key == KEY_COMPOSITE ? 2 : 1};
        while (sqlite3_step(statement) == SQLITE_ROW) {
            for (size_t i = 0; i < record.count; i++)
                values[i] = node_column(statement, (int)i);
            assert_true(into->count < MAX_ROWS);
            into->rows[into->count++] = view_row(&record);
        }
        assert_int_equal(sqlite3_reset(statement), SQLITE_OK);
    }
}

int64_t view_number(const site *at, const char *format, ...)
{
    char sql[500];
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(sql, sizeof sql, format, arguments);
    va_end(arguments);
    assert_in_range(length, 0, sizeof sql - 1);
    sqlite3_stmt *statement = prepare(at, sql);
    int64_t found = sqlite3_step(statement) == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : 0;
    assert_int_equal(sqlite3_reset(statement), SQLITE_OK);
    return found;
}

static bool add_entry(void *context, const ferry_entry *listed)
{
    static ferry_arena arena;
    static const char *const sides[] = {"from", "refused by", "written by"};
    listing *list = context;
    list->entries = ferry_arena_grow(&arena, list->entries, list->count, sizeof(entry));
    if (!list->entries)
        abort();
    row values = view_row(&listed->row);
    const char *text = mesh_text("%s %s %s: %s", view_text(&values), sides[listed->kind],
                                 listed->node.name, listed->reason);
    list->entries[list->count++] =
        (entry){listed->kind, values, text, listed->node.id, listed->winner.id};
    return true;
}

/* Callers find the end by adding the count, which C does not allow for NULL. */
static listing never_null(listing list)
{
    static entry none;
    return list.entries ? list : (listing){&none, 0};
}

listing view_held(const site *at)
{
    ferry_error error;
    listing list = {0};
    MUST(ferry_listing_held(&at->at->replica, add_entry, &list, &error));
    return never_null(list);
}

listing view_conflicts(const site *at)
{
    ferry_error error;
    listing list = {0};
    MUST(ferry_listing_conflicts(&at->at->replica, add_entry, &list, &error));
    return never_null(list);
}

const row *view_find(const view *in, const table *of, const char *key)
{
    for (const row *it = in->rows; it < in->rows + in->count; it++) {
        if (it->of == of && strcmp(it->key, key) == 0)
            return it;
    }
    return NULL;
}

bool view_same_key(const row *a, const row *b)
{
    return a->of == b->of && strcmp(a->key, b->key) == 0;
}

bool view_same_values(const row *a, const row *b)
{
    return a && b && a->traced[0] == b->traced[0] && a->traced[1] == b->traced[1] && a->u == b->u &&
           strcmp(a->parent, b->parent) == 0 && a->lo == b->lo && a->hi == b->hi &&
           a->at == b->at && a->by == b->by && a->zone == b->zone;
}

const char *view_text(const row *it)
{
    if (!it)
        return "nothing";
    if (!it->of)
        return mesh_text("ledger, job or grant (%s)", it->key);
    if (!it->whole)
        return mesh_text("%s(%s) deleted", it->of->name, it->key);
    return mesh_text("%s(%s) a=%" PRId64 " b=%" PRId64 " u=%" PRId64 " p=%s lo=%" PRId64
                     " hi=%" PRId64 " z=%" PRId64,
                     it->of->name, it->key, it->traced[0], it->traced[1], it->u, it->parent, it->lo,
                     it->hi, it->zone);
}
