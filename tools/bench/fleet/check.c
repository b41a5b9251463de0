#include "bench/fleet/check.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void fleet_fail(const char *what, const char *cause)
{
    /* There is nowhere to report a failure of this. */
    (void)fprintf(stderr, "ferry_fleet: %s: %s\n", what, cause);
    /* Not exit(), whose handlers would run under the threads that still serve. */
    _Exit(EXIT_FAILURE);
}

void fleet_check(int cause, const char *what)
{
    if (cause != 0)
        fleet_fail(what, strerror(cause));
}
