/* Keeping the rows that an inbound delete takes with it, which its author had never seen. */
#ifndef FERRY_CORE_REPLICA_INBOUND_CASCADE_H
#define FERRY_CORE_REPLICA_INBOUND_CASCADE_H

#include "core/replica/work.h"
#include "core/store/rows.h"

/*
 * Copies to the conflict log the replicated rows that `write` is about to remove. It is not
 * `cleared` to run if the same sender has a held version of a row that it would remove or change.
 */
int ferry_cascade_prepare(ferry_work *work, const ferry_write *write, bool *cleared,
                          ferry_error *error);

#endif
