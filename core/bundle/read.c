/* Taking a bundle: once through to verify it, and then again for the exchange. */
#include "core/bundle/run.h"
#include "core/replica/membership/welcome.h"

static int unseal(ferry_bundle_run *run, ferry_box_keys keys[2], ferry_error *error)
{
    bool has_welcome = false;
    ferry_work work = ferry_work_make(run->bundler->replica, 0, FERRY_LONG_WAIT_MS);
    FERRY_TRY(ferry_box_of_identity(run->bundler->identity, &keys[0], error));
    FERRY_TRY(ferry_work_begin(&work, FERRY_READ, error));
    FERRY_TRY(ferry_work_end(
        &work, ferry_welcome_recall(&work, &keys[0], &keys[1], &has_welcome, error), error));
    return ferry_envelope_unseal(run->envelope, keys, has_welcome ? 2 : 1, error);
}

static int read_sender(ferry_bundle_run *run, ferry_error *error)
{
    const ferry_credential *self = &run->bundler->replica->self;
    size_t size = 0;
    FERRY_TRY(ferry_envelope_get(run->envelope, FERRY_CREDENTIAL_BYTES, &run->frame, &size, error));
    int result =
        ferry_credential_verify_fellow(ferry_buffer_bytes(&run->frame), self, &run->peer, error);
    ferry_buffer_clear(&run->frame);
    if (result != FERRY_OK)
        return FERRY_FAIL(error, FERRY_INVALID, "the bundle is not from a member: %s",
                          error->message);
    if (run->peer.member.id == self->member.id)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "the bundle is from a node with this node's own id");
    return FERRY_OK;
}

static int verify(ferry_bundle_run *run, ferry_error *error)
{
    const ferry_bundler *bundler = run->bundler;
    ferry_box_keys keys[2];
    int result = unseal(run, keys, error);
    sodium_memzero(keys, sizeof keys);
    FERRY_TRY(result);
    FERRY_TRY(read_sender(run, error));
    size_t size = 0;
    do {
        FERRY_TRY(ferry_envelope_get(run->envelope, FERRY_MESSAGE_BYTES, NULL, &size, error));
        FERRY_TRY(bundler->on_step(bundler->context, &(ferry_bundle_step){0}, error));
    } while (size > 0);
    FERRY_TRY(
        ferry_envelope_get(run->envelope, FERRY_BUNDLE_COVER_BYTES, &run->cover, &size, error));
    FERRY_TRY(ferry_envelope_verify(run->envelope, &run->peer, error));
    run->result->bytes = run->envelope->file_bytes;
    result = ferry_cover_read(ferry_buffer_bytes(&run->cover), &run->passage.arena,
                              &run->passage.cover, error);
    if (result == FERRY_PROTOCOL)
        return FERRY_FAIL(error, FERRY_INVALID, "cannot read the bundle's cover: %s",
                          error->message);
    return result;
}

/* The exchange takes nothing before it has greeted, though here nobody listens. */
static int take_frame(ferry_bundle_run *run, int64_t now_ms, ferry_error *error)
{
    ferry_exchange *exchange = run->exchange;
    if (!exchange->hello_sent || (exchange->hello_heard && !exchange->request_sent)) {
        ferry_buffer unsent = {0};
        int result = ferry_exchange_next(exchange, now_ms, &unsent, error);
        ferry_buffer_close(&unsent);
        FERRY_TRY(result);
    }
    return ferry_exchange_receive(exchange, ferry_buffer_bytes(&run->frame), now_ms, error);
}

static int finish(ferry_bundle_run *run, int64_t now_ms, ferry_error *error)
{
    ferry_buffer_clear(&run->frame);
    return ferry_arrival_finish(run->exchange, now_ms, &run->result->held, error);
}

static int apply(ferry_bundle_run *run, ferry_error *error)
{
    const ferry_passage *passage = &run->passage;
    size_t size = 0;
    FERRY_TRY(ferry_envelope_rewind(run->envelope, error));
    FERRY_TRY(ferry_envelope_get(run->envelope, FERRY_CREDENTIAL_BYTES, NULL, &size, error));
    for (uint64_t taken = 0;
         taken < passage->cover.preamble || passage->outcome == FERRY_BUNDLE_TAKEN; taken++) {
        FERRY_TRY(
            ferry_envelope_get(run->envelope, FERRY_MESSAGE_BYTES, &run->frame, &size, error));
        if (size == 0)
            break;
        FERRY_TRY(ferry_bundle_run_step(run, take_frame, error));
    }
    FERRY_TRY(ferry_bundle_run_step(run, finish, error));
    run->result->outcome = passage->outcome;
    return FERRY_OK;
}

static int read_bundle(ferry_bundle_run *run, ferry_error *error)
{
    FERRY_TRY(verify(run, error));
    run->passage.arriving = true;
    FERRY_TRY(ferry_bundle_run_start(run, error));
    int result = apply(run, error);
    if (result != FERRY_OK)
        ferry_exchange_fail(run->exchange, error, NULL);
    return result == FERRY_OK ? ferry_exchange_check_tables(run->exchange, error) : result;
}

int ferry_bundle_read(const ferry_bundler *bundler, FILE *file, ferry_bundle_result *result,
                      ferry_error *error)
{
    *result = (ferry_bundle_result){0};
    ferry_bundle_run run = {bundler, result, .envelope = ferry_envelope_open(file)};
    int code = run.envelope ? read_bundle(&run, error) : FERRY_FAIL_NOMEM(error);
    ferry_bundle_run_close(&run);
    return code;
}
