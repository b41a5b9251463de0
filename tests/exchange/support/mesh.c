/* Making and removing nodes. */
#include "tests/exchange/support/mesh.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/replica/membership/members.h"
#include "core/row/snowflake.h"
#include "tests/exchange/support/wire.h"
#include "tests/exchange/support/world.h"

enum {
    MAX_NODES = 32
};

static struct {
    char folder[200];
    const char *schema;
    node nodes[MAX_NODES];
    size_t count;
    int64_t now_ms;
    ferry_arena texts;
} mesh;

void mesh_must(int result, const ferry_error *error, const char *file, int line)
{
    if (result != FERRY_OK) {
        print_error("%s\n", error->message);
        _fail(file, line);
        abort(); /* not reached, but analysers cannot know */
    }
}

void mesh_assert_contains(const char *text, const char *part, const char *file, int line)
{
    if (!strstr(text, part)) {
        print_error("\"%s\" is not in \"%s\"\n", part, text);
        _fail(file, line);
    }
}

const char *mesh_text(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = NULL;
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0 || !ferry_arena_adopt(&mesh.texts, free, text))
        abort();
    return text;
}

int64_t node_now(const node *at)
{
    world_clock_ms = ++mesh.now_ms + at->skew_ms;
    return world_clock_ms;
}

static void keep_notice(void *context, ferry_log_level level, const char *message)
{
    (void)level;
    node *at = context;
    ferry_buffer_append(&at->log, message, strlen(message));
    ferry_buffer_append(&at->log, "\n", 1);
}

static void keep_change(void *context, const ferry_record *key)
{
    node *at = context;
    char text[100];
    int length =
        snprintf(text, sizeof text, "%c%.40s:%lld ", key->deleted ? '-' : '+', key->table,
                 key->values[0].type == FERRY_INTEGER ? (long long)key->values[0].integer : 0);
    ferry_buffer_append(&at->changes, text, (size_t)length);
}

static void open_application(node *at)
{
    assert_int_equal(sqlite3_open(at->path, &at->application), SQLITE_OK);
    node_sql(at, "PRAGMA foreign_keys = ON");
}

const ferry_thresholds *mesh_thresholds;

void node_start(node *at)
{
    ferry_error error;
    MUST(ferry_replica_open(&at->replica, at->path, at->device, &(ferry_log){keep_notice, at},
                            &error));
    at->replica.on_change = keep_change;
    if (mesh_thresholds)
        at->replica.thresholds = *mesh_thresholds;
    ferry_replica_take_key(&at->replica, &at->identity);
    open_application(at);
}

void node_stop(node *at)
{
    ferry_replica_close(&at->replica);
    assert_int_equal(sqlite3_close(at->application), SQLITE_OK);
    at->application = NULL;
}

void node_restart(node *at)
{
    node_stop(at);
    node_start(at);
}

static void copy_database(const char *from_path, const char *to_path)
{
    sqlite3 *from = NULL;
    sqlite3 *to = NULL;
    assert_int_equal(sqlite3_open(from_path, &from), SQLITE_OK);
    assert_int_equal(sqlite3_open(to_path, &to), SQLITE_OK);
    sqlite3_backup *backup = sqlite3_backup_init(to, "main", from, "main");
    assert_int_equal(sqlite3_backup_step(backup, -1), SQLITE_DONE);
    assert_int_equal(sqlite3_backup_finish(backup), SQLITE_OK);
    assert_int_equal(sqlite3_close(from), SQLITE_OK);
    assert_int_equal(sqlite3_close(to), SQLITE_OK);
}

void node_backup(node *at)
{
    copy_database(at->path, mesh_text("%s.backup", at->path));
}

void node_restore_while_open(node *at)
{
    copy_database(mesh_text("%s.backup", at->path), at->path);
}

void node_restore(node *at)
{
    node_stop(at);
    node_restore_while_open(at);
    node_start(at);
}

static node *make_node(const char *name)
{
    assert_true(mesh.count < MAX_NODES);
    node *at = &mesh.nodes[mesh.count++];
    at->name = mesh_text("%s", name);
    at->device = (ferry_device){(int64_t)mesh.count, (int64_t)mesh.count};
    at->path = mesh_text("%s/%s.db", mesh.folder, name);
    return at;
}

static node *initialise(node *at, const char *text, const char *adopted)
{
    if (adopted) {
        open_application(at);
        node_sql(at, "%s", adopted);
        node_stop(at);
    }
    ferry_error error;
    ferry_schema *schema = NULL;
    MUST(ferry_schema_parse("schema.sql", text, &schema, &error));
    int result = ferry_replica_create(
        at->path, schema,
        &(ferry_enrolment){&at->identity, NULL, at->device.hardware, .now_ms = node_now(at)},
        &(ferry_log){keep_notice, at}, &error);
    ferry_schema_free(schema);
    MUST(result);
    node_start(at);
    return at;
}

static node *found(uint64_t seed, ferry_role role, const char *schema, const char *adopted)
{
    const char *temporary = getenv("TMPDIR");
    world_start(seed);
    assert_true(snprintf(mesh.folder, sizeof mesh.folder, "%s/ferry-mesh-XXXXXX",
                         temporary ? temporary : "/tmp") > 0);
    assert_non_null(mkdtemp(mesh.folder));
    mesh.schema = schema;
    mesh.now_ms = INT64_C(1800000000000);

    ferry_error error;
    ferry_member founder;
    node *hub = make_node(role == FERRY_ROLE_HUB ? "hub" : "first");
    MUST(ferry_member_make(ferry_snowflake_node_id(node_now(hub), NULL, 0), hub->name, role,
                           &founder, &error));
    MUST(ferry_identity_found(&founder, &hub->identity, &error));
    return initialise(hub, schema, adopted);
}

node *mesh_found_seeded(uint64_t seed, const char *schema, const char *adopted)
{
    return found(seed, FERRY_ROLE_HUB, schema, adopted);
}

node *mesh_found_by_peer(const char *schema)
{
    return found(1, FERRY_ROLE_PEER, schema, NULL);
}

node *mesh_found(const char *schema, const char *adopted)
{
    return mesh_found_seeded(1, schema, adopted);
}

void mesh_invite(const char *name, ferry_identity *identity)
{
    ferry_error error;
    node *hub = &mesh.nodes[0];
    char *token = NULL;
    MUST(ferry_members_invite(&hub->replica, &hub->identity, &(ferry_invite_request){.name = name},
                              node_now(hub), &token, &error));
    int result = ferry_identity_join(token, identity, &error);
    free(token);
    MUST(result);
}

node *mesh_join(const char *name, const char *schema, const char *adopted)
{
    node *at = make_node(name);
    mesh_invite(name, &at->identity);
    return initialise(at, schema ? schema : mesh.schema, adopted);
}

node *mesh_join_with(const char *name, const char *token)
{
    ferry_error error;
    node *at = make_node(name);
    MUST(ferry_identity_join(token, &at->identity, &error));
    return initialise(at, mesh.schema, NULL);
}

node *mesh_join_hub(const char *name)
{
    ferry_error error;
    char *token = NULL;
    node *founder = &mesh.nodes[0];
    MUST(ferry_members_invite(&founder->replica, &founder->identity,
                              &(ferry_invite_request){.name = name, .role = FERRY_ROLE_HUB},
                              node_now(founder), &token, &error));
    node *at = mesh_join_with(name, token);
    free(token);
    return at;
}

node *mesh_copy(const node *original, const char *name)
{
    node *at = make_node(name);
    at->identity = original->identity;
    at->device.hardware = original->device.hardware;
    copy_database(original->path, at->path);
    node_start(at);
    return at;
}

node *mesh_add(const char *name)
{
    node *at = mesh_join(name, NULL, NULL);
    wire_sync(at, &mesh.nodes[0]);
    return at;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status;
    (void)kind;
    (void)walk;
    return remove(path);
}

int mesh_close(void **state)
{
    (void)state;
    wire_cut_all();
    for (size_t i = 0; i < mesh.count; i++) {
        node_stop(&mesh.nodes[i]);
        ferry_buffer_close(&mesh.nodes[i].log);
        ferry_buffer_close(&mesh.nodes[i].changes);
    }
    ferry_arena_close(&mesh.texts);
    int result = nftw(mesh.folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
    memset(&mesh, 0, sizeof mesh);
    mesh_thresholds = NULL;
    return result;
}
