/* ferry_tidy(): housekeeping with no connection. */
#include <ferry/tidy.h>

#include "core/replica/upkeep/tidy.h"
#include "net/api/node.h"
#include "net/loop/clock.h"

int ferry_tidy(ferry_node *node, const ferry_tidy_options *options, ferry_tidy_result *result,
               ferry_error *error)
{
    ferry_tidying tidying = {options ? options->on_awaited : NULL,
                             options ? options->context : NULL, .dropped = 0};
    int code = ferry_tidy_run(&node->replica, ferry_clock_unix_ms(), &tidying, error);
    *result = (ferry_tidy_result){tidying.dropped, tidying.kept, tidying.awaited};
    return code;
}
