/* Giving a database its identity: at init, and again when it is a copy or has moved. */
#include <sodium.h>
#include <stdio.h>
#include <string.h>

#include "core/replica/membership/members.h"
#include "core/replica/membership/welcome.h"
#include "core/replica/rules/seals.h"
#include "core/replica/upkeep/eras.h"
#include "core/row/snowflake.h"
#include "core/store/peers.h"
#include "core/store/rows.h"

static int start_keys(ferry_work *work, const ferry_table *table, ferry_error *error)
{
    int64_t top = 0;
    if (!table->generates_keys)
        return FERRY_OK;
    FERRY_TRY(ferry_work_steer_keys(work, table, error));
    FERRY_TRY(ferry_store_load_top_key(work->store, table, &top, error));
    if (!ferry_snowflake_is_own(work->replica->self.member.id, top))
        ferry_log_write(&work->replica->log, FERRY_LOG_WARNING,
                        "%s has keys up to %lld, which leaves no room for generated ones;"
                        " give each new row its key",
                        table->name, (long long)top);
    return FERRY_OK;
}

/* Stores the replica's credential as the database's own. */
static int store_self(ferry_work *work, int64_t hardware, bool joins, ferry_error *error)
{
    const ferry_credential *self = &work->replica->self;
    ferry_credential issuer = *self;
    if (self->links > 1)
        ferry_credential_issuer(self, &issuer);
    FERRY_TRY(ferry_members_learn(work, self, issuer.member.id, error));
    ferry_node_state state;
    FERRY_TRY(ferry_store_load_state(work->store, &state, error));
    /* Peers must learn which rows the new member has, or they could not evict them. */
    if (state.self != self->member.id && work->replica->model->has_scopes)
        FERRY_TRY(ferry_store_forget_sources(work->store, error));
    FERRY_TRY(ferry_eras_enrol(work, state.self, error));
    bool retired = false;
    FERRY_TRY(ferry_store_is_revoked(work->store, state.self, 0, &retired, error));
    if (retired)
        FERRY_TRY(ferry_seals_inherit(work, state.self, error));
    state.self = self->member.id;
    state.hardware = hardware;
    state.initialising |= joins;
    FERRY_TRY(ferry_store_save_state(work->store, &state, error));
    for (size_t i = 0; i < work->replica->model->table_count; i++)
        FERRY_TRY(start_keys(work, &work->replica->model->tables[i], error));
    return FERRY_OK;
}

/* Ends the transaction. The key is written last, but before the commit, which would need it. */
static int enrol(ferry_work *work, const ferry_enrolment *enrolment, bool joins, ferry_error *error)
{
    const char *key_file = enrolment->key_file;
    int result = store_self(work, enrolment->hardware, joins, error);
    if (result == FERRY_OK && enrolment->token)
        result = ferry_welcome_accept(work, enrolment->token, error);
    if (result == FERRY_OK && key_file)
        result = ferry_identity_save_key(enrolment->identity, key_file, error);
    bool key_saved = result == FERRY_OK && key_file;
    result = ferry_work_end(work, result, error);
    if (result != FERRY_OK && key_saved && remove(key_file) != 0)
        ferry_log_write(&work->replica->log, FERRY_LOG_WARNING,
                        "cannot remove the unused key file %s", key_file);
    return result;
}

int ferry_replica_create(const char *path, const ferry_schema *schema,
                         const ferry_enrolment *enrolment, const ferry_log *log, ferry_error *error)
{
    ferry_replica replica = {.self = enrolment->identity->credential,
                             .log = log ? *log : (ferry_log){0}};
    bool joins = replica.self.links > 1;
    FERRY_TRY(ferry_store_create(path, schema, replica.self.member.id,
                                 joins ? FERRY_ADOPTED_BY_JOINER : FERRY_ADOPTED_BY_FOUNDER, log,
                                 &replica.store, error));
    replica.model = ferry_store_model(replica.store);
    ferry_work work = ferry_work_make(&replica, enrolment->now_ms, FERRY_LONG_WAIT_MS);
    ferry_replica_take_key(&replica, enrolment->identity);
    int result = ferry_seals_renew(&work, 0, error);
    if (result == FERRY_OK)
        result = enrol(&work, enrolment, joins, error);
    ferry_replica_close(&replica);
    return result;
}

int ferry_replica_reidentify(ferry_replica *replica, const ferry_enrolment *enrolment,
                             ferry_error *error)
{
    ferry_credential before = replica->self;
    const ferry_credential *after =
        enrolment->identity ? &enrolment->identity->credential : &before;
    if (memcmp(after->root, before.root, sizeof before.root) != 0)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "the token is for another network than this database's");

    /* The changelog stays as it is: its entries become the writes of whoever the node now is. */
    ferry_work work = ferry_work_make(replica, enrolment->now_ms, FERRY_LONG_WAIT_MS);
    FERRY_TRY(ferry_work_begin(&work, FERRY_WRITE, error));
    uint8_t key_before[sizeof replica->secret_key];
    bool had_key = replica->has_key;
    memcpy(key_before, replica->secret_key, sizeof key_before);
    replica->self = *after;
    if (enrolment->identity)
        ferry_replica_take_key(replica, enrolment->identity);
    int result = enrol(&work, enrolment, false, error);
    if (result != FERRY_OK) {
        replica->self = before;
        replica->has_key = had_key;
        memcpy(replica->secret_key, key_before, sizeof key_before);
    }
    sodium_memzero(key_before, sizeof key_before);
    return result;
}
