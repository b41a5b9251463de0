/* The era message: telling the peer where this node stands, and passing the era on behind the rows.
 */
#include <string.h>

#include "core/exchange/passage/passage.h"
#include "core/exchange/upkeep/upkeep.h"
#include "core/replica/upkeep/eras.h"
#include "core/replica/upkeep/tombstones.h"
#include "core/store/shelves.h"

static int follow(const ferry_work *work, ferry_error *error)
{
    return ferry_eras_follow(work->replica, work->now_ms, work->patience_ms, error);
}

/* Rows pass whole only between equal schemas. */
static int64_t digest_schema(const ferry_model *model)
{
    int64_t sum = 0;
    for (size_t i = 0; i < model->table_count; i++)
        sum += ferry_recast_shape(&model->tables[i]);
    return sum;
}

int ferry_upkeep_hear(ferry_exchange *exchange, ferry_work *work, const ferry_footing *heard,
                      ferry_error *error)
{
    const ferry_footing *own = &exchange->replica->upkeep.footing;
    FERRY_TRY(follow(work, error));
    exchange->upkeep->peer = *heard;
    exchange->upkeep->stirred = true;
    if (ferry_footing_is_behind(own, heard->horizon))
        return exchange->upkeep->rejoining.active ? FERRY_OK
                                                  : ferry_rejoin_begin(exchange, work, error);
    if (!ferry_eras_is_news(own, heard))
        return FERRY_OK;
    FERRY_TRY(ferry_work_begin(work, FERRY_WRITE_LAZY, error));
    return ferry_work_end(work, ferry_eras_hear(work, heard, error), error);
}

/* A member that claims no era, though eras have waited for it, speaks from before them all. */
static int is_peer_behind(const ferry_exchange *exchange, ferry_work *work, bool *behind,
                          ferry_error *error)
{
    const ferry_upkeep_state *own = &exchange->replica->upkeep;
    const ferry_footing *peer = &exchange->upkeep->peer;
    *behind = ferry_footing_is_behind(peer, own->footing.horizon);
    if (ferry_footing_freshness(peer) > 0 || own->footing.horizon == 0 || own->sweep_seq == 0)
        return FERRY_OK;
    FERRY_TRY(ferry_work_begin(work, FERRY_READ, error));
    return ferry_work_end(work,
                          ferry_store_was_awaited(work->store, exchange->peer.member.id,
                                                  own->sweep_seq, behind, error),
                          error);
}

int ferry_upkeep_admit_rows(const ferry_exchange *exchange, ferry_work *work, ferry_error *error)
{
    FERRY_TRY(follow(work, error));
    bool behind = false;
    FERRY_TRY(is_peer_behind(exchange, work, &behind, error));
    if (!behind)
        return FERRY_OK;
    return FERRY_FAIL(
        error, FERRY_PROTOCOL,
        "these rows from %s are older than deletes that have since been forgotten, and were not taken; %s",
        exchange->peer.member.name,
        ferry_exchange_is_one_way(exchange)
            ? "if a new bundle is refused too, that node must sync over a connection once"
            : "the next connection will bring what is needed");
}

/* Only a hub knows every node that a scoped row has gone to. */
static bool may_pass(const ferry_exchange *exchange)
{
    return !exchange->mismatch && !exchange->absence && !exchange->upkeep->rejoining.active &&
           (!exchange->replica->model->has_scopes || ferry_replica_is_hub(exchange->replica) ||
            exchange->peer.member.role == FERRY_ROLE_HUB);
}

/* A bundle from another history of its maker's is taken for what it holds, which may not be all. */
static bool has_had_all(const ferry_exchange *exchange)
{
    return !exchange->passage ||
           (exchange->passage->descent == FERRY_DESCENT_LATEST &&
            exchange->passage->outcome == FERRY_BUNDLE_TAKEN && !exchange->rolled_back);
}

static int accept_offer(ferry_exchange *exchange, ferry_work *work, bool *accepted,
                        ferry_error *error)
{
    const ferry_upkeep *upkeep = exchange->upkeep;
    int64_t peer = exchange->peer.member.id;
    uint64_t held = 0;
    FERRY_TRY(ferry_store_count_held(work->store, (ferry_held_range){peer, 0, INT64_MAX}, &held,
                                     NULL, error));
    *accepted = held == 0;
    ferry_era era = {upkeep->offer, .reached = (int64_t *)upkeep->offered_members.data,
                     .reached_count = upkeep->offered_members.size / sizeof(int64_t)};
    return *accepted ? ferry_eras_pass(work, peer, &era, error) : FERRY_OK;
}

/* Durably, because the peer will hear that this node has entered the era. */
static int try_offer(ferry_exchange *exchange, ferry_work *work, ferry_error *error)
{
    ferry_upkeep *upkeep = exchange->upkeep;
    bool accepted = false;
    if (exchange->rolled_back && !upkeep->started_over) {
        FERRY_TRY(ferry_work_begin(work, FERRY_WRITE_LAZY, error));
        FERRY_TRY(ferry_work_end(work, ferry_eras_start_over(work, error), error));
        upkeep->started_over = true;
    }
    if (upkeep->offer.era == 0 || upkeep->offer_generation == exchange->replica->generation + 1)
        return FERRY_OK;
    FERRY_TRY(ferry_work_begin(work, FERRY_WRITE, error));
    FERRY_TRY(ferry_work_end(work, accept_offer(exchange, work, &accepted, error), error));
    upkeep->offer_generation = exchange->replica->generation + 1;
    if (accepted) {
        upkeep->offer = (ferry_footing){0};
        ferry_buffer_close(&upkeep->offered_members);
    }
    return FERRY_OK;
}

int ferry_upkeep_take_era(ferry_exchange *exchange, ferry_work *work, const ferry_era *era,
                          ferry_error *error)
{
    ferry_upkeep *upkeep = exchange->upkeep;
    FERRY_TRY(ferry_upkeep_hear(exchange, work, &era->footing, error));
    if (!era->passed || !may_pass(exchange) || !has_had_all(exchange) ||
        era->schema != digest_schema(exchange->replica->model))
        return FERRY_OK;
    if (era->footing.era != upkeep->offer.era)
        ferry_buffer_clear(&upkeep->offered_members);
    if (upkeep->offered_members.size < FERRY_MEMBERS * sizeof(int64_t))
        ferry_buffer_append(&upkeep->offered_members, era->reached,
                            era->reached_count * sizeof(int64_t));
    FERRY_TRY(ferry_buffer_check(&upkeep->offered_members, error));
    upkeep->offer = era->footing;
    upkeep->offer_generation = 0;
    return try_offer(exchange, work, error);
}

static void tell(ferry_exchange *exchange, ferry_era era, ferry_draft *draft)
{
    exchange->upkeep->told = era.footing;
    draft->message = (ferry_message){FERRY_ERA, .era = era};
    draft->ready = true;
}

static int sweep(const ferry_work *work, ferry_error *error)
{
    uint64_t dropped = 0;
    bool more = false;
    FERRY_TRY(ferry_tombstones_sweep(work->replica, work->now_ms, work->patience_ms, &dropped,
                                     &more, error));
    work->replica->generation += more;
    return more ? FERRY_FAIL(error, FERRY_BUSY, "the node is still dropping tombstones") : FERRY_OK;
}

int ferry_upkeep_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                      ferry_error *error)
{
    const ferry_footing *own = &exchange->replica->upkeep.footing;
    const ferry_upkeep *upkeep = exchange->upkeep;
    if (!exchange->request_sent || !ferry_outbox_is_empty(&exchange->out.outbox))
        return FERRY_OK; /* what waits there was read as the node stood before */
    FERRY_TRY(try_offer(exchange, work, error));
    FERRY_TRY(follow(work, error));
    FERRY_TRY(sweep(work, error));
    if (memcmp(own, &upkeep->told, sizeof *own) != 0)
        tell(exchange, (ferry_era){.footing = *own}, draft);
    return FERRY_OK;
}

/* How many of the members that have reached the era the peer is to hear of. */
static int64_t count_to_name(const ferry_exchange *exchange)
{
    const ferry_upkeep_state *state = &exchange->replica->upkeep;
    bool to_device =
        ferry_replica_is_hub(exchange->replica) && exchange->peer.member.role != FERRY_ROLE_HUB;
    return to_device && state->reached > FERRY_SMALL_FLEET ? FERRY_SMALL_FLEET : state->reached;
}

static bool owes_pass(const ferry_exchange *exchange)
{
    const ferry_footing *own = &exchange->replica->upkeep.footing;
    const ferry_upkeep *upkeep = exchange->upkeep;
    if (own->era == 0 || own->era < upkeep->peer.era || !may_pass(exchange))
        return false;
    if (own->era > upkeep->passed_era)
        return own->era > upkeep->peer.era || own->wanted > own->era;
    return own->wanted > own->era && count_to_name(exchange) > upkeep->passed_members;
}

/* Whether the peer has been sent all that this node had as the era, or who is in it, last changed.
 */
static int has_sent_enough(const ferry_exchange *exchange, int64_t seq, bool *enough,
                           ferry_error *error)
{
    const ferry_model *model = exchange->replica->model;
    const int64_t *heads = NULL;
    FERRY_TRY(ferry_store_heads(exchange->replica->store, &heads, error));
    *enough = true;
    for (size_t i = 0; i <= model->table_count; i++) {
        const ferry_stream *stream = &exchange->streams[i];
        int64_t sent = i < model->table_count ? stream->tracked : stream->sent;

        *enough &= sent >= heads[i] || sent >= seq;
    }
    return FERRY_OK;
}

static int write_pass(ferry_exchange *exchange, ferry_draft *draft, ferry_error *error)
{
    ferry_replica *replica = exchange->replica;
    ferry_upkeep *upkeep = exchange->upkeep;
    bool enough = false;
    FERRY_TRY(ferry_store_load_upkeep(replica->store, &replica->upkeep, error));
    FERRY_TRY(has_sent_enough(exchange, replica->upkeep.entered_seq, &enough, error));
    exchange->out.burst_due |= !enough;
    if (!enough)
        return FERRY_OK;
    ferry_era era = {replica->upkeep.footing, true, digest_schema(replica->model),
                     .reached_count = 0};
    int64_t first = era.footing.era == upkeep->passed_era ? upkeep->passed_members : 0;
    int64_t left = era.footing.wanted > era.footing.era ? count_to_name(exchange) - first : 0;
    era.reached_count =
        left < FERRY_NAMED_MEMBERS ? (size_t)(left > 0 ? left : 0) : FERRY_NAMED_MEMBERS;
    era.reached = ferry_arena_alloc(&draft->arena, era.reached_count, sizeof *era.reached);
    if (!era.reached)
        return FERRY_FAIL_NOMEM(error);
    FERRY_TRY(
        ferry_store_load_reached(replica->store, first, era.reached, era.reached_count, error));
    upkeep->passed_era = era.footing.era;
    upkeep->passed_members = first + (int64_t)era.reached_count;
    tell(exchange, era, draft);
    return FERRY_OK;
}

/* With scopes, the peer's rows must have come too, since they show what it is to be told of. */
static bool is_between_rounds(const ferry_exchange *exchange)
{
    const ferry_outbound *out = &exchange->out;
    return ferry_exchange_is_one_way(exchange)
               ? out->bursts > 0 && !out->bursting && ferry_outbox_is_empty(&out->outbox)
               : ferry_exchange_rows_are_quiet(exchange);
}

static int try_pass(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                    ferry_error *error)
{
    FERRY_TRY(follow(work, error));
    if (!is_between_rounds(exchange) || !owes_pass(exchange))
        return FERRY_OK;
    FERRY_TRY(ferry_work_begin(work, FERRY_READ, error));
    return ferry_work_end(work, write_pass(exchange, draft, error), error);
}

int ferry_upkeep_rounds_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                             ferry_error *error)
{
    if (exchange->upkeep->rejoining.active)
        FERRY_TRY(ferry_rejoin_next(exchange, work, draft, error));
    /* The tombstones that a peer has missed then go in one round with the other changes. */
    if (exchange->upkeep->rejoining.active ||
        ferry_footing_is_behind(&exchange->upkeep->peer, exchange->upkeep->told.horizon))
        return FERRY_OK;
    /* The first try may ask for a burst, which may turn out to have no message. */
    for (int tries = 0; tries < 2 && !draft->ready; tries++) {
        FERRY_TRY(ferry_rounds_next(exchange, work, draft, error));
        if (!draft->ready)
            FERRY_TRY(try_pass(exchange, work, draft, error));
    }
    exchange->upkeep->stirred = draft->ready;
    return FERRY_OK;
}
