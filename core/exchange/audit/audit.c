/*
 * Which tables this side asks about, and when either side's turn has come. Suspect tables go first,
 * and then all tables if a person has asked for that.
 */
#include "core/exchange/audit/audit.h"

#include <stdlib.h>

#include "core/exchange/audit/answering.h"
#include "core/exchange/audit/asking.h"
#include "core/store/audit.h"

enum {
    /* A live connection looks for new suspicions no more often. */
    LOOK_MS = 1000
};

typedef struct ferry_audit {
    int64_t looked_ms;
    uint64_t looked_generation;
    int64_t latest_suspicion; /* that this connection has taken up */
    bool suspecting;          /* it has yet to go through the suspect tables */
    size_t next_suspect;
    size_t next_requested;
    bool has_written;
    ferry_asking *asking;
    ferry_answering *answering;
} ferry_audit;

static ferry_audit_request *open_request(const ferry_exchange *exchange)
{
    ferry_audit_request *request = exchange->replica->audit_request;
    return request && !request->finished ? request : NULL;
}

/* A peer that is still loading has had its rows from someone just now, and can show nothing. */
static int look(ferry_exchange *exchange, ferry_work *work, ferry_error *error)
{
    ferry_audit *audit = exchange->audit;
    uint64_t generation = ferry_exchange_generation(exchange);
    if (audit && (audit->suspecting || ferry_exchange_is_once(exchange) ||
                  audit->looked_generation == generation ||
                  llabs(work->now_ms - audit->looked_ms) < LOOK_MS))
        return FERRY_OK;
    int64_t latest = 0;
    FERRY_TRY(ferry_work_begin(work, FERRY_READ, error));
    FERRY_TRY(
        ferry_work_end(work, ferry_store_latest_suspicion(work->store, &latest, error), error));
    if (!audit)
        audit = exchange->audit = calloc(1, sizeof *audit);
    if (!audit)
        return FERRY_FAIL_NOMEM(error);
    audit->looked_ms = work->now_ms;
    audit->looked_generation = generation;
    if (latest > audit->latest_suspicion && !exchange->peer_initialising) {
        audit->latest_suspicion = latest;
        audit->suspecting = true;
        audit->next_suspect = 0;
    }
    return FERRY_OK;
}

/* Of two suspect nodes, the one whose values count. Writes are mostly made on peers, not hubs. */
static bool prevails(const ferry_member *node, const ferry_member *other)
{
    return node->role != other->role ? node->role == FERRY_ROLE_PEER : node->id > other->id;
}

/* A table is opened only once whatever this side would repair or send is out of the way. */
static bool may_answer(const ferry_exchange *exchange)
{
    const ferry_audit *audit = exchange->audit;
    const ferry_answering *answering = audit->answering;
    if (!answering || !answering->asked || answering->kind != FERRY_AUDIT_OPEN)
        return answering && answering->asked;
    if (answering->for_suspicion)
        return !audit->suspecting ||
               !prevails(&exchange->replica->self.member, &exchange->peer.member);
    return !audit->suspecting && ferry_rounds_are_done(exchange);
}

static int find_suspect(ferry_exchange *exchange, ferry_arena *arena, const ferry_table **found,
                        ferry_error *error)
{
    const ferry_replica *replica = exchange->replica;
    size_t *next = &exchange->audit->next_suspect;
    ferry_node_state state;
    FERRY_TRY(ferry_store_load_state(replica->store, &state, error));
    for (; !state.initialising && !*found && *next < replica->model->table_count; ++*next) {
        const ferry_table *table = &replica->model->tables[*next];
        ferry_suspicion suspicion;
        FERRY_TRY(ferry_store_load_suspicion(replica->store, table, exchange->peer.member.id, arena,
                                             &suspicion, error));
        if (suspicion.id != 0 && exchange->streams[*next].shared && !table->to_nobody &&
            (!suspicion.done || suspicion.columns != table->column_count))
            *found = table;
    }
    return FERRY_OK;
}

static int find_requested(ferry_exchange *exchange, ferry_audit_request *request,
                          const ferry_table **found, ferry_error *error)
{
    const ferry_replica *replica = exchange->replica;
    size_t *next = &exchange->audit->next_requested;
    ferry_node_state state;
    FERRY_TRY(ferry_store_load_state(replica->store, &state, error));
    request->findings.result.peer = exchange->peer.member;
    for (; !*found && *next < replica->model->table_count; ++*next) {
        const ferry_table *table = &replica->model->tables[*next];
        const char *obstacle =
            state.initialising ? "this node's first load is not whole yet" : NULL;
        if (table->to_nobody)
            obstacle = "it has TO NOBODY, so no rule says who holds its rows";
        else if (!exchange->streams[*next].shared)
            obstacle = "the two nodes do not share it";
        if (obstacle)
            ferry_audit_request_skip(request, &replica->log, table, obstacle);
        else
            *found = table;
    }
    return FERRY_OK;
}

static bool is_table_due(const ferry_exchange *exchange)
{
    if (exchange->audit->suspecting)
        return exchange->out.complete && exchange->in.complete;
    return open_request(exchange) && ferry_exchange_rows_are_quiet(exchange);
}

/* After the last table, what was repaired goes out in one burst, which the next call begins. */
static int take_up_table(ferry_exchange *exchange, ferry_work *work, ferry_error *error)
{
    ferry_audit *audit = exchange->audit;
    ferry_audit_request *request = audit->suspecting ? NULL : open_request(exchange);
    const ferry_table *table = NULL;
    ferry_arena arena = {0};
    FERRY_TRY(ferry_work_begin(work, FERRY_READ, error));
    int result = request ? find_requested(exchange, request, &table, error)
                         : find_suspect(exchange, &arena, &table, error);
    ferry_arena_close(&arena);
    FERRY_TRY(ferry_work_end(work, result, error));
    if (table) {
        audit->asking = ferry_asking_make(exchange, table, request);
        return audit->asking ? FERRY_OK : FERRY_FAIL_NOMEM(error);
    }
    audit->suspecting = false;
    if (request)
        request->finished = true;
    if (!audit->has_written)
        return FERRY_OK;
    audit->has_written = false;
    exchange->out.burst_due = true;
    return ferry_view_pause(exchange, error);
}

static int write_body(ferry_exchange *exchange, ferry_work *work, ferry_buffer *body,
                      ferry_error *error)
{
    ferry_audit *audit = exchange->audit;
    while (body->size == 0 && !body->failed) {
        if (may_answer(exchange)) {
            FERRY_TRY(ferry_answering_next(audit->answering, exchange, work, body, error));
        } else if (audit->asking && audit->asking->finished) {
            audit->has_written |= audit->asking->written > 0;
            ferry_asking_free(audit->asking);
            audit->asking = NULL;
        } else if (audit->asking && !audit->asking->waiting) {
            FERRY_TRY(ferry_asking_next(audit->asking, work, body, error));
        } else if (!audit->asking && is_table_due(exchange)) {
            FERRY_TRY(take_up_table(exchange, work, error));
        } else {
            break;
        }
    }
    return ferry_buffer_check(body, error);
}

static int blame(const ferry_exchange *exchange, int result, ferry_error *error)
{
    if (result == FERRY_PROTOCOL)
        ferry_error_prefix(error, "cannot use an audit message from %s",
                           exchange->peer.member.name);
    return result;
}

int ferry_audit_next(ferry_exchange *exchange, ferry_work *work, ferry_draft *draft,
                     ferry_error *error)
{
    if (ferry_exchange_is_one_way(exchange) || !ferry_outbox_is_empty(&exchange->out.outbox))
        return FERRY_OK;
    FERRY_TRY(look(exchange, work, error));
    ferry_buffer body = {0};
    int result = write_body(exchange, work, &body, error);
    if (result == FERRY_OK && body.size > 0) {
        const char *copy = ferry_arena_copy(&draft->arena, body.data, body.size);
        draft->message = (ferry_message){FERRY_AUDIT, .audit = {(const uint8_t *)copy, body.size}};
        draft->ready = copy != NULL;
        result = copy ? FERRY_OK : FERRY_FAIL_NOMEM(error);
    }
    ferry_buffer_close(&body);
    return blame(exchange, result, error);
}

static int take_body(ferry_exchange *exchange, ferry_work *work, ferry_bytes body,
                     ferry_arena *arena, ferry_error *error)
{
    ferry_audit *audit = exchange->audit;
    ferry_reader fields;
    FERRY_TRY(ferry_reader_open(&fields, body, arena, error));
    int64_t format = ferry_read_int(&fields, 1, INT64_MAX);
    if (format != FERRY_AUDIT_FORMAT)
        return FERRY_FAIL(error, FERRY_PROTOCOL, "it has format %lld; upgrade this node's Ferry",
                          (long long)format);
    ferry_audit_kind kind = (ferry_audit_kind)ferry_read_int(&fields, 0, FERRY_AUDIT_ROWS_TOLD);
    FERRY_TRY(ferry_reader_check(&fields, error));
    if (kind % 2 == 1)
        return ferry_asking_take(audit->asking, work, kind, &fields, error);
    if (!audit->answering)
        audit->answering = calloc(1, sizeof *audit->answering);
    return audit->answering ? ferry_answering_take(audit->answering, body, error)
                            : FERRY_FAIL_NOMEM(error);
}

int ferry_audit_take(ferry_exchange *exchange, ferry_work *work, ferry_bytes body,
                     ferry_error *error)
{
    if (!exchange->audit)
        FERRY_TRY(look(exchange, work, error));
    ferry_arena arena = {0};
    int result = take_body(exchange, work, body, &arena, error);
    ferry_arena_close(&arena);
    return blame(exchange, result, error);
}

bool ferry_audit_is_busy(const ferry_exchange *exchange)
{
    const ferry_audit *audit = exchange->audit;
    if (ferry_exchange_is_one_way(exchange))
        return false;
    return open_request(exchange) ||
           (audit && (audit->suspecting || (audit->answering && audit->answering->asked)));
}

void ferry_audit_close(ferry_exchange *exchange)
{
    ferry_audit *audit = exchange->audit;
    if (!audit)
        return;
    ferry_asking_free(audit->asking);
    if (audit->answering)
        ferry_answering_close(audit->answering);
    free(audit->answering);
    free(audit);
}
