#include "tests/exchange/support/stick.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_BUSY_STEPS = 10000
};

typedef struct handling {
    node *at;
    const stick_watcher *watcher;
    size_t busy_steps;
} handling;

static int64_t read_clock(void *context)
{
    return node_now(((handling *)context)->at);
}

static int on_step(void *context, const ferry_bundle_step *step, ferry_error *error)
{
    handling *state = context;
    state->busy_steps += step->busy;
    assert_true(state->busy_steps < MOST_BUSY_STEPS);
    return state->watcher ? state->watcher->on_step(state->watcher->context, step, error)
                          : FERRY_OK;
}

static ferry_bundler make_bundler(handling *state)
{
    return (ferry_bundler){&state->at->replica, &state->at->identity, read_clock, on_step, state};
}

int stick_try_make(node *from, const node *to, const stick_watcher *watcher, ferry_bytes *bundle,
                   ferry_bundle_result *result, ferry_error *error)
{
    char *bytes = NULL;
    size_t size = 0;
    FILE *file = open_memstream(&bytes, &size);
    assert_non_null(file);
    handling state = {from, watcher, 0};
    ferry_bundler bundler = make_bundler(&state);
    int code = ferry_bundle_write(&bundler, mesh_text("%" PRId64, to->replica.self.member.id), file,
                                  result, error);
    assert_int_equal(fclose(file), 0);
    char *kept = (char *)mesh_text("%*s", (int)size, "");
    memcpy(kept, bytes, size);
    free(bytes);
    *bundle = (ferry_bytes){(const uint8_t *)kept, size};
    return code;
}

int stick_try_take(node *at, ferry_bytes bundle, const stick_watcher *watcher,
                   ferry_bundle_result *result, ferry_error *error)
{
    FILE *file = fmemopen((void *)bundle.data, bundle.size, "rb");
    assert_non_null(file);
    handling state = {at, watcher, 0};
    ferry_bundler bundler = make_bundler(&state);
    int code = ferry_bundle_read(&bundler, file, result, error);
    assert_int_equal(fclose(file), 0);
    return code;
}

ferry_bytes stick_make(node *from, const node *to)
{
    ferry_error error;
    ferry_bytes bundle;
    ferry_bundle_result result;
    MUST(stick_try_make(from, to, NULL, &bundle, &result, &error));
    return bundle;
}

ferry_bundle_result stick_take(node *at, ferry_bytes bundle)
{
    ferry_error error;
    ferry_bundle_result result;
    MUST(stick_try_take(at, bundle, NULL, &result, &error));
    return result;
}

ferry_bundle_result stick_carry(node *from, node *to)
{
    return stick_take(to, stick_make(from, to));
}
