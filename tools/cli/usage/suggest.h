/* Finds the name that a mistyped word was probably meant to be. */
#ifndef FERRY_CLI_SUGGEST_H
#define FERRY_CLI_SUGGEST_H

#include <stddef.h>

/* Set the first two fields and zero the rest. */
typedef struct cli_suggestion {
    const char *typed;
    size_t typed_size;
    const char *best; /* NULL until a near name has been offered */
    size_t best_distance;
} cli_suggestion;

void cli_suggestion_offer(cli_suggestion *suggestion, const char *name);

#endif
