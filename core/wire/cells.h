/* The encoding of a summary's edited values. */
#ifndef FERRY_CORE_WIRE_CELLS_H
#define FERRY_CORE_WIRE_CELLS_H

#include "core/wire/message.h"
#include "core/wire/reader.h"

/* Writes one array, which has [column, rows, values] for each column that has any. */
void ferry_cells_pack(ferry_buffer *out, const ferry_summary *summary);

/* Reads that array's items, once the batch is read. `columns` is as for ferry_history_read(). */
void ferry_cells_read(ferry_reader items, const size_t *columns, ferry_summary *summary);

#endif
