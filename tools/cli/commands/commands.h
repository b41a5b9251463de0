/* The commands, each defined beside the code that runs it. */
#ifndef FERRY_CLI_COMMANDS_H
#define FERRY_CLI_COMMANDS_H

#include "cli/usage/command.h"

extern const cli_command cli_init_command;
extern const cli_command cli_invite_command;
extern const cli_command cli_revoke_command;
extern const cli_command cli_serve_command;
extern const cli_command cli_sync_command;
extern const cli_command cli_status_command;
extern const cli_command cli_explain_command;
extern const cli_command cli_held_command;
extern const cli_command cli_retry_command;
extern const cli_command cli_discard_command;
extern const cli_command cli_conflicts_command;
extern const cli_command cli_reidentify_command;
extern const cli_command cli_bundle_command;
extern const cli_command cli_unbundle_command;
extern const cli_command cli_migrate_command;
extern const cli_command cli_check_command;
extern const cli_command cli_backup_command;
extern const cli_command cli_wait_command;
extern const cli_command cli_tidy_command;
extern const cli_command cli_codegen_command;
extern const cli_command cli_demo_command;

#endif
