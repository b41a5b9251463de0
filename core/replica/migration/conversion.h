/* One table's way into the new model, and that of each of its rows. */
#ifndef FERRY_CORE_REPLICA_MIGRATION_CONVERSION_H
#define FERRY_CORE_REPLICA_MIGRATION_CONVERSION_H

#include "core/replica/work.h"
#include "core/store/migration.h"

typedef struct ferry_conversion {
    ferry_work *work;
    const ferry_table_change *change;
    const ferry_table *table;
    ferry_recast recast;
    const ferry_value *old_fillers;
    const ferry_value *blanks;
    size_t *arrivals; /* the columns that newly travel */
    size_t arrival_count;
    bool moves;  /* some column has left, or has another place */
    bool leaves; /* some column has left */
    bool seals;  /* rows need signing anew */
    uint64_t revealed;
    uint64_t written;
    uint64_t lost;
} ferry_conversion;

int ferry_conversion_take(ferry_conversion *self, const ferry_former_row *former,
                          ferry_arena *arena, ferry_error *error);

#endif
