/* One node's database, as the exchanges and the public API share it. */
#ifndef FERRY_CORE_REPLICA_H
#define FERRY_CORE_REPLICA_H

#include "codegen/model.h"
#include "codegen/schema/schema.h"
#include "core/identity/identity.h"

typedef struct ferry_replica {
    struct ferry_store *store;
    const ferry_model *model;
    ferry_credential self;
    ferry_log log;
    ferry_change_fn *on_change; /* called with log.context */
    uint64_t generation;
    bool retry_due;        /* another program has written, which may have freed a held row */
    int64_t full_retry_ms; /* when every held row was last tried */
} ferry_replica;

/*
 * Makes the database at `path` a node, in one transaction, and writes its key to `key_file` unless
 * that is NULL. A failure leaves nothing behind.
 */
int ferry_replica_create(const char *path, const ferry_schema *schema,
                         const ferry_identity *identity, const char *key_file, int64_t now_ms,
                         const ferry_log *log, ferry_error *error);

int ferry_replica_open(ferry_replica *replica, const char *path, const ferry_log *log,
                       ferry_error *error);

void ferry_replica_close(ferry_replica *replica);

/* Looks for commits by other connections, at the cost of a few microseconds and no write. */
int ferry_replica_poll(ferry_replica *replica, ferry_error *error);

/* A number that moves whenever an exchange may have something new to send. */
uint64_t ferry_replica_generation(const ferry_replica *replica);

/* FERRY_SCHEMA if the application's writes are no longer all captured. */
int ferry_replica_verify(ferry_replica *replica, ferry_error *error);

/* Notes for `status` that the member last reached at `address` cannot be reached now. */
int ferry_replica_note_unreachable(ferry_replica *replica, const char *address,
                                   const ferry_error *cause, ferry_error *error);

/* Notes that dialling `address` led to `peer`. */
int ferry_replica_note_address(ferry_replica *replica, int64_t peer, const char *address,
                               ferry_error *error);

#endif
