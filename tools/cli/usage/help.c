#include "cli/usage/help.h"

#include <string.h>

enum {
    FLAG_COLUMNS = 20
};

void cli_help_overview(const cli_command *const *commands)
{
    cli_print("Ferry keeps SQLite databases in step, between peers or through a hub.\n"
              "\n"
              "Usage: ferry COMMAND [ARGUMENTS]\n"
              "       ferry help [COMMAND]\n"
              "       ferry --version\n"
              "\n"
              "Commands:\n");
    for (; *commands; commands++)
        cli_print("  %-12s%s\n", (*commands)->name, (*commands)->summary);
    cli_print("\n"
              "Examples:\n"
              "  ferry demo\n"
              "  ferry init hub.db --schema schema.sql --name office --role hub\n"
              "  ferry invite hub.db --name van | ferry init van.db --schema schema.sql --join -\n"
              "  ferry serve hub.db --listen 127.0.0.1:7400\n"
              "  ferry sync van.db ws://127.0.0.1:7400\n"
              "\n"
              "Environment:\n"
              "  FERRY_KEY_FILE   the node's key file, where that is not DB.key\n"
              "  FERRY_DEVICE_ID  names this hardware, in place of the machine id\n"
              "\n"
              "Exit status:\n"
              "  0 done, 1 failed, 2 wrong usage or bad input, 3 synced but rows are held\n");
}

/* Returns the columns that it took. */
static size_t print_flag(const cli_flag *flag)
{
    cli_print("%s", flag->name);
    if (!flag->value)
        return strlen(flag->name);
    cli_print(" %s", flag->value);
    return strlen(flag->name) + 1 + strlen(flag->value);
}

static void print_usage(const cli_command *command)
{
    cli_print("Usage: ferry %s", command->name);
    for (const char *const *operand = command->operands; *operand; operand++)
        cli_print(" %s", *operand);
    if (command->rest)
        cli_print(command->needs_rest ? " %s" : " [%s]", command->rest);
    for (const cli_flag *flag = command->flags; flag->name; flag++) {
        if (flag->unavailable)
            continue;
        cli_print(" %s", flag->required ? "" : "[");
        print_flag(flag);
        cli_print("%s%s", flag->required ? "" : "]", flag->repeats ? "..." : "");
    }
    cli_print("\n");
}

void cli_help_command(const cli_command *command)
{
    print_usage(command);
    cli_print("\n%s\nFlags:\n", command->description);
    for (const cli_flag *flag = command->flags; flag->name; flag++) {
        if (flag->unavailable)
            continue;
        cli_print("  ");
        size_t taken = print_flag(flag);
        cli_print("%*s%s\n", FLAG_COLUMNS - (int)taken, "", flag->help);
    }
    cli_print("  %-*s%s\n", FLAG_COLUMNS, "-h, --help", "show this page");
    cli_print("\nExamples:\n%s", command->examples);
}
