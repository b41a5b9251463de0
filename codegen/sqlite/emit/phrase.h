/* Phrases that several generated statements share. `row` is "NEW" or "OLD". */
#ifndef FERRY_CODEGEN_SQLITE_PHRASE_H
#define FERRY_CODEGEN_SQLITE_PHRASE_H

#include "codegen/sqlite/detail.h"
#include "codegen/sqlite/writer.h"

/* Without round(), half the values are one too low. */
#define FERRY_PHRASE_NOW_MS "CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER)"

/* The first `count` travelling columns, each after `prefix`, such as "NEW." or "". */
const char *ferry_phrase_columns(ferry_writer *writer, const ferry_table *table, size_t count,
                                 const char *prefix);

/* "key1, key2", as ferry_changelog calls them. */
const char *ferry_phrase_log_keys(ferry_writer *writer, size_t count);

/* " COLLATE name", or "" if `collation` is the same as `implied`. */
const char *ferry_phrase_collate(ferry_writer *writer, const char *collation, const char *implied);

/* Whether the key after `prefix` is that of `row`, as the primary key compares. */
const char *ferry_phrase_same_key(ferry_writer *writer, const ferry_table *table,
                                  const char *prefix, const char *row);

/* Whether an update changed the column at all, if only its letter case or its type. */
const char *ferry_phrase_changed(ferry_writer *writer, const ferry_shape_column *column);

/* The table's own description of a travelling column. */
const ferry_shape_column *ferry_phrase_column(const ferry_table *table, size_t index);

/* A column that stores and compares values as this one does. */
const char *ferry_phrase_definition(ferry_writer *writer, const ferry_column *column);

#endif
