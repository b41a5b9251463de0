/* Finds the row that words on the command line name: a table, and the values of its key. */
#ifndef FERRY_CLI_KEY_H
#define FERRY_CLI_KEY_H

#include "cli/usage/command.h"

/* Set `words` and zero the rest. Pair with cli_key_close(). */
typedef struct cli_key {
    const cli_values *words; /* the table, and then the key */
    size_t columns;          /* of the table's key, or 0 if no row of it was offered */
    ferry_value *values;     /* a copy of the key that fits best, or NULL if none fits */
    size_t fit;
    bool ambiguous; /* another key fits as well */
    bool out_of_memory;
} cli_key;

/* A value as it is printed fits better than a bare one, so 1 is the integer before the text. */
void cli_key_offer(cli_key *key, const ferry_record *row);

/* Whether this is the row that fitted best. */
bool cli_key_names(const cli_key *key, const ferry_record *row);

void cli_key_close(cli_key *key);

#endif
