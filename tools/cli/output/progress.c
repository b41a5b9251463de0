#include "cli/output/progress.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

enum {
    REDRAW_MS = 100,
    ASSUMED_COLUMNS = 80,
    LEAST_CELLS = 10,
    MOST_CELLS = 30,
    BAR_FRAME = 3 /* two brackets and a space */
};

#define ERASE_LINE "\r\033[K"

static bool visible;
static int64_t drawn_ms;

bool cli_progress_wanted(void)
{
    const char *terminal = getenv("TERM");
    return isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
}

static bool is_due(void)
{
    struct timespec now;
    if (clock_gettime(CLOCK_MONOTONIC, &now) != 0)
        return !visible;
    int64_t now_ms = (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
    if (visible && now_ms - drawn_ms < REDRAW_MS)
        return false;
    drawn_ms = now_ms;
    return true;
}

/* Asked at each draw, since a window may be resized. Some terminals wrap at the last column. */
static int usable_columns(void)
{
    struct winsize window;
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &window) != 0 || window.ws_col == 0)
        return ASSUMED_COLUMNS - 1;
    return window.ws_col - 1;
}

void cli_progress_draw(void *context, const ferry_progress *progress)
{
    (void)context;
    if (progress->total == 0 || !is_due())
        return;

    double share = (double)progress->done / (double)progress->total;
    char counts[96];
    int size = snprintf(counts, sizeof counts, "%3d%%  %" PRIu64 " sent, %" PRIu64 " received",
                        (int)(share * 100), progress->sent, progress->received);
    if (size < 0)
        return;

    int columns = usable_columns();
    int cells = columns - size - BAR_FRAME;
    cells = cells > MOST_CELLS ? MOST_CELLS : cells;
    visible = true;
    /* The bar is a courtesy: an exchange goes on when it cannot be drawn. */
    if (cells < LEAST_CELLS) {
        (void)fprintf(stderr, ERASE_LINE "%.*s", columns, counts);
        return;
    }
    char bar[MOST_CELLS];
    for (int i = 0; i < cells; i++)
        bar[i] = i < (int)(share * cells) ? '#' : '.';
    (void)fprintf(stderr, ERASE_LINE "[%.*s] %s", cells, bar, counts);
}

void cli_progress_clear(void)
{
    if (!visible)
        return;
    (void)fputs(ERASE_LINE, stderr);
    visible = false;
}
