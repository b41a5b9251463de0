#include "tests/exchange/support/wire.h"

enum {
    MAX_WIRES = 64,
    MAX_STEPS = 100000
};

static wire wires[MAX_WIRES];

wire *wire_open(node *from, node *to, ferry_exchange_mode mode)
{
    wire *link = wires;
    while (link->open)
        assert_true(++link < wires + MAX_WIRES);
    *link = (wire){.ends = {{.at = from}, {.at = to}}, .open = true};
    ferry_error error;
    MUST(ferry_exchange_open(&from->replica, &to->replica.self, mode, &link->ends[0].exchange,
                             &error));
    MUST(ferry_exchange_open(&to->replica, &from->replica.self, FERRY_EXCHANGE_LIVE,
                             &link->ends[1].exchange, &error));
    return link;
}

void wire_cut(wire *link)
{
    for (size_t end = 0; link->open && end < 2; end++) {
        ferry_exchange_close(link->ends[end].exchange);
        for (size_t i = 0; i < WIRE_QUEUE; i++)
            ferry_buffer_close(&link->ends[end].queue[i]);
    }
    link->open = false;
}

void wire_abandon(wire *link, int end)
{
    ferry_exchange_close(link->ends[end].exchange);
    link->ends[end].exchange = NULL;
}

void wire_cut_all(void)
{
    for (size_t i = 0; i < MAX_WIRES; i++)
        wire_cut(&wires[i]);
}

static bool went_through(wire *link, int result)
{
    if (result != FERRY_BUSY)
        link->failure = result;
    return result == FERRY_OK;
}

bool wire_send(wire *link, int end)
{
    wire_end *side = &link->ends[end];
    ferry_replica *replica = &side->at->replica;
    if (link->failure || !side->exchange || side->sent - side->delivered == WIRE_QUEUE ||
        !went_through(link, ferry_replica_poll(replica, &link->error)) ||
        (side->asleep && side->generation == ferry_replica_generation(replica)))
        return false;
    ferry_buffer *message = &side->queue[side->sent % WIRE_QUEUE];
    side->generation = ferry_replica_generation(replica);
    side->asleep = false;
    if (!went_through(
            link, ferry_exchange_next(side->exchange, node_now(side->at), message, &link->error)))
        return !link->failure && side->generation != ferry_replica_generation(replica);
    side->asleep = message->size == 0;
    side->sent += !side->asleep;
    side->bytes += message->size;
    return !side->asleep || side->generation != ferry_replica_generation(replica);
}

bool wire_deliver(wire *link, int from_end)
{
    wire_end *from = &link->ends[from_end];
    wire_end *to = &link->ends[!from_end];
    ferry_bytes message = ferry_buffer_bytes(&from->queue[from->delivered % WIRE_QUEUE]);
    uint64_t generation = ferry_replica_generation(&to->at->replica);
    if (link->failure || !to->exchange || from->delivered == from->sent || to->sent == 0)
        return false;
    if (!went_through(
            link, ferry_exchange_receive(to->exchange, message, node_now(to->at), &link->error)))
        return !link->failure && generation != ferry_replica_generation(&to->at->replica);
    from->delivered++;
    to->asleep = false;
    return true;
}

bool wire_step(wire *link)
{
    bool moved = false;
    for (int end = 0; end < 2; end++) {
        moved |= wire_send(link, end);
        moved |= wire_deliver(link, end);
    }
    return moved;
}

static bool must_step(wire *link)
{
    bool moved = wire_step(link);
    mesh_must(link->failure, &link->error, __FILE__, __LINE__);
    return moved;
}

void wire_run_all(void)
{
    bool moved = true;
    for (int steps = 0; moved; steps++) {
        assert_true(steps < MAX_STEPS);
        moved = false;
        for (size_t i = 0; i < MAX_WIRES; i++)
            moved |= wires[i].open && must_step(&wires[i]);
    }
}

void wire_cut_after_rows(wire *link, int end, uint64_t rows)
{
    while (ferry_exchange_progress(link->ends[end].exchange).received < rows)
        assert_true(must_step(link));
    wire_cut(link);
}

ferry_progress wire_sync(node *from, node *to)
{
    wire *link = wire_open(from, to, FERRY_EXCHANGE_ONCE);
    bool moved = true;
    for (int steps = 0; !ferry_exchange_is_settled(link->ends[0].exchange); steps++) {
        assert_true(moved && steps < MAX_STEPS);
        moved = must_step(link);
    }
    ferry_progress progress = ferry_exchange_progress(link->ends[0].exchange);
    wire_cut(link);
    return progress;
}
