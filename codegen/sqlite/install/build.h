/* The steps of an install, in their order. */
#ifndef FERRY_CODEGEN_SQLITE_BUILD_H
#define FERRY_CODEGEN_SQLITE_BUILD_H

#include "codegen/sqlite/install/job.h"

/* The job needs its first six fields set and the rest zeroed. It is closed whatever the outcome. */
int ferry_build_run(ferry_job *job);

#endif
