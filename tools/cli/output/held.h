/* How a command ends that may leave rows held. */
#ifndef FERRY_CLI_HELD_H
#define FERRY_CLI_HELD_H

#include <stdint.h>

/* If any rows are held, prints a line that says how many, and how to see why. */
void cli_held_print(uint64_t held, const char *database);

#endif
