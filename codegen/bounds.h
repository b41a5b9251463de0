/* Every bound on what a schema file can make Ferry do. docs/schema.md explains them to users. */
#ifndef FERRY_CODEGEN_BOUNDS_H
#define FERRY_CODEGEN_BOUNDS_H

enum {
    FERRY_SCHEMA_BYTES = 8 * 1024 * 1024,
    FERRY_SCHEMA_STATEMENTS = 20000,
    /* Replicated tables. */
    FERRY_SCHEMA_TABLES = 1000,
    /* SQLite's usual 2000, less the four that the receive view adds. */
    FERRY_SCHEMA_COLUMNS = 1996,
    FERRY_SCHEMA_KEY_COLUMNS = 64,
    /* Tables in a chain of TO PARENT clauses, whose subqueries nest. */
    FERRY_SCHEMA_PARENTS = 6,
    /* What SQLite may spend on trying a file out. */
    FERRY_SCRATCH_BYTES = 512 * 1024 * 1024,
    FERRY_SCRATCH_SECONDS = 120,
};

#endif
