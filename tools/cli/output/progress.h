/* The progress bar: one line of standard error, redrawn in place. */
#ifndef FERRY_CLI_PROGRESS_H
#define FERRY_CLI_PROGRESS_H

#include <ferry/ferry.h>

/* Whether standard error is a terminal that this process may draw on. */
bool cli_progress_wanted(void);

/* A progress callback. It draws a few times a second at most. */
void cli_progress_draw(void *context, const ferry_progress *progress);

/* Takes the bar off the screen, if it is there, until the next draw. */
void cli_progress_clear(void);

#endif
