/* This side's questions about one table, of which one is out at a time. */
#ifndef FERRY_CORE_EXCHANGE_AUDIT_ASKING_H
#define FERRY_CORE_EXCHANGE_AUDIT_ASKING_H

#include "core/exchange/audit/request.h"
#include "core/exchange/audit/stretches.h"

typedef struct ferry_asking {
    ferry_view view;
    ferry_audit_request *request; /* or NULL, for a suspicion */
    int64_t suspicion;            /* its id */
    bool opened;
    bool peer_keeps_losses;
    bool waiting;
    ferry_audit_kind kind; /* of the question that is out */
    size_t asked;          /* ranges, in a question about rows */
    size_t most_bytes;
    ferry_stretches stretches;
    uint64_t written; /* rows that were repaired */
    bool finished;
} ferry_asking;

/* Release it with ferry_asking_free(). NULL if memory runs out. */
ferry_asking *ferry_asking_make(ferry_exchange *exchange, const ferry_table *table,
                                ferry_audit_request *request);

/* Writes the next question and is then `waiting`, or becomes `finished`, or gives FERRY_BUSY. */
int ferry_asking_next(ferry_asking *self, ferry_work *work, ferry_buffer *out, ferry_error *error);

int ferry_asking_take(ferry_asking *self, ferry_work *work, ferry_audit_kind kind,
                      ferry_reader *fields, ferry_error *error);

/* Accepts NULL. */
void ferry_asking_free(ferry_asking *self);

#endif
