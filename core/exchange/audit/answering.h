/* Answering the peer's questions about one table at a time. */
#ifndef FERRY_CORE_EXCHANGE_AUDIT_ANSWERING_H
#define FERRY_CORE_EXCHANGE_AUDIT_ANSWERING_H

#include "core/exchange/audit/view.h"

/* Zeroed, it has had no question. */
typedef struct ferry_answering {
    ferry_view view;    /* it has no table before one is opened, or if that was refused */
    bool for_suspicion; /* the peer asks because its table is suspect, and not for a person */
    bool keeps_losses;  /* this side's is too, so values that the peer overrules are conflicts */

    /* The question that awaits its answer. */
    bool asked;
    ferry_audit_kind kind;
    ferry_arena arena;
    ferry_reader fields;

    /* The answer in the making. */
    size_t most_bytes;
    ferry_reader ranges;      /* from the current one on */
    const ferry_value *bound; /* the upper one of the range before */
    size_t done;              /* ranges */
    bool cut_short;           /* within the next */
    ferry_walk walk;
    uint64_t rows;
    uint64_t sum;
    ferry_buffer items;
} ferry_answering;

/* Keeps a copy of the question. Does not touch the database. */
int ferry_answering_take(ferry_answering *self, ferry_bytes body, ferry_error *error);

/* Writes the answer, or gives FERRY_BUSY and goes on with it at the next call. */
int ferry_answering_next(ferry_answering *self, ferry_exchange *exchange, ferry_work *work,
                         ferry_buffer *out, ferry_error *error);

void ferry_answering_close(ferry_answering *self);

#endif
