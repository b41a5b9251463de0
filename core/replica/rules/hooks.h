/* The schema file's own routing SQL. If it fails, that is logged, and it is run again later. */
#ifndef FERRY_CORE_REPLICA_RULES_HOOKS_H
#define FERRY_CORE_REPLICA_RULES_HOOKS_H

#include "core/replica/work.h"

/* Runs ON CHANGE OF if it is due, and drains the trackers that it inserts. */
int ferry_hooks_after_changes(ferry_work *work, ferry_error *error);

/* Runs ON NEW NODE, unless it has run for this peer, and the peer has not been `restored` since. */
int ferry_hooks_greet(ferry_work *work, const ferry_member *peer, bool restored,
                      ferry_error *error);

#endif
