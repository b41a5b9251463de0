#include "core/replica/replica.h"

#include <sodium.h>
#include <string.h>

#include "core/replica/work.h"
#include "core/row/snowflake.h"
#include "core/store/peers.h"
#include "core/store/rows.h"

static int read_self(void *context, const ferry_member_record *record, ferry_error *error)
{
    ferry_replica *replica = context;
    if (ferry_credential_verify(record->credential, NULL, &replica->self, error) == FERRY_OK)
        return FERRY_OK;
    return FERRY_FAIL(error, FERRY_STORAGE, "the node's own certificate is damaged: %s",
                      error->message);
}

static int load_self(ferry_replica *replica, ferry_error *error)
{
    ferry_node_state state;
    FERRY_TRY(ferry_store_load_state(replica->store, &state, error));
    FERRY_TRY(ferry_store_find_member(replica->store, state.self, read_self, replica, error));
    if (replica->self.links == 0)
        return FERRY_FAIL(error, FERRY_STORAGE,
                          "the node's own row is missing from ferry_node or ferry_self");
    return FERRY_OK;
}

int ferry_replica_open(ferry_replica *replica, const char *path, ferry_device device,
                       const ferry_log *log, ferry_error *error)
{
    *replica = (ferry_replica){.device = device,
                               .history = 1,
                               .thresholds = {.set = 16,
                                              .summary = 256,
                                              .comparison = 512,
                                              .widest_range = 8192,
                                              .narrowest_range = 32,
                                              .routed = 4096,
                                              .buried = 1024},
                               .log = log ? *log : (ferry_log){0},
                               .staged_limit_bytes = (int64_t)FERRY_STAGED_GIB << 30};
    FERRY_TRY(ferry_store_open(path, log, &replica->store, error));
    replica->model = ferry_store_model(replica->store);
    int result = ferry_store_begin(replica->store, FERRY_READ, FERRY_LONG_WAIT_MS, error);
    if (result == FERRY_OK)
        result = ferry_store_end(replica->store, load_self(replica, error), error);
    if (result != FERRY_OK)
        ferry_replica_close(replica);
    return result;
}

void ferry_replica_close(ferry_replica *replica)
{
    ferry_store_close(replica->store);
    replica->store = NULL;
    replica->model = NULL;
    sodium_memzero(replica->secret_key, sizeof replica->secret_key);
    replica->has_key = false;
}

void ferry_replica_take_key(ferry_replica *replica, const ferry_identity *identity)
{
    memcpy(replica->secret_key, identity->secret_key, sizeof replica->secret_key);
    replica->has_key = true;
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
    ferry_work work = ferry_work_make(replica, 0, FERRY_LONG_WAIT_MS);
    FERRY_TRY(ferry_work_begin(&work, FERRY_READ, error));
    return ferry_work_end(&work, ferry_work_verify(&work, error), error);
}

static int renew_keys(const ferry_work *work, ferry_error *error)
{
    const ferry_model *model = work->replica->model;
    for (size_t i = 0; i < model->table_count; i++) {
        int64_t top = 0;
        if (!model->tables[i].generates_keys)
            continue;
        FERRY_TRY(ferry_store_load_top_key(work->store, &model->tables[i], &top, error));
        int64_t fresh =
            ferry_snowflake_fresh_start(work->replica->self.member.id, top, work->now_ms);
        if (fresh > 0)
            FERRY_TRY(ferry_store_save_top_key(work->store, &model->tables[i], fresh, error));
    }
    return FERRY_OK;
}

int ferry_replica_start(ferry_replica *replica, int64_t now_ms, ferry_error *error)
{
    FERRY_TRY(ferry_replica_verify(replica, error));
    /* Only a precaution, so a locked or full database is left for the exchange to wait for. */
    ferry_error ignored;
    ferry_work work = ferry_work_make(replica, now_ms, FERRY_BRIEF_WAIT_MS);
    if (ferry_work_begin(&work, FERRY_WRITE_LAZY, &ignored) == FERRY_OK)
        (void)ferry_work_end(&work, renew_keys(&work, &ignored), &ignored);
    return FERRY_OK;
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
