/* The columns of a version that this node's schema lacks. */
#ifndef FERRY_CORE_ROW_CARRIED_H
#define FERRY_CORE_ROW_CARRIED_H

#include "core/row/version.h"

/* Orders the names of columns, whatever their case. */
int ferry_carried_compare(const char *a, const char *b);

/* For a column that the version does not list, an entry with its base and no value. */
ferry_carried ferry_carried_find(const ferry_row_version *version, const char *name);

static inline bool ferry_carried_is_edit(const ferry_row_version *version,
                                         const ferry_carried *carried)
{
    return ferry_stamp_compare(carried->stamp, version->base) > 0;
}

/* The most that they take in a message. */
uint64_t ferry_carried_bytes(const ferry_row_version *version);

/* Gives `joined`, whose base is set, each column's later entry. The two are in the same life. */
int ferry_carried_join(const ferry_row_version *a, const ferry_row_version *b, ferry_arena *arena,
                       ferry_row_version *joined, ferry_error *error);

/* Gives `write` the values that `kept` carries, as of its own base. */
int ferry_carried_restamp(const ferry_row_version *kept, ferry_arena *arena,
                          ferry_row_version *write, ferry_error *error);

/* Writes `kept`'s values at `stamp` wherever `joined` has taken another version's. */
int ferry_carried_take_back(const ferry_row_version *kept, ferry_stamp stamp, ferry_arena *arena,
                            ferry_row_version *joined, ferry_error *error);

#endif
