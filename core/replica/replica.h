/* One node's database, as the exchanges and the public API share it. */
#ifndef FERRY_CORE_REPLICA_REPLICA_H
#define FERRY_CORE_REPLICA_REPLICA_H

#include "codegen/model.h"
#include "codegen/schema/schema.h"
#include "core/identity/identity.h"
#include "core/replica/rules/roster.h"
#include "core/row/position.h"
#include "core/store/upkeep.h"

/* Where a database is. Each number is a hash, which means something only by being equal. */
typedef struct ferry_device {
    int64_t hardware; /* the same for as long as the machine is */
    int64_t copy;     /* the same in all processes that use this very file, until the next boot */
} ferry_device;

/* The counts of rows at which another way to the same result is the cheaper. */
typedef struct ferry_thresholds {
    size_t set;        /* new rows of a table that are versioned or written by one statement */
    size_t summary;    /* changes on a live connection that still go without a summary */
    size_t comparison; /* pending rows of a table that are first compared by ranges of keys */
    size_t widest_range;
    size_t narrowest_range;
    size_t routed; /* rows that one transaction judges for peers, while everything else waits */
    size_t buried; /* tombstones that are worth the eras which it takes to drop them; 0 is never */
} ferry_thresholds;

typedef struct ferry_replica {
    struct ferry_store *store;
    const ferry_model *model;
    ferry_credential self;
    uint8_t secret_key[FERRY_SECRET_KEY_BYTES]; /* for sealing rows */
    bool has_key;
    ferry_device device;
    ferry_log log;
    ferry_change_fn *on_change; /* called with log.context */
    int64_t staged_limit_bytes; /* for each sender */
    ferry_thresholds thresholds;
    struct ferry_audit_request *audit_request; /* for the exchanges that open, or NULL */
    ferry_roster roster;                       /* of the exchanges that are open */
    ferry_position known;                      /* where the log ended in the latest transaction */
    uint64_t history;         /* counts, from 1, the times that the log has lost a known position */
    uint64_t foreign_changes; /* counts the times that another process has moved the log */
    uint64_t generation;
    ferry_upkeep_state upkeep;  /* a copy */
    uint64_t upkeep_generation; /* one more than the generation that it is good for, or 0 */
    bool shrink_due;    /* tombstones have been dropped, and their room is yet to be given back */
    uint64_t undrained; /* what the latest step left in the changelog */
    bool retry_due;     /* another program has written, which may have freed a held row */
    int64_t full_retry_ms; /* when every held row was last tried */
} ferry_replica;

/* What a database is given as it becomes a node, or becomes another one. */
typedef struct ferry_enrolment {
    const ferry_identity *identity;
    const char *key_file; /* a new file for the secret key, or NULL to write none */
    int64_t hardware;
    int64_t now_ms;
    const char *token; /* that the identity has joined with, or NULL */
} ferry_enrolment;

/* Makes the database at `path` a node, in one transaction. A failure leaves nothing behind. */
int ferry_replica_create(const char *path, const ferry_schema *schema,
                         const ferry_enrolment *enrolment, const ferry_log *log,
                         ferry_error *error);

/*
 * Makes a copy of a node's database a new member of the same network; or with no identity, ties the
 * same member to other hardware. Every row stays, with its version. A failure changes nothing.
 */
int ferry_replica_reidentify(ferry_replica *replica, const ferry_enrolment *enrolment,
                             ferry_error *error);

int ferry_replica_open(ferry_replica *replica, const char *path, ferry_device device,
                       const ferry_log *log, ferry_error *error);

void ferry_replica_close(ferry_replica *replica);

/* Without its key, a node with WRITE tables cannot read the application's writes to them. */
void ferry_replica_take_key(ferry_replica *replica, const ferry_identity *identity);

static inline bool ferry_replica_is_hub(const ferry_replica *replica)
{
    return replica->self.member.role == FERRY_ROLE_HUB;
}

/* The founder and hubs, who can make any member, are believed about any row. */
static inline bool ferry_replica_is_authority(const ferry_replica *replica)
{
    return ferry_replica_is_hub(replica) || replica->self.links == 1;
}

/* Looks for commits by other connections, at the cost of a few microseconds and no write. */
int ferry_replica_poll(ferry_replica *replica, ferry_error *error);

/* A number that moves whenever an exchange may have something new to send. */
uint64_t ferry_replica_generation(const ferry_replica *replica);

/* FERRY_DENIED for a copy on other hardware, and FERRY_SCHEMA if writes are not all captured. */
int ferry_replica_verify(ferry_replica *replica, ferry_error *error);

/*
 * Before serving or syncing: verifies, and moves on to fresh generated keys, so that a restored or
 * copied database stops issuing those of its original.
 */
int ferry_replica_start(ferry_replica *replica, int64_t now_ms, ferry_error *error);

/* Notes for `status` that the member last reached at `address` cannot be reached now. */
int ferry_replica_note_unreachable(ferry_replica *replica, const char *address,
                                   const ferry_error *cause, ferry_error *error);

/* Notes that dialling `address` led to `peer`. */
int ferry_replica_note_address(ferry_replica *replica, int64_t peer, const char *address,
                               ferry_error *error);

#endif
