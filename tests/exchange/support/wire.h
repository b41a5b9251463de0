/* A connection between two nodes with no socket: two exchanges, and a queue each way. */
#ifndef FERRY_TESTS_WIRE_H
#define FERRY_TESTS_WIRE_H

#include "core/exchange/exchange.h"
#include "tests/exchange/support/mesh.h"

enum {
    WIRE_QUEUE = 16
};

typedef struct wire_end {
    node *at;
    ferry_exchange *exchange;
    ferry_buffer queue[WIRE_QUEUE]; /* what this end has sent */
    uint64_t sent;
    uint64_t delivered;
    uint64_t bytes;
    bool asleep; /* it had nothing to send, and nothing that would wake it has happened since */
    uint64_t generation;
} wire_end;

typedef struct wire {
    wire_end ends[2]; /* the one that dialled, and the one that answered */
    bool open;
    int failure; /* the first, after which nothing moves */
    ferry_error error;
} wire;

wire *wire_open(node *from, node *to, ferry_exchange_mode mode);
void wire_cut(wire *link);
void wire_cut_all(void);

/* One end goes away unnoticed. What it had sent can still be delivered. */
void wire_abandon(wire *link, int end);

/* Each gives whether anything moved. An end is asked for one only when a real adapter would. */
bool wire_send(wire *link, int end);
bool wire_deliver(wire *link, int from_end);

/* Tries all four moves once. */
bool wire_step(wire *link);

/* Steps every open wire until all are quiet. Fails the test if they never are, or if one fails. */
void wire_run_all(void);

/* Steps until `end` has received this many rows, and then cuts. */
void wire_cut_after_rows(wire *link, int end, uint64_t rows);

/* One whole exchange, as `ferry sync` does it. Gives the progress of the node that dialled. */
ferry_progress wire_sync(node *from, node *to);

#endif
