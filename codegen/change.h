/* What a migration does to the replicated tables, and its account of that for the user. */
#ifndef FERRY_CODEGEN_CHANGE_H
#define FERRY_CODEGEN_CHANGE_H

#include <ferry/step.h>

#include "codegen/base/error.h"
#include "codegen/model.h"

/* One table's replication. A table that must start anew has two: one that ends, one that starts. */
typedef struct ferry_table_change {
    const ferry_table *before; /* NULL if it starts */
    const ferry_table *after;  /* NULL if it ends, and until the database has been reshaped */
    bool ends;
    bool uncaptured; /* the application may have written to it unnoticed */
    bool altered;    /* its rows' values are no longer as their authors wrote them */
    bool filled;     /* a column that newly travels may hold something other than its blank */
    /* For each column of `before`: whether the application has removed it, values and all. */
    const bool *lost;
    /* `after`, with each column's filler being what it holds where nobody has written to it. */
    const ferry_table *blank;
} ferry_table_change;

typedef struct ferry_changes {
    ferry_table_change *items;
    size_t count;
} ferry_changes;

/* A zeroed list is empty. It remembers a failed allocation, so that its writer checks once. */
typedef struct ferry_steps {
    ferry_migration_step *items;
    size_t count;
    bool failed;
    ferry_arena arena;
} ferry_steps;

void ferry_steps_add(ferry_steps *steps, const char *object, bool drops_data, const char *format,
                     ...) FERRY_PRINTF(4, 5);

/* "s", unless `count` is 1. */
static inline const char *ferry_steps_plural(long long count)
{
    return count == 1 ? "" : "s";
}

#endif
