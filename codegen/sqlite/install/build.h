/* The steps of an install, in their order. */
#ifndef FERRY_CODEGEN_SQLITE_BUILD_H
#define FERRY_CODEGEN_SQLITE_BUILD_H

#include "codegen/sqlite/install/job.h"

/* The job needs its fields up to `migrating` set and the rest zeroed. It is closed whatever the
 * outcome. */
int ferry_build_run(ferry_job *job);

/* Installs the file in an empty scratch database. `log` and `script` may be NULL. */
int ferry_build_rehearse(const ferry_schema *schema, const ferry_survey *draft,
                         const ferry_log *log, ferry_buffer *script, ferry_error *error);

#endif
