/* The storage interface: moving to another schema file. All of it happens in one transaction. */
#ifndef FERRY_CORE_STORE_MIGRATION_H
#define FERRY_CORE_STORE_MIGRATION_H

#include "codegen/change.h"
#include "core/row/recast.h"
#include "core/store/rows.h"

typedef struct ferry_migration ferry_migration;

/*
 * Works out what is to be done, and adds that to `steps`. Until ferry_store_reshape(), the tables
 * read as the model has them, whatever the application has done to them. `idle` says that only rows
 * may need repair. The migration must be ended even if this fails.
 */
int ferry_store_plan_migration(ferry_store *store, const ferry_schema *schema, ferry_steps *steps,
                               ferry_migration **planned, bool *idle, ferry_error *error);

/* They last as long as the migration, and are complete after ferry_store_reshape(). */
ferry_changes ferry_migration_changes(const ferry_migration *migration);

/*
 * With an empty changelog: changes the database's objects and the store's model, and forgets the
 * tables that end. Versions and shelved rows are still as the old model stored them.
 */
int ferry_store_reshape(ferry_migration *migration, ferry_error *error);

/* After the transaction. Unless that was `committed`, the store has its old model again. */
void ferry_store_end_migration(ferry_migration *migration, bool committed);

/* What would be lost if the table were no longer replicated. */
typedef struct ferry_loose_ends {
    uint64_t unsent;  /* changes that no other member is known to have */
    uint64_t waiting; /* held rows, and staged batches */
    uint64_t conflicts;
} ferry_loose_ends;

int ferry_store_count_loose_ends(ferry_store *store, const ferry_table *table,
                                 ferry_loose_ends *ends, ferry_error *error);

/* A row of a reshaped table. */
typedef struct ferry_former_row {
    ferry_row row;        /* as the old model has it; without values after the last */
    ferry_value *present; /* if it is whole, what the new table has */
    bool unsent;
} ferry_former_row;

/* Reads the row after the key `after`, or for NULL the first. `all` includes plain versions. */
int ferry_store_next_former(ferry_store *store, const ferry_table_change *change, bool all,
                            const ferry_value *after, ferry_arena *arena, ferry_former_row *former,
                            ferry_error *error);

/* Stores another form of the same version, which keeps its place in the log. */
int ferry_store_recast_version(ferry_store *store, const ferry_table *table, const ferry_value *key,
                               const ferry_row_version *version, ferry_error *error);

/* Gives a row values that its version had all along. That is no write, and is not captured. */
int ferry_store_reveal(ferry_store *store, const ferry_table *table, const ferry_row *row,
                       ferry_arena *arena, ferry_verdict *verdict, ferry_error *error);

/* Does the same as ferry_recast_row() to the table's staged, held, lost and evicted rows. */
int ferry_store_recast_shelves(ferry_store *store, const ferry_recast *recast, ferry_error *error);

/* Captures an insert of each row that has no version. */
int ferry_store_capture_unknown(ferry_store *store, const ferry_table *table, int64_t time_ms,
                                uint64_t *count, ferry_error *error);

/* May capture. The row is never whole. */
typedef int ferry_stray_visitor(void *context, const ferry_row *row, ferry_error *error);

/* Lists the versions that are alive though the table lacks the row, or dead though it has it. */
int ferry_store_visit_strays(ferry_store *store, const ferry_table *table,
                             ferry_stray_visitor *visit, void *context, ferry_error *error);

/* Whether any row that has a version is in the table, and how many removals have been captured. */
int ferry_store_find_survivor(ferry_store *store, const ferry_table *table, bool *found,
                              uint64_t *removals, ferry_error *error);

/* Gives each row of a table that has no versions one of this node's, at that time. */
int ferry_store_adopt_rows(ferry_store *store, const ferry_table *table, int64_t self, int64_t time,
                           ferry_error *error);

/*
 * If the table has been replicated here before, makes every peer's anchor unknown, as a restore
 * does, so that they send even the rows that came from this node.
 */
int ferry_store_resume_table(ferry_store *store, const ferry_table *table, bool *resumed,
                             ferry_error *error);

/* Moves all versions to the end of the log, where they are owed even to their sources. */
int ferry_store_offer_again(ferry_store *store, const ferry_table *table, ferry_error *error);

/* Forgets how much of the table has come from each peer. */
int ferry_store_ask_again(ferry_store *store, const ferry_table *table, ferry_error *error);

/* Notes that each peer that this node has met may have each row of a scoped table. */
int ferry_store_claim_all(ferry_store *store, const ferry_table *table, ferry_error *error);

/* Drops what is kept about the evictions of a table that is no longer scoped. */
int ferry_store_forget_evictions(ferry_store *store, const ferry_table *table, ferry_error *error);

#endif
