/* Answering the peer's summaries and comparisons: which of these rows does this node hold already?
 */
#include <stdlib.h>

#include "core/exchange/inbound/prints.h"
#include "core/exchange/patches.h"
#include "core/exchange/state.h"
#include "core/replica/inbound/apply.h"
#include "core/replica/membership/admission.h"
#include "core/replica/rules/seals.h"
#include "core/store/rows.h"

/*
 * If the row here has the same contents, it can stand in for the peer's, and the two versions are
 * merged as if that had been sent. Later edits are then not mistaken for concurrent ones.
 */
static int match_contents(const ferry_exchange *exchange, ferry_work *work,
                          const ferry_summary *summary, size_t index, ferry_arena *arena,
                          bool *held, ferry_error *error)
{
    const ferry_table *table = summary->batch.table;
    const ferry_row *offered = &summary->batch.rows[index];
    const ferry_contents *contents = &summary->contents[index];
    ferry_held twin = {.table = table, .origin.sender = exchange->peer.member.id};
    FERRY_TRY(
        ferry_store_load_values(work->store, table, offered->values, arena, &twin.row, error));
    if (!twin.row.whole || ferry_row_digest(table, &twin.row) != contents->digest)
        return FERRY_OK;
    twin.row.version = offered->version;
    if (table->changed_by_column != FERRY_NO_COLUMN)
        twin.row.values[table->changed_by_column] = contents->changed_by;
    FERRY_TRY(ferry_apply_row(work, &twin, FERRY_APPLY_IN_ORDER, arena, error));
    *held = !twin.verdict.reason;
    return FERRY_OK;
}

static bool compares_contents(const ferry_summary *summary)
{
    return summary->contents && summary->batch.table->version_column != FERRY_NO_COLUMN;
}

/* Some summaries change this node as well as being answered. */
static bool has_effects(const ferry_summary *summary)
{
    return compares_contents(summary) || summary->cell_count > 0 || summary->batch.table->scoped ||
           summary->batch.table->write_rule;
}

static int check_row(const ferry_exchange *exchange, ferry_work *work, const ferry_summary *summary,
                     size_t index, ferry_arena *arena, bool *held, ferry_error *error)
{
    const ferry_row *offered = &summary->batch.rows[index];
    const ferry_table *table = summary->batch.table;
    int64_t sender = exchange->peer.member.id;
    if (offered->notice && offered->notice != FERRY_NOTICE_SEAL)
        return FERRY_OK; /* it takes effect with its round */
    if (table->write_rule)
        FERRY_TRY(ferry_seals_absorb(work, table, offered, sender, arena, error));
    ferry_row_version own;
    FERRY_TRY(
        ferry_store_load_version(work->store, table, offered->values, arena, &own, NULL, error));
    *held = ferry_version_covers(&own, &offered->version);
    if (*held && table->scoped)
        FERRY_TRY(ferry_routing_claim(work, table, offered->values, sender, error));
    if (*held || !compares_contents(summary) || !ferry_version_is_alive(&own) ||
        !ferry_version_is_alive(&offered->version) || exchange->streams[table->index].recast ||
        offered->version.carried_count > 0)
        return FERRY_OK;
    return match_contents(exchange, work, summary, index, arena, held, error);
}

static int keep_effects(ferry_exchange *exchange, ferry_work *work, const ferry_summary *summary,
                        ferry_answer *answer, ferry_error *error)
{
    ferry_pair pair;
    FERRY_TRY(ferry_intake_anchor(exchange, summary->position, &pair, error));
    if (summary->cell_count > 0) {
        FERRY_TRY(ferry_admission_check(work->store, &exchange->peer, error));
        FERRY_TRY(ferry_patches_take(exchange, work, summary, &pair, answer, error));
    }
    return ferry_store_save_pair(work->store, exchange->peer.member.id, &pair, error);
}

static int check_rows(ferry_exchange *exchange, ferry_work *work, const ferry_summary *summary,
                      ferry_answer *answer, ferry_error *error)
{
    *answer = (ferry_answer){.size = ferry_bits_bytes(summary->batch.count)};
    uint64_t known = 0;
    ferry_arena arena = {0};
    int result = FERRY_OK;
    for (size_t i = 0; result == FERRY_OK && i < summary->batch.count; i++) {
        bool held = false;
        result = check_row(exchange, work, summary, i, &arena, &held, error);
        if (held)
            ferry_set_bit(answer->bits, i);
        known += held;
        ferry_arena_reset(&arena);
    }
    ferry_arena_close(&arena);
    FERRY_TRY(result);
    if (has_effects(summary))
        FERRY_TRY(keep_effects(exchange, work, summary, answer, error));
    known += answer->patched;
    exchange->progress.done += known;
    exchange->progress.received += answer->patched;
    exchange->in.backlog = summary->backlog > known ? summary->backlog - known : 0;
    return FERRY_OK;
}

static int find_room(ferry_exchange *exchange, ferry_answer **answer, ferry_error *error)
{
    ferry_inbound *in = &exchange->in;
    if (in->answers_made - in->answers_sent == FERRY_SUMMARIES_IN_FLIGHT)
        return FERRY_FAIL(error, FERRY_PROTOCOL, "%s has more than %d summaries in flight",
                          exchange->peer.member.name, FERRY_SUMMARIES_IN_FLIGHT);
    if (!in->answers)
        in->answers = calloc(FERRY_SUMMARIES_IN_FLIGHT, sizeof *in->answers);
    if (!in->answers)
        return FERRY_FAIL_NOMEM(error);
    *answer = &in->answers[in->answers_made % FERRY_SUMMARIES_IN_FLIGHT];
    return FERRY_OK;
}

static int finish(ferry_exchange *exchange, ferry_work *work, int result, ferry_error *error)
{
    FERRY_TRY(ferry_work_end(work, result, error));
    exchange->in.answers_made++;
    exchange->in.in_burst = exchange->in.burst_had_news = true;
    return FERRY_OK;
}

int ferry_answers_take_summary(ferry_exchange *exchange, ferry_work *work,
                               const ferry_summary *summary, ferry_error *error)
{
    ferry_answer *answer = NULL;
    FERRY_TRY(find_room(exchange, &answer, error));
    /* Versions only grow, so what is held before the changelog is drained is held after it too. */
    FERRY_TRY(has_effects(summary) ? ferry_work_begin_current(work, FERRY_WRITE_LAZY, error)
                                   : ferry_work_begin(work, FERRY_READ, error));
    return finish(exchange, work, check_rows(exchange, work, summary, answer, error), error);
}

int ferry_answers_take_comparison(ferry_exchange *exchange, ferry_work *work,
                                  const ferry_comparison *comparison, ferry_error *error)
{
    ferry_answer *answer = NULL;
    FERRY_TRY(find_room(exchange, &answer, error));
    *answer = (ferry_answer){.size = ferry_bits_bytes(2 * comparison->count)};
    FERRY_TRY(ferry_work_begin(work, FERRY_READ, error));
    return finish(exchange, work, ferry_prints_judge(exchange, comparison, answer->bits, error),
                  error);
}

int ferry_answers_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                       ferry_error *error)
{
    (void)work;
    (void)error;
    ferry_inbound *in = &exchange->in;
    if (in->answers_sent < in->answers_made) {
        const ferry_answer *answer = &in->answers[in->answers_sent++ % FERRY_SUMMARIES_IN_FLIGHT];
        draft->message = (ferry_message){FERRY_ALREADY_RECEIVED,
                                         .reply = {{answer->bits, answer->size}, answer->patched}};
        draft->ready = true;
    }
    return FERRY_OK;
}
