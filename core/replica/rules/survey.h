/* Finding the rows whose holdings may be out of date for one peer, and judging them in short steps.
 */
#ifndef FERRY_REPLICA_RULES_SURVEY_H
#define FERRY_REPLICA_RULES_SURVEY_H

#include "core/replica/work.h"

/* Spends a step on each row. If that leaves its `routed_seq` 0, there is more to do, in a new
 * transaction. */
int ferry_survey_run(ferry_work *work, ferry_recipient *recipient, size_t *steps_left,
                     ferry_error *error);

#endif
