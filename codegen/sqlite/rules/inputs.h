/* The tables whose changes can change who gets a row: those that TO reads or ON CHANGE OF names. */
#ifndef FERRY_SQLITE_RULES_INPUTS_H
#define FERRY_SQLITE_RULES_INPUTS_H

#include "codegen/model.h"
#include "codegen/sqlite/inspect/shape.h"
#include "codegen/sqlite/writer.h"

typedef struct ferry_input {
    const char *name;
    const ferry_shape *shape; /* NULL for ferry_node */
    const ferry_table *reader;
    bool for_hook;   /* the reader's ON CHANGE OF names it; otherwise its TO rule reads it */
    ferry_span text; /* only the columns that this spells matter; or all, without it */
    /* If set, a change matters only to the reader's rows whose `column` equals this one. */
    const ferry_shape_column *link;
    size_t column;
    /* If set, it matters only to the nodes whose id, or else name, equals this column. */
    const ferry_shape_column *grantee;
    bool by_id;
} ferry_input;

typedef struct ferry_inputs {
    ferry_input *items;
    size_t count;
} ferry_inputs;

int ferry_inputs_add(ferry_inputs *inputs, ferry_input input, ferry_arena *arena,
                     ferry_error *error);

/* Adds the tables that a TO condition reads, and finds out whether it is shared and drifts. */
int ferry_inputs_find(sqlite3 *db, const ferry_survey *survey, const ferry_model *model,
                      ferry_table *table, ferry_arena *arena, ferry_inputs *inputs,
                      ferry_error *error);

#endif
