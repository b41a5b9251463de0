#include "core/replica/inbound/parents.h"

int ferry_parents_load_version(ferry_store *store, const ferry_reference *reference,
                               const ferry_row *row, ferry_arena *arena, ferry_row_version *version,
                               ferry_row_facts *facts, ferry_error *error)
{
    ferry_value *key = ferry_arena_alloc(arena, reference->parent->key_count, sizeof *key);
    if (!key)
        return FERRY_FAIL_NOMEM(error);
    for (size_t i = 0; i < reference->column_count; i++) {
        size_t from = ferry_table_find_column(reference->child, reference->child_columns[i]);
        if (from < ferry_row_value_count(reference->child, row))
            key[ferry_table_find_column(reference->parent, reference->parent_columns[i])] =
                row->values[from];
    }
    return ferry_store_load_version(store, reference->parent, key, arena, version, facts, error);
}

/* A tombstone shows that the parent was this node's business, and is gone. */
static int may_lack(const ferry_replica *replica, const ferry_reference *reference,
                    const ferry_row *row, bool *may, ferry_error *error)
{
    *may = ferry_parents_may_be_absent(replica, reference);
    if (!*may || !ferry_reference_is_to_key(reference))
        return FERRY_OK;
    ferry_arena arena = {0};
    ferry_row_version version = {0};
    int result =
        ferry_parents_load_version(replica->store, reference, row, &arena, &version, NULL, error);
    *may = version.life == 0;
    ferry_arena_close(&arena);
    return result;
}

int ferry_parents_find_missing(const ferry_replica *replica, const ferry_table *table,
                               const ferry_row *row, const ferry_reference **found, bool *excused,
                               ferry_error *error)
{
    for (*found = NULL;;) {
        bool may = false;
        FERRY_TRY(ferry_store_find_missing_parent(replica->store, table, row, found, error));
        if (*found)
            FERRY_TRY(may_lack(replica, *found, row, &may, error));
        if (!may)
            return FERRY_OK;
        if (excused)
            *excused = true;
    }
}

int ferry_parents_is_orphan(const ferry_replica *replica, const ferry_table *table,
                            const ferry_row *row, bool *orphan, ferry_error *error)
{
    const ferry_reference *broken = NULL;
    do
        FERRY_TRY(ferry_store_find_missing_parent(replica->store, table, row, &broken, error));
    while (broken && ferry_parents_may_be_absent(replica, broken));
    *orphan = broken != NULL;
    return FERRY_OK;
}
