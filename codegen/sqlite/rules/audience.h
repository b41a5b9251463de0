/* Turning a TO condition round, so that it finds the nodes for a row instead of testing one. */
#ifndef FERRY_SQLITE_RULES_AUDIENCE_H
#define FERRY_SQLITE_RULES_AUDIENCE_H

#include "codegen/model.h"
#include "codegen/sqlite/writer.h"

/*
 * An expression on the table's row. It lists, with commas, the rowids of at least those rows of
 * ferry_feed for whose x0, x1 and x2 as a node's id, name and role the condition holds.
 */
const char *ferry_audience_of(ferry_writer *writer, const ferry_table *table, ferry_span condition);

#endif
