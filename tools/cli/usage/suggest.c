#include "cli/usage/suggest.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>

enum {
    LONGEST_WORD = 32,
    SHORT_NAME = 4, /* two slips in a name this short make another word */
    LEAST_PREFIX = 3
};

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* The letters to add, drop, change or swap with a neighbour to turn one word into the other. */
static size_t distance(const char *a, size_t a_size, const char *b, size_t b_size)
{
    size_t cost[LONGEST_WORD + 1][LONGEST_WORD + 1] = {{0}};
    for (size_t i = 0; i <= a_size; i++) {
        for (size_t j = 0; j <= b_size; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = least(least(cost[i - 1][j], cost[i][j - 1]) + 1,
                               cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[a_size][b_size];
}

void cli_suggestion_offer(cli_suggestion *suggestion, const char *name)
{
    const char *typed = suggestion->typed;
    size_t typed_size = suggestion->typed_size;
    for (; typed_size > 0 && *typed == '-'; typed_size--)
        typed++;
    const char *bare = name + strspn(name, "-");
    size_t bare_size = strlen(bare);
    if (typed_size > LONGEST_WORD || bare_size > LONGEST_WORD)
        return;

    size_t slips = distance(typed, typed_size, bare, bare_size);
    bool abbreviates = typed_size >= LEAST_PREFIX && strncmp(typed, bare, typed_size) == 0;
    if (!abbreviates && slips > (bare_size <= SHORT_NAME ? 1U : 2U))
        return;
    if (!suggestion->best || slips < suggestion->best_distance) {
        suggestion->best = name;
        suggestion->best_distance = slips;
    }
}
