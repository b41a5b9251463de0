/* The seals on the rows of a table with WRITE. An author seals its own write. A hub or the founder
 * that accepts it puts its own seal in that place, which other nodes believe without asking the
 * rule again. That is how a row outlives the grant that it was written under. */
#ifndef FERRY_CORE_REPLICA_RULES_SEALS_H
#define FERRY_CORE_REPLICA_RULES_SEALS_H

#include "core/replica/work.h"
#include "core/store/rows.h"

/* Seals the version as this node's, with the values that the table has under `key`. */
int ferry_seals_sign(ferry_work *work, const ferry_table *table, ferry_value *key,
                     ferry_row_version *version, ferry_arena *arena, ferry_error *error);

/* Seals every row that `signer` has sealed, or for 0 every row that has no seal. */
int ferry_seals_renew(ferry_work *work, int64_t signer, ferry_error *error);

/*
 * If the member is the one that this database was before, nobody believes its seals any more. So
 * its writes that no hub has sealed are made again as this node's, dated to lose to any other edit.
 */
int ferry_seals_inherit(ferry_work *work, int64_t revoked, ferry_error *error);

/* Whether a hub or the founder, that is still a member, has sealed the version. */
int ferry_seals_is_endorsed(ferry_work *work, const ferry_row_version *version, bool *endorsed,
                            ferry_error *error);

/* Whether the seal of an inbound row is the work of `signer`. */
int ferry_seals_verify(const ferry_work *work, const ferry_table *table, const ferry_row *row,
                       const ferry_signer *signer, ferry_arena *arena, bool *genuine,
                       ferry_error *error);

/* If the row here is the same write as `offered`, and lacks a hub's seal that that has, takes it.
 */
int ferry_seals_absorb(ferry_work *work, const ferry_table *table, const ferry_row *offered,
                       int64_t sender, ferry_arena *arena, ferry_error *error);

static inline bool ferry_seals_same_write(const ferry_row_version *a, const ferry_row_version *b)
{
    return a->life == b->life && ferry_stamp_compare(a->base, b->base) == 0;
}

#endif
