/* The schema that scenarios of routing share. */
#ifndef FERRY_TESTS_STORES_H
#define FERRY_TESTS_STORES_H

#include "tests/exchange/support/wire.h"

#define STORE_TABLES                                                                               \
    "CREATE TABLE store(id INTEGER PRIMARY KEY, name TEXT);"                                       \
    "CREATE TABLE access(store_id INTEGER, site TEXT, PRIMARY KEY (site, store_id));"              \
    "CREATE TABLE invoice(id INTEGER PRIMARY KEY, store_id INTEGER REFERENCES store, note TEXT);"  \
    "CREATE TABLE line(id INTEGER PRIMARY KEY, invoice_id INTEGER REFERENCES invoice ON DELETE CASCADE, qty);"
#define GRANTED "store_id IN (SELECT store_id FROM access WHERE site = node.name)"
#define SCOPE_RULES                                                                                \
    "REPLICATE store BATCH 1; REPLICATE invoice TO (" GRANTED "); REPLICATE line TO PARENT invoice;"
#define STORES STORE_TABLES SCOPE_RULES "REPLICATE access BATCH 1;"

#define STORE_ROWS                                                                                       \
    "INSERT INTO store VALUES (1, 'north'), (2, 'south'); INSERT INTO access VALUES (1, 'a'), (2, 'b');" \
    "INSERT INTO invoice VALUES (10, 1, 'ten'), (20, 2, 'twenty'); INSERT INTO line VALUES (11, 10, 0), (21, 20, 0);"

#define assert_holds(at, keys)                                                                     \
    assert_rows((at), "SELECT id FROM invoice UNION SELECT id FROM line ORDER BY 1", (keys))

typedef struct stores {
    node *hub;
    node *a;
    node *b;
} stores;

/* A hub with STORE_ROWS and then `more`, and two peers that have synced with it and know each
 * other. */
stores stores_open(const char *schema, const char *more);

#endif
