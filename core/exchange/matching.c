#include "core/exchange/matching.h"

#include <stdlib.h>
#include <string.h>

typedef struct matching {
    ferry_exchange *exchange;
    const char *own_name;
    const char *peer_name;
    ferry_error first; /* the first difference */
    size_t left_out;
} matching;

static void leave_out(matching *state, const char *table, const ferry_error *difference)
{
    if (state->left_out++ == 0)
        ferry_error_set(&state->first, FERRY_SCHEMA, "table %s is not synced, because %s", table,
                        difference->message);
}

/* Fills in this node's number for each of the peer's columns, or says why the tables differ. */
static int map_columns(const matching *state, const ferry_table *own, const ferry_table *theirs,
                       size_t *columns, ferry_error *difference)
{
    for (size_t i = 0; i < own->column_count; i++) {
        if (ferry_table_find_column(theirs, own->columns[i].name) == FERRY_NO_COLUMN)
            return FERRY_FAIL(difference, FERRY_SCHEMA, "%s does not replicate its column %s",
                              state->peer_name, own->columns[i].name);
    }
    for (size_t i = 0; i < theirs->column_count; i++) {
        const ferry_column *column = &theirs->columns[i];
        columns[i] = ferry_table_find_column(own, column->name);
        if (columns[i] == FERRY_NO_COLUMN || i >= own->column_count)
            return FERRY_FAIL(difference, FERRY_SCHEMA, "%s does not replicate its column %s",
                              state->own_name, column->name);
        if (own->columns[columns[i]].affinity != column->affinity)
            return FERRY_FAIL(difference, FERRY_SCHEMA,
                              "its column %s has different types on %s and %s", column->name,
                              state->own_name, state->peer_name);
        if (own->key_count != theirs->key_count ||
            (i < own->key_count &&
             (columns[i] != i || strcmp(own->columns[i].collation, column->collation) != 0)))
            return FERRY_FAIL(difference, FERRY_SCHEMA,
                              "it has different primary keys on %s and %s", state->own_name,
                              state->peer_name);
    }
    return FERRY_OK;
}

/* The id comes first, since it survives a rename; the name serves if only one node gives an ID. */
static const ferry_table *find_table(const ferry_model *model, const ferry_table *theirs)
{
    const ferry_table *own = ferry_model_find_id(model, theirs->id);
    return own ? own : ferry_model_find_name(model, theirs->name);
}

static void match_table(matching *state, const ferry_hello_table *entry, ferry_table_match *match,
                        size_t *columns, bool *named)
{
    ferry_exchange *exchange = state->exchange;
    const ferry_table *own = find_table(exchange->replica->model, &entry->table);
    ferry_error difference;
    if (!own || named[own->index]) {
        ferry_error_set(&difference, FERRY_SCHEMA, "%s does not replicate it", state->own_name);
        leave_out(state, entry->table.name, &difference);
        return;
    }
    named[own->index] = true;
    if (map_columns(state, own, &entry->table, columns, &difference) != FERRY_OK) {
        leave_out(state, own->name, &difference);
        return;
    }
    *match = (ferry_table_match){own, columns};
    exchange->streams[own->index] = (ferry_stream){.shared = true,
                                                   .peer_empty = entry->empty,
                                                   .peer_triggers = entry->triggers,
                                                   .peer_level = entry->table.batch,
                                                   .announced = entry->cursor};
}

static int report(const matching *state, ferry_error *error)
{
    if (state->left_out == 0)
        return FERRY_OK;
    ferry_error text = state->first;
    if (state->left_out > 1)
        ferry_error_set(&text, FERRY_SCHEMA, "%s (%zu tables differ in all)", text.message,
                        state->left_out);
    ferry_error_set(&text, FERRY_SCHEMA, "%s; both nodes need the same schema file", text.message);
    state->exchange->mismatch = strdup(text.message);
    return state->exchange->mismatch ? FERRY_OK : FERRY_FAIL_NOMEM(error);
}

int ferry_matching_run(ferry_exchange *exchange, const ferry_hello *hello, ferry_error *error)
{
    const ferry_model *model = exchange->replica->model;
    size_t column_count = 1;
    for (size_t i = 0; i < hello->table_count; i++)
        column_count += hello->tables[i].table.column_count;
    exchange->matches =
        calloc(1, hello->table_count * sizeof(ferry_table_match) + column_count * sizeof(size_t));
    bool *named = calloc(model->table_count + 1, sizeof *named);
    if (!exchange->matches || !named) {
        free(named);
        return FERRY_FAIL_NOMEM(error);
    }
    exchange->match_count = hello->table_count;

    matching state = {exchange, exchange->replica->self.member.name, exchange->peer.member.name,
                      .left_out = 0};
    size_t *columns = (size_t *)(exchange->matches + hello->table_count);
    for (size_t i = 0; i < hello->table_count; i++) {
        match_table(&state, &hello->tables[i], &exchange->matches[i], columns, named);
        columns += hello->tables[i].table.column_count;
    }
    ferry_error absent;
    ferry_error_set(&absent, FERRY_SCHEMA, "%s does not replicate it", state.peer_name);
    for (size_t i = 0; i < model->table_count; i++) {
        if (!named[i])
            leave_out(&state, model->tables[i].name, &absent);
    }
    free(named);
    exchange->streams[ferry_stream_of(model, NULL)] =
        (ferry_stream){.shared = true, .announced = hello->member_cursor};
    return report(&state, error);
}
