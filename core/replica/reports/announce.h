/* Telling the application which rows other nodes have changed. */
#ifndef FERRY_CORE_REPLICA_REPORTS_ANNOUNCE_H
#define FERRY_CORE_REPLICA_REPORTS_ANNOUNCE_H

#include "core/replica/work.h"

/* After the commit: calls `on_change` for each row that the work applied or evicted. */
int ferry_announce_changes(const ferry_work *work, ferry_error *error);

#endif
