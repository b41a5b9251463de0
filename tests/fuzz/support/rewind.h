/*
 * Putting a node's rows back as they were, Ferry's own included, while its replica stays open. That
 * is many times faster than a restore, after which every statement has to be compiled again.
 */
#ifndef FERRY_TESTS_FUZZ_REWIND_H
#define FERRY_TESTS_FUZZ_REWIND_H

#include "tests/exchange/support/mesh.h"

typedef struct rewind_point {
    node *at;
    int64_t now_ms;
    sqlite3 *db;
    sqlite3_stmt *steps[128];
    size_t count;
} rewind_point;

/* The node must have no virtual table and no generated column. */
void rewind_save(rewind_point *point, node *at);

/* The node must have no exchange open. Its clock goes back too. */
void rewind_restore(const rewind_point *point);

void rewind_close(rewind_point *point);

#endif
