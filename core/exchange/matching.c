#include "core/exchange/matching.h"

#include <string.h>

#include "codegen/names.h"
#include "core/exchange/renames.h"
#include "core/store/formers.h"

/* Tables that are left out for one kind of reason. */
typedef struct omissions {
    ferry_error first;
    size_t count;
} omissions;

typedef struct matching {
    ferry_exchange *exchange;
    const ferry_hello *hello;
    const char *own_name;
    const char *peer_name;
    int64_t *formers; /* this node's */
    size_t former_count;
    omissions differing;
    omissions absent;
} matching;

static bool was_shaped_like(const int64_t *formers, size_t count, const ferry_table *table)
{
    for (size_t i = 0; table && i < count; i++) {
        if (formers[i] == ferry_recast_shape(table))
            return true;
    }
    return false;
}

/* A node that once had the other's table is the newer. Failing that, `lacking` is the older. */
static const char *find_older(const matching *state, const ferry_table *own,
                              const ferry_table *theirs, const char *lacking)
{
    bool peer_behind = was_shaped_like(state->formers, state->former_count, theirs);
    bool self_behind = was_shaped_like(state->hello->formers, state->hello->former_count, own);
    if (peer_behind != self_behind)
        return peer_behind ? state->peer_name : state->own_name;
    return lacking ? lacking : "whichever has the older schema file";
}

static void leave_out(omissions *list, const char *table, const ferry_error *difference,
                      const char *older)
{
    if (list->count++ == 0)
        ferry_error_set(
            &list->first, FERRY_SCHEMA,
            "table %s is not synced, because %s; its rows wait until you upgrade %s, with `ferry migrate`",
            table, difference->message, older);
}

static void note_absent(matching *state, const ferry_table *table, bool is_own)
{
    const char *lacking = is_own ? state->peer_name : state->own_name;
    ferry_error difference;
    ferry_error_set(&difference, FERRY_SCHEMA, "%s does not replicate it", lacking);
    leave_out(&state->absent, table->name, &difference,
              find_older(state, is_own ? table : NULL, is_own ? NULL : table, lacking));
}

static int check_key(const matching *state, const ferry_table *own, const ferry_table *theirs,
                     ferry_error *difference)
{
    bool same = own->key_count == theirs->key_count;
    for (size_t i = 0; same && i < own->key_count; i++)
        same = ferry_table_find_stable(own, theirs->columns[i].stable_name) == i &&
               strcmp(own->columns[i].collation, theirs->columns[i].collation) == 0;
    return same ? FERRY_OK
                : FERRY_FAIL(difference, FERRY_SCHEMA, "it has different primary keys on %s and %s",
                             state->own_name, state->peer_name);
}

/* Whether `other`, on the node called `name`, can exchange rows with `table`. */
static int check_columns(const matching *state, const ferry_table *table, const ferry_table *other,
                         const char *name, const char **lacking, ferry_error *difference)
{
    for (size_t i = 0; i < table->column_count; i++) {
        const ferry_column *column = &table->columns[i];
        size_t twin = ferry_table_find_stable(other, column->stable_name);
        if (ferry_table_find_stable(table, column->stable_name) != i)
            return FERRY_FAIL(difference, FERRY_SCHEMA, "it has two columns called %s",
                              column->name);
        if (twin != FERRY_NO_COLUMN && other->columns[twin].affinity != column->affinity)
            return FERRY_FAIL(difference, FERRY_SCHEMA,
                              "its column %s has different types on %s and %s", column->name,
                              state->own_name, state->peer_name);
        if (twin == FERRY_NO_COLUMN && column->filler == FERRY_FILLER_NONE) {
            *lacking = name;
            return FERRY_FAIL(difference, FERRY_SCHEMA,
                              "%s lacks its column %s, for which no default can stand in", name,
                              column->name);
        }
    }
    return FERRY_OK;
}

/* The hello does not last, so the peer's table is copied. */
static int make_recast(ferry_exchange *exchange, const ferry_table *theirs,
                       ferry_table_match *match, ferry_error *error)
{
    ferry_arena *arena = &exchange->matching;
    ferry_recast *recast = ferry_arena_alloc(arena, 1, sizeof *recast);
    ferry_table *from = ferry_arena_alloc(arena, 1, sizeof *from);
    ferry_column *columns = ferry_arena_alloc(arena, theirs->column_count, sizeof *columns);
    if (!recast || !from || !columns)
        return FERRY_FAIL_NOMEM(error);
    for (size_t i = 0; i < theirs->column_count; i++) {
        const ferry_column *column = &theirs->columns[i];
        const char *name =
            ferry_arena_copy(arena, column->stable_name, strlen(column->stable_name));
        if (!name)
            return FERRY_FAIL_NOMEM(error);
        columns[i] = (ferry_column){name, name, column->affinity, .filler = column->filler};
    }
    *from = (ferry_table){.name = match->table->name,
                          .columns = columns,
                          .column_count = theirs->column_count,
                          .key_count = theirs->key_count,
                          .generates_keys = match->table->generates_keys};
    *recast = (ferry_recast){from, match->table, NULL};
    match->recast = recast;
    return ferry_store_load_fillers(exchange->replica->store, match->table, arena, &recast->fillers,
                                    error);
}

static int map_columns(ferry_exchange *exchange, const ferry_table *theirs,
                       ferry_table_match *match, ferry_error *error)
{
    size_t *columns = ferry_arena_alloc(&exchange->matching, theirs->column_count, sizeof *columns);
    if (!columns)
        return FERRY_FAIL_NOMEM(error);
    bool same = theirs->column_count == match->table->column_count;
    for (size_t i = 0; same && i < theirs->column_count; i++) {
        columns[i] = ferry_table_find_stable(match->table, theirs->columns[i].stable_name);
        same = columns[i] != FERRY_NO_COLUMN;
    }
    match->columns = same ? columns : NULL;
    return same ? FERRY_OK : make_recast(exchange, theirs, match, error);
}

/* The id comes first, since it survives any rename; a name serves if only one node gives an
 * ID. */
static const ferry_table *find_table(const ferry_model *model, const ferry_table *theirs)
{
    const ferry_table *own = ferry_model_find_id(model, theirs->id);
    for (size_t i = 0; !own && i < model->table_count; i++) {
        if (ferry_name_equals(model->tables[i].stable_name, theirs->stable_name))
            own = &model->tables[i];
    }
    return own ? own : ferry_model_find_name(model, theirs->name);
}

static int match_table(matching *state, const ferry_hello_table *entry, ferry_table_match *match,
                       bool *named, ferry_error *error)
{
    ferry_exchange *exchange = state->exchange;
    const ferry_table *theirs = &entry->table;
    const ferry_table *own = find_table(exchange->replica->model, theirs);
    if (!own || named[own->index]) {
        note_absent(state, theirs, false);
        return FERRY_OK;
    }
    named[own->index] = true;
    FERRY_TRY(ferry_renames_learn(exchange, own, entry, state->hello->initialising, error));
    ferry_error difference;
    const char *lacking = NULL;
    if (check_key(state, own, theirs, &difference) != FERRY_OK ||
        check_columns(state, own, theirs, state->peer_name, &lacking, &difference) != FERRY_OK ||
        check_columns(state, theirs, own, state->own_name, &lacking, &difference) != FERRY_OK) {
        leave_out(&state->differing, own->name, &difference,
                  find_older(state, own, theirs, lacking));
        return FERRY_OK;
    }
    if (ferry_renames_check(exchange, own, theirs, &difference) != FERRY_OK)
        ferry_log_write(&exchange->replica->log, FERRY_LOG_WARNING, "%s", difference.message);
    match->table = own;
    FERRY_TRY(map_columns(exchange, theirs, match, error));
    exchange->streams[own->index] = (ferry_stream){.shared = true,
                                                   .recast = match->recast != NULL,
                                                   .peer_empty = entry->empty,
                                                   .peer_triggers = entry->triggers,
                                                   .peer_level = entry->table.batch,
                                                   .announced = entry->cursor};
    return FERRY_OK;
}

static int report(omissions *list, ferry_arena *arena, char **text, ferry_error *error)
{
    if (list->count == 0)
        return FERRY_OK;
    if (list->count > 1)
        ferry_error_set(&list->first, FERRY_SCHEMA, "%s (%zu such tables in all)",
                        list->first.message, list->count);
    *text = ferry_arena_copy(arena, list->first.message, strlen(list->first.message));
    return *text ? FERRY_OK : FERRY_FAIL_NOMEM(error);
}

int ferry_matching_run(ferry_exchange *exchange, const ferry_hello *hello, ferry_error *error)
{
    const ferry_model *model = exchange->replica->model;
    ferry_arena *arena = &exchange->matching;
    exchange->matches = ferry_arena_alloc(arena, hello->table_count, sizeof *exchange->matches);
    bool *named = ferry_arena_alloc(arena, model->table_count, sizeof *named);
    if (!exchange->matches || !named)
        return FERRY_FAIL_NOMEM(error);
    exchange->match_count = hello->table_count;

    matching state = {exchange, hello, exchange->replica->self.member.name,
                      exchange->peer.member.name, .former_count = 0};
    FERRY_TRY(ferry_store_load_formers(exchange->replica->store, arena, &state.formers,
                                       &state.former_count, error));
    for (size_t i = 0; i < hello->table_count; i++)
        FERRY_TRY(match_table(&state, &hello->tables[i], &exchange->matches[i], named, error));
    for (size_t i = 0; i < model->table_count; i++) {
        if (!named[i])
            note_absent(&state, &model->tables[i], true);
    }
    exchange->streams[ferry_stream_of(model, NULL)] =
        (ferry_stream){.shared = true, .announced = hello->member_cursor};
    FERRY_TRY(report(&state.differing, arena, &exchange->mismatch, error));
    return report(&state.absent, arena, &exchange->absence, error);
}
