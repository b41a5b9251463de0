#include "core/store/sqlite/statement/template.h"

#include "codegen/sqlite/detail.h"

#include <assert.h>
#include <string.h>

enum {
    ALIAS_BYTES = 3
};

/* A hole's name, and up to two one-letter aliases, each with its dot. */
typedef struct hole {
    const char *name;
    size_t length;
    char alias[2][ALIAS_BYTES];
} hole;

static bool is(const hole *found, const char *name)
{
    return found->length == strlen(name) && memcmp(found->name, name, found->length) == 0;
}

static void append_item(sqlite3_str *sql, const hole *found, const ferry_table *table, size_t i)
{
    const ferry_column *column = &table->columns[i];
    const char *alias = found->alias[0];
    int parameter = FERRY_FIRST_VALUE + (int)i;
    const char *comma = i > 0 ? ", " : "";
    const char *and = i > 0 ? " AND " : "";
    if (is(found, "keys") || is(found, "columns")) {
        sqlite3_str_appendf(sql, "%s%s\"%w\"", comma, alias, column->name);
    } else if (is(found, "key_values") || is(found, "values")) {
        sqlite3_str_appendf(sql, "%s?%d", comma, parameter);
    } else if (is(found, "next_key_values")) {
        sqlite3_str_appendf(sql, "%s?%d", comma, parameter + (int)table->key_count);
    } else if (is(found, "fed_keys") || is(found, "fed_values")) {
        sqlite3_str_appendf(sql, "%sv%d", comma, (int)i);
    } else if (is(found, "logged_keys")) {
        sqlite3_str_appendf(sql, "%s%skey%d", comma, alias, (int)i + 1);
    } else if (is(found, "has_logged_key")) {
        sqlite3_str_appendf(sql, "%s%s\"%w\" = +%skey%d COLLATE \"%w\"", and, alias, column->name,
                            found->alias[1], (int)i + 1, column->collation);
    } else if (is(found, "is_key")) {
        sqlite3_str_appendf(sql, "%s%s\"%w\" = ?%d COLLATE \"%w\"", and, alias, column->name,
                            parameter, column->collation);
    } else if (is(found, "same_key")) {
        sqlite3_str_appendf(sql, "%s%s\"%w\" = %s\"%w\" COLLATE \"%w\"", and, alias, column->name,
                            found->alias[1], column->name, column->collation);
    } else {
        assert(is(found, "is_logged_key"));
        sqlite3_str_appendf(sql, "%skey%d = ?%d COLLATE \"%w\"", and, (int)i + 1, parameter,
                            column->collation);
    }
}

static void fill(sqlite3_str *sql, const hole *found, const ferry_table *table)
{
    assert(table);
    if (is(found, "table")) {
        sqlite3_str_appendf(sql, "\"%w\"", table->name);
    } else if (is(found, "versions")) {
        sqlite3_str_appendf(sql, "\"ferry_version_%w\"", table->name);
    } else if (is(found, "trackers")) {
        sqlite3_str_appendf(sql, "\"ferry_tracker_%w\"", table->name);
    } else if (is(found, "holdings")) {
        sqlite3_str_appendf(sql, "\"ferry_holding_%w\"", table->name);
    } else if (is(found, "scope_test")) {
        sqlite3_str_appendf(sql, "(%s)", table->detail->scope_test);
    } else if (is(found, "scope_search")) {
        sqlite3_str_appendf(sql, "(%s)", table->detail->scope_search);
    } else if (is(found, "scope_audience")) {
        sqlite3_str_appendall(sql, table->detail->scope_audience);
    } else if (is(found, "sample_insert")) {
        sqlite3_str_appendall(sql, table->detail->sample_insert);
    } else if (is(found, "write_check")) {
        sqlite3_str_appendall(sql, table->detail->write_check);
    } else if (is(found, "view")) {
        sqlite3_str_appendf(sql, "\"%w\"", table->receive_view);
    } else if (is(found, "exists")) {
        sqlite3_str_appendf(sql, "%s\"%w\" IS NOT NULL", found->alias[0], table->columns[0].name);
    } else {
        bool all = is(found, "columns") || is(found, "values") || is(found, "fed_values");
        for (size_t i = 0; i < (all ? table->column_count : table->key_count); i++)
            append_item(sql, found, table, i);
    }
}

void ferry_template_expand(sqlite3_str *sql, const char *template, const ferry_table *table)
{
    for (const char *at = template; *at;) {
        size_t plain = strcspn(at, "{");
        sqlite3_str_append(sql, at, (int)plain);
        at += plain;
        if (!*at)
            break;
        hole found = {.name = at + 1, .length = strcspn(at + 1, ":}")};
        at += 1 + found.length;
        for (size_t i = 0; i < 2 && *at == ':'; i++, at += 2) {
            found.alias[i][0] = at[1];
            found.alias[i][1] = '.';
        }
        assert(*at == '}');
        at++;
        fill(sql, &found, table);
    }
}
