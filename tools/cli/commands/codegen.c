#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/commands/commands.h"

/* A file or a pipe gets the exact SQL. A terminal gets its layout, and no other control codes. */
static void print_sql(const char *sql)
{
    if (!isatty(STDOUT_FILENO)) {
        cli_print_bytes(sql, strlen(sql));
        return;
    }
    while (*sql) {
        size_t text = strcspn(sql, "\t\r\n");
        cli_print_escaped_bytes(sql, text);
        sql += text;
        if (*sql == '\r' && sql[1] != '\n')
            cli_print_escaped_bytes(sql++, 1);
        else if (*sql)
            cli_print_bytes(sql++, 1);
    }
}

static cli_exit run(const cli_args *args)
{
    const char *dialect = cli_args_value(args, "--dialect");
    if (dialect && strcmp(dialect, "postgres") == 0)
        return cli_args_refuse(args, "--dialect postgres is not available in this version");
    if (dialect && strcmp(dialect, "sqlite") != 0)
        return cli_args_refuse(args, "unknown dialect '%s'; this version has sqlite", dialect);

    ferry_options options = {.on_log = cli_report_warnings};
    char *sql;
    ferry_error error;
    if (ferry_codegen(args->operands[0], &options, &sql, &error) != FERRY_OK)
        return cli_report_error(&error);
    print_sql(sql);
    free(sql);
    return CLI_DONE;
}

const cli_command cli_codegen_command = {
    .name = "codegen",
    .summary = "check a schema file, and print the SQL that it stands for",
    .operands = {"FILE"},
    .flags = {{"--dialect", "sqlite", .help = "the SQL dialect (default: sqlite)"}},
    .description =
        "Prints the tables of FILE with the triggers, tables and views that Ferry adds\n"
        "to replicate them. It touches no database: 'ferry init' installs the same SQL.\n",
    .examples = "  ferry codegen schema.sql\n"
                "  ferry codegen schema.sql > /dev/null && echo 'the schema is valid'\n",
    .run = run,
};
