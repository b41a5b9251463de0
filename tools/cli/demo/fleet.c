#include "cli/demo/fleet.h"

#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/output/report.h"

static bool fail_on_file(const char *action, const char *path)
{
    cli_report(CLI_FAILED, "cannot %s %s: %s", action, path, strerror(errno));
    return false;
}

static char *make_path(const char *folder, const char *name, const char *extension)
{
    char *path;
    if (asprintf(&path, "%s/%s%s", folder, name, extension) >= 0)
        return path;
    cli_report(CLI_FAILED, "out of memory");
    return NULL;
}

static bool make_folder(demo_fleet *fleet)
{
    const char *parent = getenv("TMPDIR");
    parent = parent && *parent ? parent : "/tmp";
    char *folder = make_path(parent, "ferry-demo-XXXXXX", "");
    if (!folder)
        return false;
    if (!mkdtemp(folder)) {
        cli_report(CLI_FAILED, "cannot make a folder in %s: %s; set TMPDIR to one that is writable",
                   parent, strerror(errno));
        free(folder);
        return false;
    }
    fleet->folder = folder;
    return true;
}

static bool write_schema(demo_fleet *fleet, const char *schema)
{
    fleet->schema_file = make_path(fleet->folder, "schema", ".sql");
    if (!fleet->schema_file)
        return false;
    FILE *file = fopen(fleet->schema_file, "w");
    if (!file)
        return fail_on_file("create", fleet->schema_file);
    bool written = fputs(schema, file) != EOF;
    return (fclose(file) == 0 && written) || fail_on_file("write", fleet->schema_file);
}

static bool add_node(demo_fleet *fleet, demo_node *self, const char *name)
{
    self->name = name;
    self->database = make_path(fleet->folder, name, ".db");
    if (!self->database)
        return false;

    const demo_node *hub = &fleet->nodes[0];
    ferry_options options = {.on_log = cli_report_warnings};
    ferry_init_options init = {.schema_file = fleet->schema_file};
    char *token = NULL;
    ferry_error error;
    int code = FERRY_OK;
    if (self == hub) {
        init.name = name;
        init.role = FERRY_ROLE_HUB;
    } else {
        code = ferry_invite(hub->node, name, FERRY_ROLE_PEER, &token, &error);
        init.token = token;
    }
    if (code == FERRY_OK)
        code = ferry_init(self->database, &init, &options, &error);
    if (code == FERRY_OK)
        code = ferry_open(self->database, &options, &self->node, &error);
    free(token);
    if (code != FERRY_OK)
        cli_report_error(&error);
    return code == FERRY_OK;
}

bool demo_fleet_open(demo_fleet *fleet, const char *schema, const char *const names[DEMO_NODES])
{
    *fleet = (demo_fleet){0};
    bool ok = make_folder(fleet) && write_schema(fleet, schema);
    for (size_t i = 0; ok && i < DEMO_NODES; i++)
        ok = add_node(fleet, &fleet->nodes[i], names[i]);
    return ok;
}

static int remove_file(const char *path, const struct stat *file, int kind, struct FTW *place)
{
    (void)file;
    (void)kind;
    (void)place;
    return remove(path);
}

bool demo_fleet_close(demo_fleet *fleet)
{
    for (size_t i = 0; i < DEMO_NODES; i++) {
        ferry_close(fleet->nodes[i].node);
        free(fleet->nodes[i].database);
    }
    bool ok = !fleet->folder || nftw(fleet->folder, remove_file, 1, FTW_DEPTH | FTW_PHYS) == 0 ||
              fail_on_file("remove", fleet->folder);
    free(fleet->schema_file);
    free(fleet->folder);
    return ok;
}
