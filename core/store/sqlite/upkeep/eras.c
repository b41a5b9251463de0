/* The node's era, its marks in the log, and who else has reached it. */
#include "core/store/sqlite/statement/stmt.h"
#include "core/store/upkeep.h"

const char ferry_sqlite_era_tables[] =
    "CREATE TABLE ferry_upkeep (     -- where the node stands in dropping tombstones; one row\n"
    "  era         INTEGER NOT NULL DEFAULT 0,\n"
    "  born        INTEGER NOT NULL DEFAULT 0,\n"
    "  wanted      INTEGER NOT NULL DEFAULT 0,\n"
    "  horizon     INTEGER NOT NULL DEFAULT 0,\n"
    "  floor       INTEGER NOT NULL DEFAULT 0,\n"
    "  buried      INTEGER NOT NULL DEFAULT 0,\n"
    "  entered_seq INTEGER NOT NULL DEFAULT 0,\n"
    "  reached     INTEGER NOT NULL DEFAULT 0,\n"
    "  swept_seq   INTEGER NOT NULL DEFAULT 0,\n"
    "  sweep_seq   INTEGER NOT NULL DEFAULT 0,\n"
    "  staged_id   INTEGER NOT NULL DEFAULT 0,\n"
    "  former      INTEGER NOT NULL DEFAULT 0,\n"
    "  horizon_ms  INTEGER NOT NULL DEFAULT 0,\n"
    "  spared_seq  INTEGER NOT NULL DEFAULT 0,\n"
    "  aged_seq    INTEGER NOT NULL DEFAULT 0,\n"
    "  aging_seq   INTEGER NOT NULL DEFAULT 0,\n"
    "  aging_ms    INTEGER NOT NULL DEFAULT 0\n"
    ");\n"
    "INSERT INTO ferry_upkeep DEFAULT VALUES;\n"
    "CREATE TABLE ferry_era (        -- where the log ended as the node entered its latest eras\n"
    "  era    INTEGER PRIMARY KEY,\n"
    "  seq    INTEGER NOT NULL,\n"
    "  buried INTEGER NOT NULL\n"
    ");\n"
    "CREATE TABLE ferry_reached (    -- members that are known to be in the node's era\n"
    "  member INTEGER PRIMARY KEY,\n"
    "  place  INTEGER NOT NULL\n"
    ");\n"
    "CREATE TABLE ferry_proof (      -- what peers had, while a node that was left behind catches up\n"
    "  table_id INTEGER NOT NULL,\n"
    "  peer     INTEGER NOT NULL,\n"
    "  seq      INTEGER NOT NULL,    -- -1 if the peer may have lost rows since\n"
    "  PRIMARY KEY (table_id, peer)\n"
    ") WITHOUT ROWID;\n";

#define UPKEEP_COLUMNS                                                                             \
    "era, born, wanted, horizon, floor, buried, entered_seq, reached, swept_seq, sweep_seq, staged_id, former, horizon_ms, spared_seq, aged_seq, aging_seq, aging_ms"
#define UPKEEP_FIELDS(it)                                                                          \
    {                                                                                              \
        &(it)->footing.era, &(it)->footing.born, &(it)->footing.wanted, &(it)->footing.horizon,    \
            &(it)->footing.floor, &(it)->buried, &(it)->entered_seq, &(it)->reached,               \
            &(it)->swept_seq, &(it)->sweep_seq, &(it)->staged_id, &(it)->former,                   \
            &(it)->horizon_ms, &(it)->spared_seq, &(it)->aged_seq, &(it)->aging_seq,               \
            &(it)->aging_ms                                                                        \
    }

int ferry_store_load_upkeep(ferry_store *store, ferry_upkeep_state *state, ferry_error *error)
{
    int64_t *const fields[] = UPKEEP_FIELDS(state);
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "SELECT " UPKEEP_COLUMNS " FROM ferry_upkeep");
    bool found = ferry_stmt_step(&stmt);
    for (size_t i = 0; i < FERRY_COUNT(fields); i++)
        *fields[i] = found ? ferry_stmt_int(&stmt, (int)i) : 0;
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

int ferry_store_save_upkeep(ferry_store *store, const ferry_upkeep_state *state, ferry_error *error)
{
    const int64_t *const fields[] = UPKEEP_FIELDS(state);
    ferry_stmt stmt = ferry_stmt_open(store, NULL,
                                      "UPDATE ferry_upkeep SET (" UPKEEP_COLUMNS
                                      ") = (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)");
    for (size_t i = 0; i < FERRY_COUNT(fields); i++)
        ferry_stmt_bind_int(&stmt, (int)i + 1, *fields[i]);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_add_mark(ferry_store *store, ferry_era_mark mark, ferry_error *error)
{
    FERRY_TRY(ferry_stmt_do(store, "DELETE FROM ferry_reached", error));
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "INSERT INTO ferry_era VALUES (?1, ?2, ?3)");
    ferry_stmt_bind_int(&stmt, 1, mark.era);
    ferry_stmt_bind_int(&stmt, 2, mark.seq);
    ferry_stmt_bind_int(&stmt, 3, mark.buried);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_take_marks(ferry_store *store, int64_t era, ferry_era_mark *taken,
                           ferry_error *error)
{
    *taken = (ferry_era_mark){0};
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL, "SELECT max(era), max(seq), sum(buried) FROM ferry_era WHERE era <= ?1");
    ferry_stmt_bind_int(&stmt, 1, era);
    if (ferry_stmt_step(&stmt))
        *taken = (ferry_era_mark){ferry_stmt_int(&stmt, 0), ferry_stmt_int(&stmt, 1),
                                  ferry_stmt_int(&stmt, 2)};
    FERRY_TRY(ferry_stmt_close(&stmt, FERRY_OK, error));
    stmt = ferry_stmt_open(store, NULL, "DELETE FROM ferry_era WHERE era <= ?1");
    ferry_stmt_bind_int(&stmt, 1, era);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_count_buried(ferry_store *store, uint64_t *count, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "SELECT buried + (SELECT ifnull(sum(buried), 0) FROM ferry_era) FROM ferry_upkeep");
    return ferry_stmt_run_count(&stmt, count, error);
}

int ferry_store_add_reached(ferry_store *store, int64_t member, int64_t *count, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "INSERT INTO ferry_reached SELECT id, ?2 FROM ferry_member WHERE id = ?1 ON CONFLICT DO NOTHING");
    ferry_stmt_bind_int(&stmt, 1, member);
    ferry_stmt_bind_int(&stmt, 2, *count);
    FERRY_TRY(ferry_stmt_run(&stmt, error));
    *count += sqlite3_changes(store->db);
    return FERRY_OK;
}

int ferry_store_load_reached(ferry_store *store, int64_t skipped, int64_t *members, size_t count,
                             ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL, "SELECT member FROM ferry_reached WHERE place >= ?1 ORDER BY place");
    ferry_stmt_bind_int(&stmt, 1, skipped);
    for (size_t i = 0; i < count && ferry_stmt_step(&stmt); i++)
        members[i] = ferry_stmt_int(&stmt, 0);
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

int ferry_store_next_laggard(ferry_store *store, int64_t after, int64_t *member, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "SELECT id FROM ferry_member WHERE id > ?1 AND id NOT IN ferry_self"
        " AND id NOT IN (SELECT member FROM ferry_reached) AND id NOT IN (SELECT member FROM ferry_revocation) ORDER BY id");
    ferry_stmt_bind_int(&stmt, 1, after);
    return ferry_stmt_run_int(&stmt, member, error);
}

int ferry_store_was_awaited(ferry_store *store, int64_t member, int64_t seq, bool *awaited,
                            ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "SELECT 1 FROM ferry_member WHERE id = ?1 AND seq <= iif(?2, ?2, (SELECT max(seq) FROM ferry_era)) AND id NOT IN (SELECT member FROM ferry_revocation)");
    ferry_stmt_bind_int(&stmt, 1, member);
    ferry_stmt_bind_int(&stmt, 2, seq);
    return ferry_stmt_run_found(&stmt, awaited, error);
}
