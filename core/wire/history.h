/* The encoding of what a version holds beyond its base stamp, in messages and in the database. */
#ifndef FERRY_CORE_WIRE_HISTORY_H
#define FERRY_CORE_WIRE_HISTORY_H

#include "core/row/version.h"
#include "core/wire/reader.h"

/* Writes one array. */
void ferry_history_pack(ferry_buffer *out, const ferry_row_version *version);

/* The same without carried values, for a row that is not whole. */
void ferry_history_pack_stamps(ferry_buffer *out, const ferry_row_version *version);

/*
 * Reads that array's items into a version whose base is set. `columns` maps the writer's column
 * numbers to this node's, and is NULL if they are the same.
 */
void ferry_history_read(ferry_reader *items, const size_t *columns, size_t column_count,
                        ferry_row_version *version);

#endif
