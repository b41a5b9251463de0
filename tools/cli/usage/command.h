/* What a command takes, and what it was given. Parsing and help both follow from this. */
#ifndef FERRY_CLI_COMMAND_H
#define FERRY_CLI_COMMAND_H

#include "cli/output/report.h"

enum {
    CLI_OPERANDS = 2,
    CLI_FLAGS = 6
};

typedef struct cli_flag {
    const char *name;  /* with its dashes */
    const char *value; /* what help calls its value, or NULL if it takes none */
    const char *help;
    bool required;
    bool repeats;
    bool unavailable; /* the name is reserved: it is refused, and help leaves it out */
} cli_flag;

typedef struct cli_args cli_args;

typedef struct cli_command {
    const char *name;
    const char *summary;
    const char *operands[CLI_OPERANDS + 1]; /* all required; NULL ends them */
    const char *rest; /* what help calls any further operands, or NULL to refuse them */
    bool needs_rest;  /* help does not show them as optional */
    cli_flag flags[CLI_FLAGS + 1]; /* one with no name ends them */
    const char *description;
    const char *examples;
    cli_exit (*run)(const cli_args *args);
} cli_command;

/* The values that one flag was given. For a flag that takes none, its name. */
typedef struct cli_values {
    const char **items;
    size_t count;
} cli_values;

struct cli_args {
    const cli_command *command;
    const char *operands[CLI_OPERANDS];
    cli_values rest;
    cli_values flags[CLI_FLAGS]; /* in the order of the command's flags */
};

/* Reads the words after the command's name, reporting any fault. Always pair with the next. */
cli_exit cli_args_parse(cli_args *args, const cli_command *command, int count, char *const *words);
void cli_args_close(cli_args *args);

/* The flag must be one of the command's. cli_args_value() is NULL if it was not given. */
const cli_values *cli_args_values(const cli_args *args, const char *name);
const char *cli_args_value(const cli_args *args, const char *name);

/* Reports wrong usage, with where to find help, and returns CLI_BAD_INPUT. */
cli_exit cli_args_refuse(const cli_args *args, const char *format, ...) CLI_PRINTF(2);

#endif
