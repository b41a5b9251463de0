/* Fingerprints of sets of versions, which two nodes compare instead of the versions themselves. */
#ifndef FERRY_CORE_ROW_PRINT_H
#define FERRY_CORE_ROW_PRINT_H

#include "codegen/base/buffer.h"
#include "core/row/row.h"

/* Chosen anew for each comparison, so that nobody can have made two sets collide. */
typedef struct ferry_salt {
    uint8_t bytes[16];
} ferry_salt;

/* Zeroed, it is the empty set's. */
typedef struct ferry_print {
    uint64_t count;
    uint64_t sums[2];
} ferry_print;

/* Adds the row's key and version. The order of rows, and of the table's columns, does not matter.
 */
int ferry_print_add(ferry_print *print, const ferry_salt *salt, const ferry_table *table,
                    const ferry_row *row, ferry_buffer *scratch, ferry_error *error);

static inline bool ferry_print_equal(const ferry_print *a, const ferry_print *b)
{
    return a->count == b->count && a->sums[0] == b->sums[0] && a->sums[1] == b->sums[1];
}

#endif
