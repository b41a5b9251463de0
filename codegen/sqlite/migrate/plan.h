/* One migration's state, and its parts. There are three sides: two files and the database. */
#ifndef FERRY_CODEGEN_SQLITE_PLAN_H
#define FERRY_CODEGEN_SQLITE_PLAN_H

#include "codegen/names.h"
#include "codegen/sqlite/detail.h"
#include "codegen/sqlite/migrate/migrate.h"
#include "codegen/sqlite/sql.h"
#include "codegen/sqlite/writer.h"

/* One column in the old file, in the database and in the new file; NULL where a side lacks it. */
typedef struct ferry_column_move {
    const ferry_shape_column *was;
    const ferry_shape_column *found;
    const ferry_shape_column *wanted;
    const char *name; /* what the database calls it at present */
} ferry_column_move;

/* The same for an ordinary table that either file has. */
typedef struct ferry_move {
    const ferry_shape *was;
    const ferry_shape *found;
    const ferry_shape *wanted;
    const char *name;
    const ferry_table *table;   /* in the old model, if it was replicated */
    ferry_rule *rule;           /* if it is to be */
    ferry_column_move *columns; /* those of `wanted` come first, in its order */
    size_t column_count;
    bool continues;  /* it was and stays replicated, and keeps its versions */
    bool uncaptured; /* see ferry_table_change */
    bool altered;
    bool rebuilt;
    bool disguised; /* a TEMP view stands for it */
} ferry_move;

struct ferry_plan {
    ferry_plan_input in;
    ferry_error *error;
    ferry_writer writer; /* whose arena holds all the rest */
    ferry_survey was;
    ferry_survey found;
    ferry_survey wanted;
    ferry_schema schema; /* the new file, with the ids and stable names that tables inherit */
    ferry_move *moves;
    size_t move_count;
    ferry_changes changes;
    ferry_objects kept; /* the indexes, views and triggers that are to survive a rebuild */
    ferry_list fresh;   /* the virtual tables that were made */
    ferry_list pending; /* the tables whose keys wait for ON CHANGE OF */
    bool idle;
};

#define FERRY_PLAN_FAIL(plan, at, ...)                                                             \
    FERRY_FAIL_AT(&(plan)->schema.source, (at), (plan)->error, __VA_ARGS__)

/* As ferry_sql_run(), unless the writer, whose texts may be among the arguments, has failed. */
#define FERRY_PLAN_RUN(plan, ...)                                                                  \
    ((plan)->writer.failed ? FERRY_FAIL_NOMEM((plan)->error)                                       \
                           : ferry_sql_run((plan)->in.db, (plan)->error, __VA_ARGS__))

static inline bool ferry_move_travels(const ferry_move *move, const ferry_column_move *column)
{
    return move->rule && column->wanted && !column->wanted->generated &&
           !ferry_rule_is_local(move->rule, column->wanted->name);
}

/* Its index in the old model's table, or FERRY_NO_COLUMN if it did not travel. */
static inline size_t ferry_move_old_place(const ferry_move *move, const ferry_column_move *column)
{
    return move->table && column->was ? ferry_table_find_column(move->table, column->was->name)
                                      : FERRY_NO_COLUMN;
}

/* pair/: what on one side is what on the others. Nothing is changed there. */

int ferry_plan_pair_tables(ferry_plan *plan);
int ferry_plan_pair_columns(ferry_plan *plan, ferry_move *move);

/* The name that the application's own ALTER TABLE has left a replicated table or column, or NULL.
 */
const char *ferry_plan_trace_table(const ferry_plan *plan, const ferry_table *table);
const char *ferry_plan_trace_column(ferry_plan *plan, const ferry_move *move, const char *column);

/* Whether the new file's ALTER TABLE statements rename a table, or with `table` its column, so. */
bool ferry_plan_file_renames(ferry_plan *plan, const char *table, const char *from, const char *to);

/* Whether Ferry's triggers on the table are all there, and still enough. */
bool ferry_plan_is_captured(const ferry_plan *plan, const ferry_move *move);

/* account.c: the steps for tables, columns and rules, and what they drop. */

int ferry_plan_account(ferry_plan *plan, ferry_move *move);

/* generated.c: Ferry's own objects. */

int ferry_plan_disguise(ferry_plan *plan, ferry_move *move);

/* Removes all but the tables of versions, trackers and holdings, and sets aside what is needed. */
int ferry_plan_strip(ferry_plan *plan);

/* Drops those of the three that are no longer needed. */
int ferry_plan_drop_storage(ferry_plan *plan, const ferry_move *move);

/* Once Ferry's objects are back. */
int ferry_plan_restore_pending(ferry_plan *plan);

/* The prefixes of those three tables and of their indexes. */
enum {
    FERRY_STORAGE_KINDS = 3
};
extern const char *const ferry_storage_prefixes[FERRY_STORAGE_KINDS][2];

/* rename.c */

int ferry_plan_rename(ferry_plan *plan);

/* reshape.c */

/* Gives the tables, which have their new names, their new definitions; or drops them. */
int ferry_plan_reshape(ferry_plan *plan);

/* objects.c: indexes, views and triggers. */

int ferry_plan_drop_objects(ferry_plan *plan);
int ferry_plan_restore_objects(ferry_plan *plan);
int ferry_plan_warn_of_views(ferry_plan *plan);

/* virtual.c */

/* `found` or `wanted` may be NULL. */
int ferry_plan_replace_virtual(ferry_plan *plan, const ferry_object *found,
                               const ferry_object *wanted);

/* Builds anew the full-text indexes whose content they may not have been told of. */
int ferry_plan_refill_virtual(ferry_plan *plan);

#endif
