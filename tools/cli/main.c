/* The `ferry` command: picks the subcommand, and sees that its result was written. */
#include <errno.h>
#include <fcntl.h>
#include <locale.h>
#include <malloc.h>
#include <signal.h>
#include <sqlite3.h>
#include <string.h>
#include <unistd.h>

#include "cli/commands/commands.h"
#include "cli/usage/help.h"
#include "cli/usage/suggest.h"

static const cli_command *const commands[] = {
    &cli_init_command,       &cli_invite_command,
    &cli_revoke_command,     &cli_serve_command,
    &cli_sync_command,       &cli_bundle_command,
    &cli_unbundle_command,   &cli_status_command,
    &cli_wait_command,       &cli_explain_command,
    &cli_held_command,       &cli_retry_command,
    &cli_discard_command,    &cli_conflicts_command,
    &cli_reidentify_command, &cli_migrate_command,
    &cli_check_command,      &cli_backup_command,
    &cli_tidy_command,       &cli_codegen_command,
    &cli_demo_command,       NULL,
};

/* Reserved names, which are refused as such rather than as slips of the hand. */
static const char *const unavailable[] = {
    "attach", "cat", "import", "token", NULL,
};

static bool is_help_flag(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

/* Reports a name that is no command, and then returns NULL. */
static const cli_command *find_command(const char *name)
{
    cli_suggestion suggestion = {.typed = name, .typed_size = strlen(name)};
    for (const cli_command *const *command = commands; *command; command++) {
        if (strcmp(name, (*command)->name) == 0)
            return *command;
        cli_suggestion_offer(&suggestion, (*command)->name);
    }
    for (const char *const *reserved = unavailable; *reserved; reserved++) {
        if (strcmp(name, *reserved) == 0) {
            cli_report(CLI_BAD_INPUT, "%s is not available in this version (see 'ferry --help')",
                       name);
            return NULL;
        }
    }
    cli_suggestion_offer(&suggestion, "help");
    cli_suggestion_offer(&suggestion, "--version");
    if (suggestion.best)
        cli_report(CLI_BAD_INPUT, "unknown command '%s'; did you mean '%s'?", name,
                   suggestion.best);
    else
        cli_report(CLI_BAD_INPUT, "unknown command '%s' (see 'ferry --help')", name);
    return NULL;
}

static cli_exit run_help(int count, char *const *words)
{
    if (count > 1)
        return cli_report(CLI_BAD_INPUT, "help takes one command, as in 'ferry help init'");
    if (count == 0 || is_help_flag(words[0]) || strcmp(words[0], "help") == 0) {
        cli_help_overview(commands);
        return CLI_DONE;
    }
    const cli_command *command = find_command(words[0]);
    if (!command)
        return CLI_BAD_INPUT;
    cli_help_command(command);
    return CLI_DONE;
}

static cli_exit run_command(const cli_command *command, int count, char *const *words)
{
    for (int i = 0; i < count && strcmp(words[i], "--") != 0; i++) {
        if (is_help_flag(words[i])) {
            cli_help_command(command);
            return CLI_DONE;
        }
    }
    cli_args args;
    cli_exit status = cli_args_parse(&args, command, count, words);
    if (status == CLI_DONE)
        status = command->run(&args);
    cli_args_close(&args);
    return status;
}

static cli_exit dispatch(int argc, char *const *argv)
{
    if (argc < 2)
        return cli_report(CLI_BAD_INPUT, "no command given (see 'ferry --help', or try "
                                         "'ferry demo')");
    if (is_help_flag(argv[1]) || strcmp(argv[1], "help") == 0)
        return run_help(argc - 2, argv + 2);
    if (strcmp(argv[1], "--version") == 0) {
        if (argc > 2)
            return cli_report(CLI_BAD_INPUT, "--version takes no arguments");
        cli_print("ferry %s\n", ferry_version());
        return CLI_DONE;
    }
    const cli_command *command = find_command(argv[1]);
    return command ? run_command(command, argc - 2, argv + 2) : CLI_BAD_INPUT;
}

/* Settings of the whole process, which the library leaves alone. A failure only costs time. */
static void tune_memory(void)
{
    /* Counting SQLite's memory takes a lock for every allocation. */
    (void)sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
#ifdef M_TRIM_THRESHOLD
    /* Otherwise glibc gives one message's memory back to the kernel, and faults it in for the next.
     */
    (void)mallopt(M_TRIM_THRESHOLD, 2 * 1024 * 1024);
    (void)mallopt(M_MMAP_THRESHOLD, 1024 * 1024);
#endif
}

static bool prepare_process(void)
{
    /* A closed standard stream gets a descriptor that refuses writes, so no file takes its place.
     */
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) != fd)
            return false;
    }
    /* Only for the width of characters. Without this locale, each counts as one column. */
    (void)setlocale(LC_CTYPE, "C.UTF-8");
    tune_memory();
    /* A log reader that goes away, or a file at its size limit, must only make a write fail. */
    return signal(SIGPIPE, SIG_IGN) != SIG_ERR && signal(SIGXFSZ, SIG_IGN) != SIG_ERR;
}

int main(int argc, char **argv)
{
    if (!prepare_process())
        return (int)cli_report(CLI_FAILED, "cannot start: %s", strerror(errno));

    cli_exit status = dispatch(argc, argv);
    int failure = cli_print_flush();
    /* A reader that has seen enough, as `head` does, needs no message. */
    if (failure && failure != EPIPE)
        cli_report(CLI_FAILED, "cannot write to standard output: %s", strerror(failure));
    return (int)(failure ? CLI_FAILED : status);
}
