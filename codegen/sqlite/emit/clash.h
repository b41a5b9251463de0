/* Finding, in a BEFORE trigger, the rows that a write clashes with and REPLACE would remove. */
#ifndef FERRY_SQLITE_EMIT_CLASH_H
#define FERRY_SQLITE_EMIT_CLASH_H

#include "codegen/sqlite/inspect/shape.h"
#include "codegen/sqlite/writer.h"

/* Conditions on the table's rows, one for each way to clash with NEW. */
ferry_list ferry_clash_conditions(ferry_writer *writer, const ferry_shape *shape, bool on_key);

/* Whether an update changes anything that can clash. */
const char *ferry_clash_is_possible(ferry_writer *writer, const ferry_shape *shape);

#endif
