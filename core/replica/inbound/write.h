/* Writing a merged row through its receive view, with regard to its foreign keys. */
#ifndef FERRY_CORE_REPLICA_INBOUND_WRITE_H
#define FERRY_CORE_REPLICA_INBOUND_WRITE_H

#include "core/replica/work.h"
#include "core/store/rows.h"

/* As ferry_store_write(). A delete that still has replicated children runs only with `may_cascade`.
 */
int ferry_write_row(ferry_work *work, ferry_write *write, bool may_cascade, ferry_arena *arena,
                    ferry_verdict *verdict, bool *side_effects, ferry_error *error);

/* The text of a reason, in the arena. NULL if memory runs out. */
const char *ferry_write_reason(ferry_arena *arena, const char *format, ...) FERRY_PRINTF(2, 3);

#endif
