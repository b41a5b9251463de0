/* This node's state, and the members that it knows. */
#include <string.h>

#include "core/store/peers.h"
#include "core/store/sqlite/statement/stmt.h"

int ferry_store_load_state(ferry_store *store, ferry_node_state *state, ferry_error *error)
{
    *state = (ferry_node_state){0};
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "SELECT id, hardware, initialising, loading_from FROM ferry_self, ferry_state");
    if (ferry_stmt_step(&stmt))
        *state = (ferry_node_state){ferry_stmt_int(&stmt, 0), ferry_stmt_int(&stmt, 1),
                                    ferry_stmt_int(&stmt, 2) != 0, ferry_stmt_int(&stmt, 3)};
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

int ferry_store_save_state(ferry_store *store, const ferry_node_state *state, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "UPDATE ferry_self SET id = ?1");
    ferry_stmt_bind_int(&stmt, 1, state->self);
    FERRY_TRY(ferry_stmt_run(&stmt, error));
    stmt = ferry_stmt_open(
        store, NULL, "UPDATE ferry_state SET hardware = ?1, initialising = ?2, loading_from = ?3");
    ferry_stmt_bind_int(&stmt, 1, state->hardware);
    ferry_stmt_bind_int(&stmt, 2, state->initialising);
    ferry_stmt_bind_int(&stmt, 3, state->loading_from);
    return ferry_stmt_run(&stmt, error);
}

#define IS_REVOKED "EXISTS (SELECT 1 FROM ferry_revocation WHERE member = n.id)"
#define SELECT_MEMBERS                                                                             \
    "SELECT id, n.name, n.role = 'hub', m.credential, m.seq, m.source, p.last_sync_ms,"            \
    " p.last_error, p.skew_ms, " IS_REVOKED " FROM ferry_node n"                                   \
    " LEFT JOIN ferry_member m USING (id) LEFT JOIN ferry_peer p USING (id)"
#define SELECT_STREAM                                                                              \
    SELECT_MEMBERS " WHERE m.seq > ?1 UNION ALL"                                                   \
                   " SELECT 0, NULL, 0, record, seq, source, 0, NULL, 0, 0 FROM ferry_revocation"  \
                   " WHERE seq > ?1 ORDER BY 5"

static int visit_each(ferry_stmt *stmt, ferry_member_visitor *visit, void *context,
                      ferry_error *error)
{
    int result = FERRY_OK;
    while (result == FERRY_OK && ferry_stmt_step(stmt)) {
        ferry_member_record record = {
            .member.id = ferry_stmt_int(stmt, 0),
            .member.role = ferry_stmt_int(stmt, 2) ? FERRY_ROLE_HUB : FERRY_ROLE_PEER,
            .credential = ferry_stmt_bytes(stmt, 3),
            .seq = ferry_stmt_int(stmt, 4),
            .source = ferry_stmt_int(stmt, 5),
            .last_sync_ms = ferry_stmt_int(stmt, 6),
            .skew_ms = ferry_stmt_int(stmt, 8),
            .last_error = ferry_stmt_text(stmt, 7),
            .revoked = ferry_stmt_int(stmt, 9) != 0,
        };
        const char *name = ferry_stmt_text(stmt, 1);
        if (name)
            memcpy(record.member.name, name, strnlen(name, FERRY_NAME_BYTES));
        result = visit(context, &record, error);
    }
    return ferry_stmt_close(stmt, result, error);
}

int ferry_store_visit_members(ferry_store *store, int64_t after_seq, ferry_member_visitor *visit,
                              void *context, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL, after_seq < 0 ? SELECT_MEMBERS " ORDER BY n.name, id" : SELECT_STREAM);
    if (after_seq >= 0)
        ferry_stmt_bind_int(&stmt, 1, after_seq);
    return visit_each(&stmt, visit, context, error);
}

int ferry_store_find_member(ferry_store *store, int64_t id, ferry_member_visitor *visit,
                            void *context, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, SELECT_MEMBERS " WHERE n.id = ?1");
    ferry_stmt_bind_int(&stmt, 1, id);
    return visit_each(&stmt, visit, context, error);
}

int ferry_store_count_members(ferry_store *store, uint64_t *count, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "SELECT count(*) FROM ferry_node");
    return ferry_stmt_run_count(&stmt, count, error);
}

int ferry_store_save_member(ferry_store *store, const ferry_member *member, ferry_bytes credential,
                            int64_t source, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL,
                                      "INSERT INTO ferry_node VALUES (?1, ?2, ?3)"
                                      " ON CONFLICT (id) DO UPDATE SET name = ?2, role = ?3");
    ferry_stmt_bind_int(&stmt, 1, member->id);
    ferry_stmt_bind_text(&stmt, 2, member->name);
    ferry_stmt_bind_text(&stmt, 3, ferry_role_name(member->role));
    FERRY_TRY(ferry_stmt_run(&stmt, error));
    if (credential.size == 0)
        return FERRY_OK;

    stmt = ferry_stmt_open(store, NULL, "DELETE FROM ferry_replaced WHERE id = ?1");
    ferry_stmt_bind_int(&stmt, 1, member->id);
    FERRY_TRY(ferry_stmt_run(&stmt, error));

    int64_t seq = 0;
    FERRY_TRY(ferry_sqlite_log_take(store, ferry_stream_of(store->model, NULL), 1, &seq, error));
    stmt = ferry_stmt_open(store, NULL, "REPLACE INTO ferry_member VALUES (?1, ?2, ?3, ?4)");
    ferry_stmt_bind_int(&stmt, 1, member->id);
    ferry_stmt_bind_int(&stmt, 2, seq);
    ferry_stmt_bind_int(&stmt, 3, source);
    ferry_stmt_bind_bytes(&stmt, 4, credential);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_replace_invited(ferry_store *store, int64_t id, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL, "REPLACE INTO ferry_replaced SELECT id, name FROM ferry_node WHERE id = ?1");
    ferry_stmt_bind_int(&stmt, 1, id);
    FERRY_TRY(ferry_stmt_run(&stmt, error));
    stmt = ferry_stmt_open(store, NULL, "DELETE FROM ferry_node WHERE id = ?1");
    ferry_stmt_bind_int(&stmt, 1, id);
    return ferry_stmt_run(&stmt, error);
}

int ferry_store_visit_replaced(ferry_store *store, ferry_member_visitor *visit, void *context,
                               ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL,
                                      "SELECT id, name, 0, NULL, 0, 0, 0, NULL, 0, " IS_REVOKED
                                      " FROM ferry_replaced n");
    return visit_each(&stmt, visit, context, error);
}

int ferry_store_latest_clock(ferry_store *store, int64_t inviter, int64_t *clock_ms,
                             ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "SELECT max(p.last_sync_ms + p.skew_ms) FROM ferry_peer p JOIN ferry_node n USING (id)"
        " WHERE (n.id = ?1 OR n.role = 'hub') AND NOT " IS_REVOKED);
    ferry_stmt_bind_int(&stmt, 1, inviter);
    return ferry_stmt_run_int(&stmt, clock_ms, error);
}

int ferry_store_is_revoked(ferry_store *store, int64_t member, int64_t signer, bool *revoked,
                           ferry_error *error)
{
    int64_t found = 0;
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "SELECT 1 FROM ferry_revocation WHERE member = ?1 AND (?2 = 0 OR signer = ?2)");
    ferry_stmt_bind_int(&stmt, 1, member);
    ferry_stmt_bind_int(&stmt, 2, signer);
    FERRY_TRY(ferry_stmt_run_int(&stmt, &found, error));
    *revoked = found != 0;
    return FERRY_OK;
}

int ferry_store_count_revocations(ferry_store *store, uint64_t *count, ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(store, NULL, "SELECT count(*) FROM ferry_revocation");
    return ferry_stmt_run_count(&stmt, count, error);
}

int ferry_store_save_revocation(ferry_store *store, int64_t member, int64_t signer,
                                ferry_bytes record, int64_t source, ferry_error *error)
{
    int64_t seq = 0;
    FERRY_TRY(ferry_sqlite_log_take(store, ferry_stream_of(store->model, NULL), 1, &seq, error));
    ferry_stmt stmt =
        ferry_stmt_open(store, NULL, "INSERT INTO ferry_revocation VALUES (?1, ?2, ?3, ?4, ?5)");
    ferry_stmt_bind_int(&stmt, 1, member);
    ferry_stmt_bind_int(&stmt, 2, signer);
    ferry_stmt_bind_int(&stmt, 3, seq);
    ferry_stmt_bind_int(&stmt, 4, source);
    ferry_stmt_bind_bytes(&stmt, 5, record);
    return ferry_stmt_run(&stmt, error);
}
