#include "cli/usage/command.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/usage/suggest.h"

cli_exit cli_args_refuse(const cli_args *args, const char *format, ...)
{
    char problem[FERRY_ERROR_BYTES];
    va_list arguments;
    va_start(arguments, format);
    int size = vsnprintf(problem, sizeof problem, format, arguments);
    va_end(arguments);
    return cli_report(CLI_BAD_INPUT, "%s (see 'ferry %s --help')", size < 0 ? format : problem,
                      args->command->name);
}

static const cli_flag *find_flag(const cli_command *command, const char *name, size_t size)
{
    for (const cli_flag *flag = command->flags; flag->name; flag++) {
        if (strlen(flag->name) == size && memcmp(flag->name, name, size) == 0)
            return flag;
    }
    return NULL;
}

const cli_values *cli_args_values(const cli_args *args, const char *name)
{
    const cli_flag *flag = find_flag(args->command, name, strlen(name));
    assert(flag);
    return &args->flags[flag - args->command->flags];
}

const char *cli_args_value(const cli_args *args, const char *name)
{
    const cli_values *values = cli_args_values(args, name);
    return values->count ? values->items[0] : NULL;
}

static cli_exit refuse_unknown_flag(const cli_args *args, const char *name, size_t size)
{
    cli_suggestion suggestion = {.typed = name, .typed_size = size};
    cli_suggestion_offer(&suggestion, "--help");
    for (const cli_flag *flag = args->command->flags; flag->name; flag++) {
        if (!flag->unavailable)
            cli_suggestion_offer(&suggestion, flag->name);
    }
    if (suggestion.best)
        return cli_args_refuse(args, "unknown flag '%.*s'; did you mean '%s'?", (int)size, name,
                               suggestion.best);
    return cli_args_refuse(args, "unknown flag '%.*s'", (int)size, name);
}

static cli_exit append(cli_values *values, const char *value)
{
    const char **items = realloc(values->items, (values->count + 1) * sizeof *items);
    if (!items)
        return cli_report(CLI_FAILED, "out of memory");
    items[values->count++] = value;
    values->items = items;
    return CLI_DONE;
}

/* Reads the flag at words[*at], and moves `at` on if its value is the next word. */
static cli_exit take_flag(cli_args *args, int count, char *const *words, int *at)
{
    const char *word = words[*at];
    size_t size = strcspn(word, "=");
    const cli_flag *flag = find_flag(args->command, word, size);
    if (!flag)
        return refuse_unknown_flag(args, word, size);
    if (flag->unavailable)
        return cli_args_refuse(args, "%s is not available in this version", flag->name);

    const char *value = word[size] == '=' ? word + size + 1 : NULL;
    if (!flag->value && value)
        return cli_args_refuse(args, "%s takes no value", flag->name);
    if (flag->value && !value && *at + 1 < count && strncmp(words[*at + 1], "--", 2) != 0)
        value = words[++*at];
    if (flag->value && (!value || !*value))
        return cli_args_refuse(args, "%s needs a value: %s %s", flag->name, flag->name,
                               flag->value);

    cli_values *values = &args->flags[flag - args->command->flags];
    if (values->count > 0 && !flag->repeats)
        return cli_args_refuse(args, "%s is given twice", flag->name);
    return append(values, value ? value : flag->name);
}

static cli_exit take_operand(cli_args *args, const char *word)
{
    for (size_t i = 0; i < CLI_OPERANDS && args->command->operands[i]; i++) {
        if (args->operands[i])
            continue;
        args->operands[i] = word;
        return *word ? CLI_DONE : cli_args_refuse(args, "%s is empty", args->command->operands[i]);
    }
    if (args->command->rest)
        return append(&args->rest, word);
    /* Only its start: a stray word may be a token, which is a secret. */
    enum {
        SHOWN_BYTES = 24
    };
    return cli_args_refuse(args, "unexpected argument '%.*s%s'", SHOWN_BYTES, word,
                           strlen(word) > SHOWN_BYTES ? "..." : "");
}

static cli_exit check_complete(const cli_args *args)
{
    const cli_command *command = args->command;
    for (size_t i = 0; i < CLI_OPERANDS && command->operands[i]; i++) {
        if (!args->operands[i])
            return cli_args_refuse(args, "%s needs %s", command->name, command->operands[i]);
    }
    for (size_t i = 0; i < CLI_FLAGS && command->flags[i].name; i++) {
        const cli_flag *flag = &command->flags[i];
        if (flag->required && args->flags[i].count == 0)
            return cli_args_refuse(args, "%s needs %s %s", command->name, flag->name, flag->value);
    }
    return CLI_DONE;
}

/* A negative number is no flag where it could be a value. */
static bool is_flag(const cli_command *command, const char *word)
{
    if (word[0] != '-' || word[1] == '\0')
        return false;
    return !command->rest || word[1] < '0' || word[1] > '9';
}

cli_exit cli_args_parse(cli_args *args, const cli_command *command, int count, char *const *words)
{
    *args = (cli_args){.command = command};
    bool flags_ended = false;
    for (int at = 0; at < count; at++) {
        const char *word = words[at];
        cli_exit status = CLI_DONE;
        if (flags_ended || !is_flag(command, word))
            status = take_operand(args, word);
        else if (strcmp(word, "--") == 0)
            flags_ended = true;
        else
            status = take_flag(args, count, words, &at);
        if (status != CLI_DONE)
            return status;
    }
    return check_complete(args);
}

void cli_args_close(cli_args *args)
{
    free(args->rest.items);
    for (size_t i = 0; i < CLI_FLAGS; i++)
        free(args->flags[i].items);
}
