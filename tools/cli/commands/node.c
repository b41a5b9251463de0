#include "cli/commands/node.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

static _Atomic(ferry_node *) stoppable;
static atomic_bool stop_wanted;

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

/* NULL if the variable is unset or empty. */
static const char *setting(const char *name)
{
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

cli_exit cli_node_options(const cli_args *args, ferry_log_fn *on_log, ferry_options *options)
{
    *options = (ferry_options){.key_file = setting("FERRY_KEY_FILE"),
                               .device_id = setting("FERRY_DEVICE_ID"),
                               .on_log = on_log};

    /* The URL is not quoted back, since it may hold a password. */
    const char *database = args->operands[0];
    if (starts_with(database, "postgresql://") || starts_with(database, "postgres://"))
        return cli_args_refuse(args, "PostgreSQL is not available in this version; DB must be a "
                                     "SQLite file");
    if (starts_with(database, "ws://") || starts_with(database, "wss://"))
        return cli_args_refuse(args, "the database file comes first, not a peer's URL");
    return CLI_DONE;
}

cli_exit cli_node_open(const cli_args *args, ferry_log_fn *on_log, ferry_node **node)
{
    ferry_options options;
    cli_exit status = cli_node_options(args, on_log, &options);
    if (status != CLI_DONE)
        return status;
    ferry_error error;
    if (ferry_open(args->operands[0], &options, node, &error) != FERRY_OK)
        return cli_report_error(&error);
    return CLI_DONE;
}

static void on_signal(int number)
{
    (void)number;
    int saved_errno = errno;
    atomic_store(&stop_wanted, true);
    ferry_node *node = atomic_load(&stoppable);
    if (node)
        ferry_stop(node);
    errno = saved_errno;
}

static bool catch_signal(int number, unsigned flags)
{
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = (int)(SA_RESTART | flags)};
    return sigemptyset(&action.sa_mask) == 0 && sigaction(number, &action, NULL) == 0;
}

cli_exit cli_node_open_stoppable(const cli_args *args, ferry_log_fn *on_log, ferry_node **node)
{
    /* A second Ctrl-C ends the process at once, which the database survives. */
    if (!catch_signal(SIGTERM, 0) || !catch_signal(SIGINT, SA_RESETHAND))
        return cli_report(CLI_FAILED, "cannot handle signals: %s", strerror(errno));
    cli_exit status = cli_node_open(args, on_log, node);
    if (status != CLI_DONE)
        return status;
    atomic_store(&stoppable, *node);
    if (atomic_load(&stop_wanted))
        ferry_stop(*node);
    return CLI_DONE;
}

void cli_node_close(ferry_node *node)
{
    atomic_store(&stoppable, NULL);
    ferry_close(node);
}

void cli_node_print_step(const cli_args *args, const char *command, const char *rest)
{
    cli_print("  ferry %s ", command);
    cli_print_shell_word(args->operands[0]);
    cli_print("%s%s\n", *rest ? " " : "", rest);
}

void cli_node_print_key_file(const cli_args *args)
{
    const char *key_file = setting("FERRY_KEY_FILE");
    cli_print_escaped(key_file ? key_file : args->operands[0]);
    cli_print("%s", key_file ? "" : ".key");
}

cli_exit cli_node_role(const cli_args *args, ferry_role *role)
{
    const char *name = cli_args_value(args, "--role");
    *role = name && strcmp(name, ferry_role_name(FERRY_ROLE_HUB)) == 0 ? FERRY_ROLE_HUB
                                                                       : FERRY_ROLE_PEER;
    if (name && strcmp(name, ferry_role_name(*role)) != 0)
        return cli_args_refuse(args, "--role is hub or peer, not '%s'", name);
    return CLI_DONE;
}
