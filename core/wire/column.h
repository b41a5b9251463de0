/* The encoding of one column's values, in a form that zlib does well on. */
#ifndef FERRY_CORE_WIRE_COLUMN_H
#define FERRY_CORE_WIRE_COLUMN_H

#include "core/wire/pack.h"
#include "core/wire/reader.h"

/* Writes one array. */
void ferry_column_pack(ferry_buffer *out, const ferry_value *values, size_t count);

/* Reads that array into every `stride`th of `values`. Text and blobs point into the reader's bytes.
 */
void ferry_column_read(ferry_reader *items, ferry_value *values, size_t stride, size_t count);

#endif
