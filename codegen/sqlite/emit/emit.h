/*
 * The SQL of Ferry's objects. Each function returns whole statements, with the comments that the
 * script shows, or "" where a table needs none. The tables must have their rule and shape.
 */
#ifndef FERRY_CODEGEN_SQLITE_EMIT_H
#define FERRY_CODEGEN_SQLITE_EMIT_H

#include "codegen/sqlite/detail.h"
#include "codegen/sqlite/rules/inputs.h"
#include "codegen/sqlite/writer.h"

/* storage.c */
const char *ferry_emit_members(void);
const char *ferry_emit_changelog(ferry_writer *writer, const ferry_model *model);
const char *ferry_emit_versions(ferry_writer *writer, const ferry_table *table);
const char *ferry_emit_trackers(ferry_writer *writer, const ferry_table *table);
const char *ferry_emit_track(ferry_writer *writer, const ferry_table *table);
const char *ferry_emit_holdings(ferry_writer *writer, const ferry_table *table);
const char *ferry_emit_reference_indexes(ferry_writer *writer, const ferry_model *model,
                                         const ferry_survey *survey);

/* capture.c */
const char *ferry_emit_capture(ferry_writer *writer, const ferry_table *table);
const char *ferry_emit_stamps(ferry_writer *writer, const ferry_table *table);

/* displace.c */
const char *ferry_emit_displace(ferry_writer *writer, const ferry_table *table);

/* guard.c */
const char *ferry_emit_guards(ferry_writer *writer, const ferry_model *model,
                              const ferry_table *table);

/* watch.c */

/* The inputs must be sorted by name. */
const char *ferry_emit_watches(ferry_writer *writer, ferry_inputs inputs);

/* receive.c */
enum {
    FERRY_ENVELOPE_COLUMNS = 4
};

/* What a receive view has beyond its table's columns. Ends with NULL. */
extern const char *const ferry_envelope_columns[FERRY_ENVELOPE_COLUMNS + 1];

/* `defined` says which envelope columns the user's own definition has already. */
const char *ferry_emit_receive_view(ferry_writer *writer, const ferry_table *table,
                                    const bool defined[FERRY_ENVELOPE_COLUMNS]);
const char *ferry_emit_receive_trigger(ferry_writer *writer, const ferry_table *table);

/* accept.c */

/* The receive trigger's check. */
const char *ferry_emit_accept(ferry_writer *writer, const ferry_table *table);

/* The start of a query in which the ACCEPT condition sees the same names. "))" must follow it. */
const char *ferry_emit_accept_probe(ferry_writer *writer, const ferry_table *table);

#endif
