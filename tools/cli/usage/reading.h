/* The keys that words on the command line can stand for, where there are no rows to choose from. */
#ifndef FERRY_CLI_READING_H
#define FERRY_CLI_READING_H

#include "cli/usage/command.h"

typedef struct cli_readings {
    ferry_value *key; /* the current reading, a value for each word */
    size_t count;
    struct cli_word *words;
} cli_readings;

/* Starts at the likeliest reading. False if memory runs out. Always pair with the last. */
bool cli_readings_open(cli_readings *readings, const char *const *words, size_t count);

/* Moves on. As for cli_key, a value as it is printed comes before a bare one. False at the end. */
bool cli_readings_next(cli_readings *readings);

void cli_readings_close(cli_readings *readings);

#endif
