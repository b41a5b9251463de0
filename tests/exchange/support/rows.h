/* SQL that scenarios share. */
#ifndef FERRY_TESTS_ROWS_H
#define FERRY_TESTS_ROWS_H

/* Starts a statement that can select `i` from `n`, for 1 to `count`. */
#define NUMBERS(count)                                                                             \
    "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < " #count ") "

/* Enough rows for a round to need many messages. */
#define MANY_ITEMS NUMBERS(10000) "INSERT INTO item SELECT i, printf('%%0200d', i), i FROM n;"

#define FAMILY_TABLES(action)                                                                      \
    "CREATE TABLE child(id INTEGER PRIMARY KEY, parent_id INTEGER REFERENCES parent " action       \
    ", note TEXT);"                                                                                \
    "CREATE TABLE parent(id INTEGER PRIMARY KEY, name TEXT);"

#define FAMILY_SCHEMA(action) FAMILY_TABLES(action) "REPLICATE *;"

#define PERSON_SCHEMA "CREATE TABLE person(id INTEGER PRIMARY KEY, email TEXT UNIQUE); REPLICATE *;"

#endif
