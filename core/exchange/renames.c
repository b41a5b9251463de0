#include "core/exchange/renames.h"

#include "codegen/names.h"
#include "core/store/formers.h"

/* The column of `plain` that has the present name of `renamed`'s, and knows of no other. */
static size_t find_unaware(const ferry_table *plain, const ferry_table *renamed, size_t column)
{
    const ferry_column *it = &renamed->columns[column];
    if (ferry_name_equals(it->name, it->stable_name))
        return FERRY_NO_COLUMN;
    size_t twin = ferry_table_find_column(plain, it->name);
    bool unaware = twin != FERRY_NO_COLUMN &&
                   ferry_name_equals(plain->columns[twin].stable_name, it->name) &&
                   ferry_table_find_stable(plain, it->stable_name) == FERRY_NO_COLUMN &&
                   ferry_table_find_stable(renamed, it->name) == FERRY_NO_COLUMN;
    return unaware ? twin : FERRY_NO_COLUMN;
}

/* Other connections have been told the old name, so they end as after a restore. */
static int learn(ferry_exchange *exchange, const ferry_table *own, size_t column,
                 const char *stable_name, ferry_error *error)
{
    ferry_replica *replica = exchange->replica;
    const int64_t *heads = NULL;
    FERRY_TRY(ferry_store_heads(replica->store, &heads, error));
    if (heads[own->index] != 0)
        return FERRY_FAIL(
            error, FERRY_PROTOCOL,
            "rows of %s came while its columns were being paired with %s's; connect again",
            own->name, exchange->peer.member.name);
    exchange->history = ++replica->history;
    return ferry_store_learn_name(replica->store, own, column, stable_name, error);
}

int ferry_renames_learn(ferry_exchange *exchange, const ferry_table *own,
                        const ferry_hello_table *entry, bool peer_is_new, ferry_error *error)
{
    const ferry_table *theirs = &entry->table;
    for (size_t i = 0; peer_is_new && entry->empty && i < own->column_count; i++) {
        size_t twin = find_unaware(theirs, own, i);
        if (twin != FERRY_NO_COLUMN)
            ((ferry_column *)theirs->columns)[twin].stable_name = own->columns[i].stable_name;
    }
    for (size_t i = 0; exchange->streams[own->index].blank && i < theirs->column_count; i++) {
        size_t twin = find_unaware(own, theirs, i);
        if (twin != FERRY_NO_COLUMN)
            FERRY_TRY(learn(exchange, own, twin, theirs->columns[i].stable_name, error));
    }
    return FERRY_OK;
}

int ferry_renames_check(const ferry_exchange *exchange, const ferry_table *own,
                        const ferry_table *theirs, ferry_error *difference)
{
    const ferry_table *const tables[] = {own, theirs};
    const char *const names[] = {exchange->replica->self.member.name, exchange->peer.member.name};
    for (size_t side = 0; side < 2; side++) {
        for (size_t i = 0; i < tables[side]->column_count; i++) {
            const ferry_column *it = &tables[side]->columns[i];
            if (find_unaware(tables[!side], tables[side], i) != FERRY_NO_COLUMN)
                return FERRY_FAIL(
                    difference, FERRY_SCHEMA,
                    "%s.%s is not the same column on %s and %s, so each keeps the other's values out of sight; migrate %s once with LOCAL (%s), and then with RENAMED (%s FROM %s) instead",
                    own->name, it->name, names[0], names[1], names[!side], it->name, it->name,
                    it->stable_name);
        }
    }
    return FERRY_OK;
}
