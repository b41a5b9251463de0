/* Why a row does or does not go to a node, and how far it has come. */
#ifndef FERRY_CORE_REPLICA_REPORTS_EXPLAIN_H
#define FERRY_CORE_REPLICA_REPORTS_EXPLAIN_H

#include <ferry/explanation.h>

#include "core/replica/replica.h"

typedef struct ferry_question {
    const char *table;
    const ferry_value *key;
    size_t key_count;
    const char *who; /* a member's name, or its id in decimal */
} ferry_question;

/* Drains the changelog, and changes nothing else. Release with ferry_explanation_free(). */
int ferry_explain_row(ferry_replica *replica, const ferry_question *question, int64_t now_ms,
                      ferry_explanation **explanation, ferry_error *error);

#endif
