/* Reading and rewriting the conditions of TO and WRITE, by their tokens. */
#ifndef FERRY_SQLITE_RULES_CONDITION_H
#define FERRY_SQLITE_RULES_CONDITION_H

#include "codegen/model.h"
#include "codegen/sqlite/writer.h"

enum {
    FERRY_PARTY_FIELDS = 3, /* id, name and role */
    FERRY_FIRST_ROW_PARAMETER = 6,
    FERRY_LOOKUPS = 16
};

/*
 * The condition with `party`.id, .name and .role replaced by `fields`. For NULL they become ?1, ?2
 * and ?3, and every other token keeps its offset.
 */
const char *ferry_condition_bind(ferry_writer *writer, ferry_span condition, const char *party,
                                 const char *const *fields);

/* A query that has a row if the condition holds for a row whose columns are `values`, from
 * `source`. */
const char *ferry_condition_on_values(ferry_writer *writer, const ferry_table *table,
                                      const char *condition, ferry_list values, const char *source);

/* The same, for a row that is bound as parameters, one for each column that travels. */
const char *ferry_condition_on_parameters(ferry_writer *writer, const ferry_table *table,
                                          const char *condition);

/* How often the condition spells the name, other than before a dot. */
size_t ferry_condition_mentions(ferry_span condition, const char *name);

/* A condition for a message: on one line, and not too long. */
const char *ferry_condition_quote(ferry_writer *writer, const char *condition);

/* The AND, OR, closing parenthesis or token at `end` that ends the term which starts here. */
ferry_token ferry_condition_skip_term(ferry_token token, const char *end);

/* `column IN (SELECT ...)`, joined to the rest of the condition by nothing but AND and OR. */
typedef struct ferry_lookup {
    size_t column;
    ferry_span whole;
    ferry_span select;
} ferry_lookup;

typedef struct ferry_lookups {
    ferry_lookup items[FERRY_LOOKUPS]; /* in order; any more are treated as other SQL */
    size_t count;
} ferry_lookups;

ferry_lookups ferry_condition_lookups(const ferry_table *table, ferry_span condition);

/* SQLite builds the whole list of an IN to test one value, so this makes each lookup an EXISTS. */
const char *ferry_condition_for_one_row(ferry_writer *writer, const ferry_table *table,
                                        const char *condition);

#endif
