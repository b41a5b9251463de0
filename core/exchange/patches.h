/* Sending only a row's edited columns: they go with its summary, and the receiver adds the rest. */
#ifndef FERRY_CORE_EXCHANGE_PATCHES_H
#define FERRY_CORE_EXCHANGE_PATCHES_H

#include "core/exchange/state.h"

/* A row's edited values, as a summary would carry them. */
typedef struct ferry_patch {
    ferry_row row; /* whole */
    ferry_cell *cells;
    size_t count; /* 0 if the row is better sent whole */
    uint64_t bytes;
    uint64_t row_bytes;
} ferry_patch;

/* For a row that a scan gave, with or without values. The patch points into it and the arena. */
int ferry_patch_make(const ferry_exchange *exchange, const ferry_table *table, const ferry_row *row,
                     ferry_arena *arena, ferry_patch *patch, ferry_error *error);

/* Stages each row that is not `held` and can be completed exactly, and then counts it as held. */
int ferry_patches_take(ferry_exchange *exchange, ferry_work *work, const ferry_summary *summary,
                       ferry_pair *pair, ferry_answer *held, ferry_error *error);

#endif
