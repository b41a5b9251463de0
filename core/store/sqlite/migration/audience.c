/* What peers are owed of a table, and owe, once it starts or its TO clause changes. */
#include <sodium.h>

#include "core/store/migration.h"
#include "core/store/scopes.h"
#include "core/store/sqlite/statement/stmt.h"

static int run_for(ferry_store *store, const ferry_table *table, const char *sql,
                   ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, sql);
    ferry_stmt_bind_int(&stmt, 1, table->id);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_resume_table(ferry_store *store, const ferry_table *table, bool *resumed,
                             ferry_error *error)
{
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "DELETE FROM ferry_ended WHERE id = ?1 OR name IN (?2, ?3)");
    ferry_stmt_bind_int(&stmt, 1, table->id);
    ferry_stmt_bind_text(&stmt, 2, table->name);
    ferry_stmt_bind_text(&stmt, 3, table->stable_name);
    FERRY_TRY(ferry_stmt_run(&stmt, error));
    *resumed = sqlite3_changes(store->db) > 0;
    if (!*resumed)
        return FERRY_OK;
    randombytes_buf(&store->position.epoch, sizeof store->position.epoch);
    store->advanced = store->new_epoch = true;
    return ferry_stmt_do(store, "DELETE FROM ferry_epoch", error);
}

int ferry_store_offer_again(ferry_store *store, const ferry_table *table, ferry_error *error)
{
    int64_t count = 0;
    int64_t first = 0;
    ferry_stmt stmt = ferry_stmt_open(store, table, "SELECT count(*) FROM {versions}");
    FERRY_TRY(ferry_stmt_run_int(&stmt, &count, error));
    if (count == 0)
        return FERRY_OK;
    FERRY_TRY(ferry_sqlite_log_take(store, table->index, count, &first, error));
    stmt = ferry_stmt_open(
        store, table,
        "UPDATE {versions} AS v SET ferry_seq = ?1 + n.ferry_seq, ferry_source = NULL,"
        " ferry_since = coalesce(v.ferry_since, -abs(v.ferry_source), v.ferry_seq)"
        " FROM (SELECT {keys}, row_number() OVER (ORDER BY ferry_seq) AS ferry_seq FROM {versions}) n"
        " WHERE {same_key:v:n}");
    ferry_stmt_bind_int(&stmt, 1, first - 1);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_ask_again(ferry_store *store, const ferry_table *table, ferry_error *error)
{
    return run_for(store, table, "UPDATE ferry_watermark SET received = 0 WHERE table_id = ?1",
                   error);
}

int ferry_store_claim_all(ferry_store *store, const ferry_table *table, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, table,
        "INSERT INTO {holdings} SELECT {keys:v}, p.id, ?1, 0, 0 FROM {versions} v CROSS JOIN"
        " (SELECT id FROM ferry_peer JOIN ferry_node USING (id)"
        " WHERE role <> 'hub' AND id NOT IN (SELECT member FROM ferry_revocation)) p");
    ferry_stmt_bind_int(&stmt, 1, FERRY_HOLDING_CLAIMED);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_forget_evictions(ferry_store *store, const ferry_table *table, ferry_error *error)
{
    FERRY_TRY(run_for(store, table, "DELETE FROM ferry_notice WHERE table_id = ?1", error));
    FERRY_TRY(run_for(store, table, "DELETE FROM ferry_parting WHERE table_id = ?1", error));
    return run_for(store, table,
                   "UPDATE ferry_conflict SET heir = 0, seq = NULL WHERE table_id = ?1", error);
}
