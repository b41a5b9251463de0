#include "cli/output/held.h"

#include <inttypes.h>

#include "cli/output/print.h"

void cli_held_print(uint64_t held, const char *database)
{
    if (held == 0)
        return;
    cli_print("%" PRIu64 " %s held. To see why: ferry held ", held,
              held == 1 ? "row is" : "rows are");
    cli_print_shell_word(database);
    cli_print("\n");
}
