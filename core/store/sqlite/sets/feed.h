/* ferry_feed, a virtual table through which one statement reads many rows from memory. */
#ifndef FERRY_CORE_STORE_SQLITE_SETS_FEED_H
#define FERRY_CORE_STORE_SQLITE_SETS_FEED_H

#include "core/row/row.h"
#include "core/store/sqlite/connection.h"

enum {
    FERRY_FEED_EXTRAS = 3,
    FERRY_FEED_VALUES = 100
};

/* Its columns are x0 to x2, and then v0 and on. Its rowid counts from 0. */
typedef struct ferry_feed {
    const ferry_row *rows;
    const ferry_value *extras; /* FERRY_FEED_EXTRAS for each row */
    size_t count;
} ferry_feed;

/* The table shows `store->feed`. Name it as ferry_feed(), which fails if an ordinary table hides
 * it. */
int ferry_feed_register(ferry_store *store, ferry_error *error);

#endif
