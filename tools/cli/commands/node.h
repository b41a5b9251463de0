/* What the commands that work on a node share. Each takes its database as the first operand. */
#ifndef FERRY_CLI_NODE_H
#define FERRY_CLI_NODE_H

#include "cli/usage/command.h"

/* Checks the database's name, and fills in the options from the environment. */
cli_exit cli_node_options(const cli_args *args, ferry_log_fn *on_log, ferry_options *options);

/* Reports any failure. */
cli_exit cli_node_open(const cli_args *args, ferry_log_fn *on_log, ferry_node **node);

/* The same, and from now on SIGINT and SIGTERM stop the node instead of ending the process. */
cli_exit cli_node_open_stoppable(const cli_args *args, ferry_log_fn *on_log, ferry_node **node);

/* For a node from either of the above. */
void cli_node_close(ferry_node *node);

/* Prints a command to run next on the same database, as an indented line. */
void cli_node_print_step(const cli_args *args, const char *command, const char *rest);

void cli_node_print_key_file(const cli_args *args);

/* The value of --role, or a peer's role if it was not given. */
cli_exit cli_node_role(const cli_args *args, ferry_role *role);

#endif
