#include "core/replica/replica.h"

#include <stdio.h>

#include "core/replica/members.h"
#include "core/row/snowflake.h"
#include "core/store/peers.h"
#include "core/store/rows.h"

/* Any write outranks an adopted row, and the founder's adopted rows outrank a joiner's. */
enum {
    ADOPTED_BY_JOINER = 1,
    ADOPTED_BY_FOUNDER = 2
};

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

static int populate(ferry_work *work, ferry_error *error)
{
    const ferry_credential *self = &work->replica->self;
    ferry_credential issuer = *self;
    if (self->links > 1)
        ferry_credential_issuer(self, &issuer);
    FERRY_TRY(ferry_members_learn(work, self, issuer.member.id, error));
    ferry_node_state state = {.initialising = self->links > 1};
    FERRY_TRY(ferry_store_save_state(work->store, &state, error));
    for (size_t i = 0; i < work->replica->model->table_count; i++)
        FERRY_TRY(start_keys(work, &work->replica->model->tables[i], error));
    return FERRY_OK;
}

int ferry_replica_create(const char *path, const ferry_schema *schema,
                         const ferry_identity *identity, const char *key_file, int64_t now_ms,
                         const ferry_log *log, ferry_error *error)
{
    const ferry_credential *self = &identity->credential;
    ferry_replica replica = {.self = *self, .log = log ? *log : (ferry_log){0}};
    FERRY_TRY(ferry_store_create(
        path, schema, self->member.id, (ferry_bytes){self->encoded, self->encoded_size},
        self->links > 1 ? ADOPTED_BY_JOINER : ADOPTED_BY_FOUNDER, log, &replica.store, error));
    replica.model = ferry_store_model(replica.store);
    ferry_work work = ferry_work_make(&replica, now_ms, FERRY_LONG_WAIT_MS);
    int result = populate(&work, error);

    /* As late as can be, but before the commit: a node without its key would be of no use. */
    if (result == FERRY_OK && key_file)
        result = ferry_identity_save_key(identity, key_file, error);
    bool key_saved = result == FERRY_OK && key_file;
    result = ferry_work_end(&work, result, error);
    if (result != FERRY_OK && key_saved && remove(key_file) != 0)
        ferry_log_write(log, FERRY_LOG_WARNING, "cannot remove the unused key file %s", key_file);
    ferry_replica_close(&replica);
    return result;
}

int ferry_replica_open(ferry_replica *replica, const char *path, const ferry_log *log,
                       ferry_error *error)
{
    *replica = (ferry_replica){.log = log ? *log : (ferry_log){0}};
    FERRY_TRY(ferry_store_open(path, log, &replica->store, error));
    replica->model = ferry_store_model(replica->store);
    if (ferry_credential_verify(ferry_store_credential(replica->store), NULL, &replica->self,
                                error) == FERRY_OK)
        return FERRY_OK;
    ferry_replica_close(replica);
    return FERRY_FAIL(error, FERRY_STORAGE, "%s: the node's own certificate is damaged: %s", path,
                      error->message);
}

void ferry_replica_close(ferry_replica *replica)
{
    ferry_store_close(replica->store);
    replica->store = NULL;
    replica->model = NULL;
}

int ferry_replica_poll(ferry_replica *replica, ferry_error *error)
{
    bool changed = false;
    FERRY_TRY(ferry_store_poll(replica->store, &changed, error));
    replica->generation += changed;
    replica->retry_due |= changed;
    return FERRY_OK;
}

uint64_t ferry_replica_generation(const ferry_replica *replica)
{
    return replica->generation;
}

int ferry_replica_verify(ferry_replica *replica, ferry_error *error)
{
    FERRY_TRY(ferry_store_begin(replica->store, FERRY_READ, FERRY_LONG_WAIT_MS, error));
    return ferry_store_end(replica->store, ferry_store_verify(replica->store, error), error);
}

int ferry_replica_note_unreachable(ferry_replica *replica, const char *address,
                                   const ferry_error *cause, ferry_error *error)
{
    ferry_store *store = replica->store;
    FERRY_TRY(ferry_store_begin(store, FERRY_WRITE_LAZY, FERRY_BRIEF_WAIT_MS, error));
    return ferry_store_end(store, ferry_store_note_error_at(store, address, cause->message, error),
                           error);
}

int ferry_replica_note_address(ferry_replica *replica, int64_t peer, const char *address,
                               ferry_error *error)
{
    ferry_store *store = replica->store;
    FERRY_TRY(ferry_store_begin(store, FERRY_WRITE_LAZY, FERRY_BRIEF_WAIT_MS, error));
    return ferry_store_end(store, ferry_store_note_address(store, peer, address, error), error);
}
