/* ferry_bundle() and ferry_unbundle(): the files, the clock and the patience for core/bundle. */
#include "core/bundle/bundle.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "core/bundle/envelope.h"
#include "net/api/draft_file.h"
#include "net/api/pause.h"
#include "net/loop/clock.h"

enum {
    LOCKED_TIMEOUT_MS = 30000,
    BUSY_PAUSE_MS = 10
};

typedef struct bundling {
    ferry_node *node;
    ferry_bundle_options options;
    ferry_identity identity;
    ferry_bundler bundler;
    int64_t advanced_ms;
    uint64_t generation;
} bundling;

static int64_t read_clock(void *context)
{
    (void)context;
    return ferry_clock_unix_ms();
}

/* Draining and routing go in steps, which say "busy" so that other programs get their turn. */
static int on_step(void *context, const ferry_bundle_step *step, ferry_error *error)
{
    bundling *state = context;
    uint64_t generation = ferry_replica_generation(&state->node->replica);
    int64_t now_ms = ferry_clock_steady_ms();
    if (!step->busy || generation != state->generation)
        state->advanced_ms = now_ms;
    state->generation = generation;
    if (now_ms - state->advanced_ms >= state->options.timeout_ms)
        return FERRY_FAIL(error, FERRY_BUSY,
                          "another program has had this node's database locked for %g s;"
                          " end its transaction and try again",
                          state->options.timeout_ms / 1000.0);
    if (step->frame.size > 0 && state->options.on_progress)
        state->options.on_progress(state->options.context, &step->progress);
    return ferry_node_pause(state->node, step->busy ? BUSY_PAUSE_MS : 0, error);
}

static int prepare(bundling *state, ferry_node *node, const ferry_bundle_options *options,
                   ferry_error *error)
{
    *state =
        (bundling){node, .bundler = {&node->replica, &state->identity, read_clock, on_step, state},
                   .advanced_ms = ferry_clock_steady_ms()};
    if (options)
        state->options = *options;
    if (state->options.timeout_ms == 0)
        state->options.timeout_ms = LOCKED_TIMEOUT_MS;
    FERRY_TRY(ferry_replica_verify(&node->replica, error));
    return ferry_node_identity(node, &state->identity, error);
}

/* Generated keys move on as for a sync; but only now, since a refusal must change nothing. */
static int conclude(bundling *state, int result, ferry_error *error)
{
    ferry_identity_wipe(&state->identity);
    FERRY_TRY(result);
    return ferry_replica_start(&state->node->replica, ferry_clock_unix_ms(), error);
}

/* A slip of the operands must not cost a database or a key. */
static int check_replaceable(const char *path, ferry_error *error)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return FERRY_OK; /* writing will say what is wrong, if anything is */
    char start[sizeof FERRY_ENVELOPE_MAGIC - 1] = {0};
    bool replaceable = S_ISREG(status.st_mode) && status.st_size == 0;
    FILE *file = S_ISREG(status.st_mode) && !replaceable ? fopen(path, "rbe") : NULL;
    if (file) {
        size_t size = fread(start, 1, sizeof start, file);
        replaceable = size > 0 && memcmp(start, FERRY_ENVELOPE_MAGIC, size) == 0;
        (void)fclose(file); /* nothing was written */
    }
    return replaceable ? FERRY_OK
                       : FERRY_FAIL(error, FERRY_INVALID,
                                    "%s exists and is not a bundle; choose another name", path);
}

/* Closing a descriptor for one of these would drop the locks that SQLite holds in this process. */
static int check_not_database(const ferry_node *node, const char *path, ferry_error *error)
{
    static const char *const endings[] = {"", "-wal", "-shm", "-journal"};
    char *real = realpath(path, NULL);
    size_t length = strlen(node->database);
    bool clash = false;
    for (size_t i = 0; real && i < FERRY_COUNT(endings); i++)
        clash |=
            strncmp(real, node->database, length) == 0 && strcmp(real + length, endings[i]) == 0;
    free(real);
    return clash
               ? FERRY_FAIL(error, FERRY_INVALID, "%s is part of the database, not a bundle", path)
               : FERRY_OK;
}

static int write_file(bundling *state, const char *who, const char *path,
                      ferry_bundle_result *result, ferry_error *error)
{
    ferry_draft_file draft;
    FERRY_TRY(check_not_database(state->node, path, error));
    FERRY_TRY(check_replaceable(path, error));
    FERRY_TRY(ferry_draft_file_open(&draft, path, error));
    return ferry_draft_file_close(
        &draft, ferry_bundle_write(&state->bundler, who, draft.file, result, error), error);
}

int ferry_bundle(ferry_node *node, const char *who, const char *path,
                 const ferry_bundle_options *options, ferry_bundle_result *result,
                 ferry_error *error)
{
    *result = (ferry_bundle_result){0};
    bundling state;
    int code = prepare(&state, node, options, error);
    if (code == FERRY_OK)
        code = write_file(&state, who ? who : "", path ? path : "", result, error);
    return conclude(&state, code, error);
}

static int read_file(bundling *state, const char *path, ferry_bundle_result *result,
                     ferry_error *error)
{
    struct stat status;
    FERRY_TRY(check_not_database(state->node, path, error));
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return FERRY_FAIL(error, FERRY_INVALID,
                          "%s is not an ordinary file, and a bundle must be read twice", path);
    FILE *file = fopen(path, "rbe");
    if (!file)
        return FERRY_FAIL(error, FERRY_INVALID, "cannot open %s: %s", path, strerror(errno));
    int code = ferry_bundle_read(&state->bundler, file, result, error);
    (void)fclose(file); /* nothing was written */
    if (code == FERRY_INVALID)
        ferry_error_prefix(error, "%s", path);
    return code;
}

int ferry_unbundle(ferry_node *node, const char *path, const ferry_bundle_options *options,
                   ferry_bundle_result *result, ferry_error *error)
{
    *result = (ferry_bundle_result){0};
    bundling state;
    int code = prepare(&state, node, options, error);
    if (code == FERRY_OK)
        code = read_file(&state, path ? path : "", result, error);
    return conclude(&state, code, error);
}
