/* What is noted of peers and addresses, only for `status`. */
#include "core/store/peers.h"
#include "core/store/sqlite/statement/stmt.h"

static int note_number(ferry_store *store, const char *sql, int64_t peer, int64_t number,
                       ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, sql);
    ferry_stmt_bind_int(&stmt, 1, peer);
    ferry_stmt_bind_int(&stmt, 2, number);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_note_success(ferry_store *store, int64_t peer, int64_t now_ms, ferry_error *error)
{
    return note_number(
        store,
        "UPDATE ferry_peer SET last_sync_ms = ?2, last_error = NULL, attempts = 0 WHERE id = ?1",
        peer, now_ms, error);
}

int ferry_store_note_skew(ferry_store *store, int64_t peer, int64_t skew_ms, ferry_error *error)
{
    return note_number(store, "UPDATE ferry_peer SET skew_ms = ?2 WHERE id = ?1", peer, skew_ms,
                       error);
}

int ferry_store_note_bundle(ferry_store *store, int64_t peer, int64_t now_ms, ferry_error *error)
{
    return note_number(store,
                       "UPDATE ferry_peer SET unbundled_ms = ?2, last_error = NULL WHERE id = ?1",
                       peer, now_ms, error);
}

int ferry_store_note_load(ferry_store *store, int64_t peer, uint64_t rows, uint64_t rows_left,
                          ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "UPDATE ferry_peer SET loaded_rows = loaded_rows + ?2, unloaded_rows = ?3 WHERE id = ?1");
    ferry_stmt_bind_int(&stmt, 1, peer);
    ferry_stmt_bind_int(&stmt, 2, (int64_t)rows);
    ferry_stmt_bind_int(&stmt, 3, (int64_t)rows_left);
    return ferry_stmt_run(&stmt, error);
}

static int note_text(ferry_store *store, const char *sql, int64_t peer, const char *text,
                     ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, sql);
    ferry_stmt_bind_int(&stmt, 1, peer);
    ferry_stmt_bind_text(&stmt, 2, text);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_note_error(ferry_store *store, int64_t peer, const char *text, ferry_error *error)
{
    return note_text(store,
                     "INSERT INTO ferry_peer (id, last_error) VALUES (?1, ?2) ON CONFLICT (id)"
                     " DO UPDATE SET last_error = ?2, mismatch = 0 WHERE last_error IS NOT ?2",
                     peer, text, error);
}

int ferry_store_note_mismatch(ferry_store *store, int64_t peer, const char *text,
                              ferry_error *error)
{
    return note_text(store, "UPDATE ferry_peer SET last_error = ?2, mismatch = 1 WHERE id = ?1",
                     peer, text, error);
}

int ferry_store_note_address(ferry_store *store, int64_t peer, const char *address,
                             ferry_error *error)
{
    FERRY_TRY(ferry_stmt_do(store, "DELETE FROM ferry_unreached WHERE id > 0", error));
    FERRY_TRY(note_text(store,
                        "UPDATE ferry_peer SET address = NULL WHERE id <> ?1 AND address = ?2",
                        peer, address, error));
    return note_text(store,
                     "INSERT INTO ferry_peer (id, address) VALUES (?1, ?2) ON CONFLICT (id)"
                     " DO UPDATE SET address = ?2 WHERE address IS NOT ?2",
                     peer, address, error);
}

int ferry_store_note_error_at(ferry_store *store, const char *address, const char *text,
                              ferry_error *error)
{
    static const char *const steps[] = {
        "UPDATE ferry_peer SET last_error = ?2, mismatch = 0"
        " WHERE address = ?1 AND last_error IS NOT ?2",
        "REPLACE INTO ferry_unreached (address, error) SELECT ?1, ?2"
        " WHERE NOT EXISTS (SELECT 1 FROM ferry_peer WHERE address = ?1)"
        " AND NOT EXISTS (SELECT 1 FROM ferry_unreached WHERE address = ?1 AND error = ?2)"};
    for (size_t i = 0; i < FERRY_COUNT(steps); i++) {
        ferry_stmt stmt = ferry_stmt_open(store, NULL, steps[i]);
        ferry_stmt_bind_text(&stmt, 1, address);
        ferry_stmt_bind_text(&stmt, 2, text);
        FERRY_TRY(ferry_stmt_run(&stmt, error));
    }
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL,
                        "DELETE FROM ferry_unreached WHERE id NOT IN"
                        " (SELECT id FROM ferry_unreached ORDER BY id DESC LIMIT ?1)");
    ferry_stmt_bind_int(&stmt, 1, FERRY_UNREACHED_ADDRESSES);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_load_notes(ferry_store *store, int64_t peer, ferry_notes *notes, ferry_error *error)
{
    *notes = (ferry_notes){0};
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "SELECT unbundled_ms, loaded_rows, unloaded_rows, mismatch FROM ferry_peer WHERE id = ?1");
    ferry_stmt_bind_int(&stmt, 1, peer);
    if (ferry_stmt_step(&stmt))
        *notes = (ferry_notes){ferry_stmt_int(&stmt, 0), (uint64_t)ferry_stmt_int(&stmt, 1),
                               (uint64_t)ferry_stmt_int(&stmt, 2), ferry_stmt_int(&stmt, 3) != 0};
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

int ferry_store_visit_unreached(ferry_store *store, ferry_unreached_visitor *visit, void *context,
                                ferry_error *error)
{
    int result = FERRY_OK;
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "SELECT address, error FROM ferry_unreached ORDER BY id");
    while (result == FERRY_OK && ferry_stmt_step(&stmt)) {
        const char *address = ferry_stmt_text(&stmt, 0);
        const char *text = ferry_stmt_text(&stmt, 1);
        if (address && text) /* or memory has run out, which closing reports */
            result = visit(context, address, text, error);
    }
    return ferry_stmt_close(&stmt, result, error);
}
