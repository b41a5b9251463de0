#include <errno.h>
#include <string.h>
#include <sys/resource.h>

#include "cli/commands/commands.h"
#include "cli/commands/node.h"

static void announce(void *node, const char *url)
{
    cli_print("listening on ");
    cli_print_escaped(url);
    cli_print("\n");
    /* Whoever started us may be waiting for this line, and cannot do without the port. */
    if (cli_print_flush() != 0)
        ferry_stop(node);
}

/* Each peer takes a descriptor, and the usual soft limit is 1,024. */
static void raise_file_limit(void)
{
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        if (setrlimit(RLIMIT_NOFILE, &files) == 0)
            return;
    }
    cli_report(CLI_DONE, "warning: cannot raise the limit on open files: %s", strerror(errno));
}

static cli_exit run(const cli_args *args)
{
    const cli_values *peers = cli_args_values(args, "--peer");
    ferry_serve_options options = {
        .listen = cli_args_value(args, "--listen"),
        .peers = peers->items,
        .peer_count = peers->count,
        .on_listening = announce,
        .ca_file = cli_args_value(args, "--ca-file"),
        .discover = cli_args_value(args, "--discover") != NULL,
    };
    if (!options.listen && options.peer_count == 0 && !options.discover)
        return cli_args_refuse(args, "serve needs --listen HOST:PORT, --peer URL or --discover");

    raise_file_limit();
    ferry_node *node;
    cli_exit status = cli_node_open_stoppable(args, cli_report_log, &node);
    if (status != CLI_DONE)
        return status;

    options.context = node;
    ferry_error error;
    if (ferry_serve(node, &options, &error) != FERRY_OK)
        status = cli_report_error(&error);
    cli_node_close(node);
    return status;
}

const cli_command cli_serve_command = {
    .name = "serve",
    .summary = "replicate live, accepting peers and dialling others",
    .operands = {"DB"},
    .flags =
        {
            {"--listen", "HOST:PORT", .help = "accept peers here; port 0 picks a free one"},
            {"--peer", "URL", "stay connected to this node; may be repeated", .repeats = true},
            {"--discover", .help = "find members on the local network, and let them find DB"},
            {"--ca-file", "FILE", .help = "for wss://, also trust the authorities in this file"},
            {"--http", .unavailable = true},
        },
    .description = "Exchanges rows with every connected peer, and sends each commit to DB as it\n"
                   "happens. A lost --peer is dialled again. Needs at least one of --listen,\n"
                   "--peer and --discover, and runs until SIGTERM or Ctrl-C. A --peer is reached\n"
                   "through http_proxy or https_proxy, unless no_proxy lists it.\n",
    .examples = "  ferry serve hub.db --listen 0.0.0.0:7400\n"
                "  ferry serve van.db --peer ws://hub.example.org:7400\n"
                "  ferry serve van.db --discover --peer wss://example.org/ferry\n"
                "  ferry serve van.db --listen '[::]:7400' --peer ws://hub.example.org:7400\n",
    .run = run,
};
