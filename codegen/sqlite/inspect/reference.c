#include "codegen/sqlite/inspect/reference.h"

#include <string.h>

#include "codegen/names.h"

/* A foreign key as it is declared. A parent column that it leaves out is "". */
typedef struct declared_key {
    const char *parent;
    const char **from;
    const char **to;
    size_t count;
    ferry_key_action on_delete;
    bool follows_update;
} declared_key;

typedef struct declared_keys {
    declared_key *items;
    size_t count;
} declared_keys;

static ferry_key_action action_named(const char *name)
{
    if (strcmp(name, "CASCADE") == 0)
        return FERRY_KEY_CASCADES;
    if (strcmp(name, "SET NULL") == 0)
        return FERRY_KEY_SETS_NULL;
    return strcmp(name, "SET DEFAULT") == 0 ? FERRY_KEY_SETS_DEFAULT : FERRY_KEY_BLOCKS;
}

static int read_declared(sqlite3 *db, const char *table, ferry_arena *arena, declared_keys *keys,
                         ferry_error *error)
{
    ferry_query query = ferry_query_open(db, error, "PRAGMA main.foreign_key_list(%Q)", table);
    while (ferry_query_next(&query)) {
        if (keys->count == 0 || ferry_query_integer(&query, 1) == 0) {
            keys->items =
                ferry_query_grow(&query, arena, keys->items, keys->count, sizeof *keys->items);
            if (!keys->items)
                break;
            const char *action = ferry_query_text(&query, 6, arena);
            keys->items[keys->count++] = (declared_key){
                .parent = ferry_query_text(&query, 2, arena), .on_delete = action_named(action)};
            keys->items[keys->count - 1].follows_update =
                strcmp(ferry_query_text(&query, 5, arena), "CASCADE") == 0;
        }
        declared_key *key = &keys->items[keys->count - 1];
        key->from = ferry_query_grow(&query, arena, key->from, key->count, sizeof *key->from);
        key->to = ferry_query_grow(&query, arena, key->to, key->count, sizeof *key->to);
        if (!key->from || !key->to)
            break;
        key->from[key->count] = ferry_query_text(&query, 3, arena);
        key->to[key->count++] = ferry_query_text(&query, 4, arena);
    }
    return ferry_query_close(&query);
}

/*
 * Whether the index starts with these columns of `shape`, in any order, each compared as the
 * parent's column is.
 */
static bool leads_with(const ferry_index *index, const ferry_shape *shape, const char *const *names,
                       const ferry_shape *parent, const char *const *parent_names, size_t count)
{
    if (index->where.start || index->term_count < count)
        return false;
    for (size_t i = 0; i < count; i++) {
        const ferry_shape_column *compared = ferry_shape_find(parent, parent_names[i]);
        bool found = false;
        for (size_t t = 0; compared && t < count && !found; t++) {
            const ferry_index_term *term = &index->terms[t];
            found = term->column != FERRY_NO_COLUMN &&
                    ferry_name_equals(shape->columns[term->column].name, names[i]) &&
                    strcmp(term->collation, compared->collation) == 0;
        }
        if (!found)
            return false;
    }
    return true;
}

static bool is_rowid(const ferry_shape *shape, const char *name)
{
    return shape->key_is_rowid && ferry_name_equals(ferry_shape_key(shape, 0)->name, name);
}

/* Spells out the parent's columns. False if they are no unique key of it. */
static bool resolve_parent(declared_key *key, const ferry_shape *parent)
{
    if (*key->to[0] == '\0') {
        for (size_t i = 0; key->count == parent->key_count && i < key->count; i++)
            key->to[i] = ferry_shape_key(parent, i)->name;
        return key->count == parent->key_count;
    }
    for (size_t i = 0; i < parent->indexes.count; i++) {
        const ferry_index *index = &parent->indexes.items[i];
        if (index->unique && index->term_count == key->count &&
            leads_with(index, parent, key->to, parent, key->to, key->count))
            return true;
    }
    return key->count == 1 && is_rowid(parent, key->to[0]);
}

static const char *keep(ferry_model *model, const char *name, bool *failed)
{
    const char *copy = ferry_arena_copy(&model->arena, name, strlen(name));
    *failed |= !copy;
    return copy;
}

static int add_reference(ferry_model *model, const ferry_shape *child, const ferry_shape *parent,
                         declared_key *key, ferry_error *error)
{
    ferry_reference reference = {.child = ferry_model_find_name(model, child->name),
                                 .parent = ferry_model_find_name(model, parent->name),
                                 .child_columns = key->from,
                                 .parent_columns = key->to,
                                 .column_count = key->count,
                                 .on_delete = key->on_delete,
                                 .follows_update = key->follows_update};
    if (!reference.child && !reference.parent)
        return FERRY_OK;
    bool failed = false;
    reference.child_name = keep(model, child->name, &failed);
    reference.parent_name = keep(model, parent->name, &failed);
    for (size_t i = 0; i < key->count; i++)
        key->to[i] = keep(model, ferry_shape_find(parent, key->to[i])->name, &failed);
    ferry_reference *all = ferry_arena_grow(&model->arena, (ferry_reference *)model->references,
                                            model->reference_count, sizeof *all);
    if (failed || !all)
        return FERRY_FAIL_NOMEM(error);
    all[model->reference_count++] = reference;
    model->references = all;
    return FERRY_OK;
}

/* No pragma tells. */
static bool declares_deferred(const char *sql)
{
    bool negated = false;
    for (ferry_token token = ferry_token_first(sql); token.kind != FERRY_TOKEN_END;
         token = ferry_token_next(token)) {
        ferry_token ahead = token;
        if (!negated && ferry_token_take(&ahead, "DEFERRABLE") &&
            ferry_token_take(&ahead, "INITIALLY") && ferry_token_is(ahead, "DEFERRED"))
            return true;
        negated = ferry_token_is(token, "NOT");
    }
    return false;
}

int ferry_references_read(sqlite3 *db, const ferry_survey *survey, ferry_model *model,
                          ferry_error *error)
{
    model->references = NULL;
    model->reference_count = 0;
    for (size_t i = 0; i < survey->shape_count; i++) {
        const ferry_shape *child = &survey->shapes[i];
        declared_keys keys = {0};
        FERRY_TRY(read_declared(db, child->name, &model->arena, &keys, error));
        if (keys.count > 0 && declares_deferred(child->sql))
            model->has_deferred_references = true;
        /* SQLite lists the last one first. */
        for (size_t k = keys.count; k-- > 0;) {
            declared_key *key = &keys.items[k];
            const ferry_shape *parent = ferry_survey_find(survey, key->parent);
            if (parent && resolve_parent(key, parent))
                FERRY_TRY(add_reference(model, child, parent, key, error));
            else if (!ferry_name_equals(key->parent, "ferry_node"))
                model->has_broken_references = true;
        }
    }
    return FERRY_OK;
}

bool ferry_reference_is_indexed(const ferry_reference *reference, const ferry_survey *survey)
{
    const ferry_shape *child = ferry_survey_find(survey, reference->child_name);
    const ferry_shape *parent = ferry_survey_find(survey, reference->parent_name);
    for (size_t i = 0; i < reference->column_count; i++)
        if (is_rowid(child, reference->child_columns[i]))
            return true;
    for (size_t i = 0; i < child->indexes.count; i++)
        if (leads_with(&child->indexes.items[i], child, reference->child_columns, parent,
                       reference->parent_columns, reference->column_count))
            return true;
    return false;
}
