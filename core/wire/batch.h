/* The encoding of a batch of rows, column by column, in messages and in the database. */
#ifndef FERRY_CORE_WIRE_BATCH_H
#define FERRY_CORE_WIRE_BATCH_H

#include "core/row/row.h"
#include "core/wire/reader.h"

/* Writes one array. */
void ferry_batch_pack(ferry_buffer *out, const ferry_batch *batch);

/* Reads that array's items. `columns` is as for ferry_history_read(). */
void ferry_batch_read(ferry_reader *items, const ferry_table *table, const size_t *columns,
                      ferry_batch *batch);

/* Reads a batch that this node stored. It points into `bytes` and the arena, and is never empty. */
int ferry_batch_unpack(ferry_bytes bytes, const ferry_table *table, ferry_arena *arena,
                       ferry_batch *batch, ferry_error *error);

/* Whether values from a peer can be a key of the table. */
bool ferry_batch_is_key(const ferry_table *table, const ferry_value *values);

/* The most that a row adds to a batch. */
uint64_t ferry_batch_row_bytes(const ferry_table *table, const ferry_row *row);

#endif
