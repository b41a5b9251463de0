/* Changing the store's model, with all that is filed under the old one's tables. */
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "codegen/names.h"
#include "codegen/sqlite/detail.h"
#include "codegen/sqlite/dialect.h"
#include "codegen/sqlite/migrate/migrate.h"
#include "codegen/sqlite/sql.h"
#include "core/store/migration.h"
#include "core/store/sqlite/receive.h"

/* The part of the store that follows from its model. */
typedef struct setup {
    ferry_model *model;
    int64_t revision;
    int64_t *heads;
    ferry_stream_state *streams;
} setup;

struct ferry_migration {
    ferry_store *store;
    const ferry_schema *schema;
    ferry_schema *stored;
    ferry_plan *plan;
    setup other; /* the one that the store does not have */
    bool swapped;
};

int ferry_store_plan_migration(ferry_store *store, const ferry_schema *schema, ferry_steps *steps,
                               ferry_migration **planned, bool *idle, ferry_error *error)
{
    ferry_migration *self = *planned = calloc(1, sizeof *self);
    if (!self)
        return FERRY_FAIL_NOMEM(error);
    *self = (ferry_migration){.store = store, .schema = schema};
    FERRY_TRY(ferry_sqlite_read_schema(store, &self->stored, error));
    ferry_plan_input input = {store->db, store->model, self->stored, schema, &store->log, steps};
    FERRY_TRY(ferry_plan_make(&input, &self->plan, error));
    *idle = ferry_plan_is_idle(self->plan);
    return FERRY_OK;
}

ferry_changes ferry_migration_changes(const ferry_migration *migration)
{
    return ferry_plan_changes(migration->plan);
}

static void swap(ferry_migration *self)
{
    ferry_store *store = self->store;
    setup other = self->other;
    ferry_stmt_finalize_all(store); /* they are filed under the addresses of its tables */
    self->other = (setup){store->model, store->revision, store->heads, store->streams};
    store->model = other.model;
    store->revision = other.revision;
    store->heads = other.heads;
    store->streams = other.streams;
    store->heads_loaded = false;
    self->swapped = !self->swapped;
}

static int refile_in(ferry_store *store, const char *name, ferry_changes changes,
                     ferry_error *error)
{
    for (const ferry_table_change *it = changes.items; it < changes.items + changes.count; it++) {
        if (it->ends)
            FERRY_TRY(ferry_sql_run(store->db, error, "DELETE FROM %s WHERE table_id = %u", name,
                                    it->before->id));
        else if (it->before && it->before->id != it->after->id)
            FERRY_TRY(ferry_sql_run(store->db, error,
                                    "UPDATE %s SET table_id = -%u WHERE table_id = %u", name,
                                    it->after->id, it->before->id));
    }
    /* By way of the negative, as two tables may swap their ids. */
    return ferry_sql_run(store->db, error, "UPDATE %s SET table_id = -table_id WHERE table_id < 0",
                         name);
}

/* Every table of the node's own that has a table_id follows the new ids. */
static int refile(ferry_store *store, ferry_changes changes, ferry_error *error)
{
    ferry_arena arena = {0};
    ferry_query query = ferry_query_open(
        store->db, error,
        "SELECT s.name FROM main.sqlite_schema s CROSS JOIN pragma_table_info(s.name, 'main') c"
        " WHERE s.rootpage AND s.name GLOB 'ferry_*' AND s.name <> 'ferry_column'"
        " AND c.name = 'table_id'");
    while (ferry_query_next(&query)) {
        const char *name = ferry_query_text(&query, 0, &arena);
        if (ferry_name_is_shared(name))
            query.result = refile_in(store, name, changes, error);
    }
    ferry_arena_close(&arena);
    return ferry_query_close(&query);
}

static int note_change(ferry_store *store, const ferry_table_change *change, ferry_error *error)
{
    const ferry_table *before = change->before;
    const ferry_table *after = change->after;
    if (before && before->write_rule)
        FERRY_TRY(ferry_sql_run(store->db, error, "DROP TABLE temp.ferry_sample_%u", before->id));
    if (before && change->ends)
        return ferry_sql_run(store->db, error, "REPLACE INTO ferry_ended VALUES (%u, %Q)",
                             before->id, before->name);
    if (!after ||
        strcmp(after->detail->new_node_sql, before ? before->detail->new_node_sql : "") == 0)
        return FERRY_OK;
    return ferry_stmt_do(store, "UPDATE ferry_peer SET greeted = 0", error);
}

static int save_setup(ferry_migration *self, ferry_error *error)
{
    ferry_store *store = self->store;
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "UPDATE ferry_setup SET schema_file = ?1");
    ferry_stmt_bind_text(&stmt, 1, ferry_schema_text(self->schema));
    FERRY_TRY(ferry_stmt_run(&stmt, error));
    /* At random, so that a restored backup is not taken for a later migration of its own. */
    randombytes_buf(&store->revision, sizeof store->revision);
    stmt = ferry_stmt_open(store, NULL, "UPDATE ferry_state SET revision = ?1");
    ferry_stmt_bind_int(&stmt, 1, store->revision);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_reshape(ferry_migration *migration, ferry_error *error)
{
    ferry_store *store = migration->store;
    bool had_scopes = store->model->has_scopes;
    FERRY_TRY(ferry_sqlite_log_flush(store, error));
    store->new_epoch = false;
    FERRY_TRY(ferry_sqlite_enforce(store, false, true, error));
    FERRY_TRY(ferry_plan_apply(migration->plan, &migration->other.model, error));
    swap(migration);
    FERRY_TRY(ferry_sqlite_log_init(store, error));
    FERRY_TRY(save_setup(migration, error));

    ferry_changes changes = ferry_plan_changes(migration->plan);
    FERRY_TRY(refile(store, changes, error));
    for (size_t i = 0; i < changes.count; i++)
        FERRY_TRY(note_change(store, &changes.items[i], error));
    FERRY_TRY(ferry_sqlite_add_routing(store, error));
    /* Without its mark, all of a peer's holdings are compared with what the rules now say. */
    if (had_scopes)
        FERRY_TRY(
            ferry_sqlite_exec(store, "DELETE FROM ferry_routed; DELETE FROM ferry_doubt", error));
    FERRY_TRY(ferry_sqlite_follow_model(store, error));
    return ferry_dialect_mirror_triggers(store->model, store->db, error);
}

/* What stays behind does no harm, until the next migration on this connection fails over it. */
static void drop_leftovers(ferry_migration *self)
{
    ferry_error error;
    ferry_changes changes = ferry_plan_changes(self->plan);
    for (const ferry_table_change *it = changes.items; it < changes.items + changes.count; it++) {
        if (it->before &&
            ferry_sql_run(self->store->db, &error, "DROP TABLE IF EXISTS temp.ferry_leaving_%u",
                          it->before->id) != FERRY_OK)
            ferry_log_write(&self->store->log, FERRY_LOG_WARNING,
                            "cannot drop a temporary table: %s", error.message);
    }
}

void ferry_store_end_migration(ferry_migration *migration, bool committed)
{
    if (!migration)
        return;
    ferry_store *store = migration->store;
    if (migration->swapped && committed)
        drop_leftovers(migration);
    if (migration->swapped && !committed)
        swap(migration);
    ferry_stmt_finalize_all(store);
    store->mirrored_schema = store->verified_schema = -1;
    ferry_plan_free(migration->plan);
    if (migration->stored)
        ferry_schema_free(migration->stored);
    ferry_model_free(migration->other.model);
    free(migration->other.heads);
    free(migration->other.streams);
    free(migration);
}
