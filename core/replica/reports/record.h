/* Rows in the form that the public API shows. */
#ifndef FERRY_CORE_REPLICA_REPORTS_RECORD_H
#define FERRY_CORE_REPLICA_REPORTS_RECORD_H

#include "core/row/row.h"

/* The record points into the row, the table and the arena. */
int ferry_record_make(const ferry_table *table, const ferry_row *row, ferry_arena *arena,
                      ferry_record *record, ferry_error *error);

#endif
