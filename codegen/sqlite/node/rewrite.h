/* Turning a trigger into the copy that the node's own connection runs. */
#ifndef FERRY_CODEGEN_SQLITE_REWRITE_H
#define FERRY_CODEGEN_SQLITE_REWRITE_H

#include "codegen/sqlite/inspect/object.h"
#include "codegen/sqlite/writer.h"

/*
 * What follows the name in the copy's CREATE TRIGGER, or NULL if nothing is left for it to do.
 *
 * No copy can end the node's transaction or leave a row half written. A copy of the application's
 * trigger also leaves out its writes to replicated tables, since those travel from their origin.
 */
const char *ferry_rewrite_trigger(ferry_writer *writer, const ferry_model *model, sqlite3 *db,
                                  const ferry_objects *objects, const ferry_object *trigger);

#endif
