/* Making a bundle. */
#include <string.h>

#include "core/bundle/run.h"
#include "core/replica/membership/admission.h"
#include "core/replica/membership/lookup.h"
#include "core/replica/membership/members.h"

static int read_credential(void *credential, const ferry_member_record *record, ferry_error *error)
{
    if (!ferry_credential_read(record->credential, credential))
        return FERRY_FAIL(error, FERRY_STORAGE, "the stored certificate of %s is damaged",
                          record->member.name);
    return FERRY_OK;
}

static int find_welcome(ferry_bundle_run *run, const ferry_work *work, uint8_t *key,
                        ferry_error *error)
{
    const ferry_member *member = &run->peer.member;
    ferry_welcome welcome;
    FERRY_TRY(
        ferry_store_load_welcome(work->store, member->id, &run->passage.arena, &welcome, error));
    if (welcome.key.size != FERRY_BOX_KEY_BYTES)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "%s is a fleet's invitation, and each of its devices makes a key and a"
                          " name of its own; take a bundle from the device first, and then make one"
                          " for the name that it gives",
                          member->name);
    if (welcome.expires_ms != 0 && work->now_ms > welcome.expires_ms)
        return FERRY_FAIL(
            error, FERRY_DENIED,
            "the invitation for %s has expired, and it has not been heard of; " FERRY_REJOIN_ADVICE,
            member->name);
    memcpy(key, welcome.key.data, welcome.key.size);
    return FERRY_OK;
}

/* Of a node that is only invited, the credential has nothing but the member. */
static int find_recipient(ferry_bundle_run *run, const ferry_work *work, const char *who,
                          uint8_t *key, ferry_error *error)
{
    ferry_found_member found;
    FERRY_TRY(ferry_lookup_member(work->store, who, &found, error));
    run->peer.member = found.member;
    if (found.member.id == work->replica->self.member.id)
        return FERRY_FAIL(error, FERRY_INVALID, "%s is this node; a bundle is for another",
                          found.member.name);
    FERRY_TRY(ferry_admission_check(work->store, &run->peer, error));
    if (found.invited)
        return find_welcome(run, work, key, error);
    FERRY_TRY(
        ferry_store_find_member(work->store, found.member.id, read_credential, &run->peer, error));
    return ferry_box_of_member(&run->peer, key, error);
}

static int make_frame(ferry_bundle_run *run, int64_t now_ms, ferry_error *error)
{
    return ferry_exchange_next(run->exchange, now_ms, &run->frame, error);
}

static int make_cover(ferry_bundle_run *run, int64_t now_ms, ferry_error *error)
{
    return ferry_departure_finish(run->exchange, now_ms, &run->cover, error);
}

static int write_records(ferry_bundle_run *run, ferry_error *error)
{
    const ferry_credential *self = &run->bundler->identity->credential;
    FERRY_TRY(
        ferry_envelope_put(run->envelope, (ferry_bytes){self->encoded, self->encoded_size}, error));
    /* An empty record ends the messages. */
    do {
        FERRY_TRY(ferry_bundle_run_step(run, make_frame, error));
        FERRY_TRY(ferry_envelope_put(run->envelope, ferry_buffer_bytes(&run->frame), error));
        run->passage.cover.preamble += run->exchange->out.bursts == 0;
    } while (run->frame.size > 0);
    FERRY_TRY(ferry_bundle_run_step(run, make_cover, error));
    return ferry_envelope_put(run->envelope, ferry_buffer_bytes(&run->cover), error);
}

static int write_bundle(ferry_bundle_run *run, const char *who, ferry_error *error)
{
    const ferry_bundler *bundler = run->bundler;
    uint8_t key[FERRY_BOX_KEY_BYTES];
    ferry_work work =
        ferry_work_make(bundler->replica, bundler->now_ms(bundler->context), FERRY_LONG_WAIT_MS);
    FERRY_TRY(ferry_work_begin(&work, FERRY_READ, error));
    FERRY_TRY(ferry_work_end(&work, find_recipient(run, &work, who, key, error), error));

    FERRY_TRY(ferry_bundle_run_start(run, error));
    run->exchange->peer_known = true;
    FERRY_TRY(ferry_envelope_start(run->envelope, key, error));
    FERRY_TRY(write_records(run, error));
    FERRY_TRY(ferry_envelope_sign(run->envelope, bundler->identity, error));
    run->result->bytes = run->envelope->file_bytes;
    run->result->held = run->exchange->in.told_held;
    return FERRY_OK;
}

int ferry_bundle_write(const ferry_bundler *bundler, const char *who, FILE *file,
                       ferry_bundle_result *result, ferry_error *error)
{
    *result = (ferry_bundle_result){0};
    ferry_bundle_run run = {bundler, result, .envelope = ferry_envelope_open(file)};
    int code = run.envelope ? write_bundle(&run, who, error) : FERRY_FAIL_NOMEM(error);
    ferry_bundle_run_close(&run);
    return code;
}
