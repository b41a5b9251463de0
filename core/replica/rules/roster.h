/* The peers that a node is connected to, and how far each has been routed. */
#ifndef FERRY_CORE_REPLICA_RULES_ROSTER_H
#define FERRY_CORE_REPLICA_RULES_ROSTER_H

#include "codegen/base/buffer.h"
#include "core/store/scopes.h"

/* Keys that a search has found, and that are judged a few at a time. Zeroed, it is empty. */
typedef struct ferry_backlog {
    ferry_buffer values;
    ferry_arena bytes;
    size_t next; /* value */
} ferry_backlog;

/* How far one connection has routed one table. Zeroed, it has not begun. */
typedef struct ferry_route {
    ferry_route_mark mark;
    int64_t saved_seq; /* of the mark that the database has */
    bool begun;
    ferry_backlog backlog; /* `mark` is true, and may be stored, only once this is empty */
    bool comparing;       /* the latest comparison found too many rows to list, so another is due */
    int64_t compared_seq; /* the peer's latest holding as that one was made */
    size_t
        revivals; /* times since anything changed that rows went back to a peer that evicted them */
    bool revived; /* and whether that is happening now, which may take many steps */
    size_t relapses; /* as `revivals`, on a peer, and since the grants last changed */
} ferry_route;

/* One connection. While it is in step, the dispatcher routes for it, and says when it has news. */
typedef struct ferry_recipient {
    const ferry_member *peer;
    ferry_route *routes; /* one for each table, where any is scoped */
    int64_t routed_seq;  /* where the log ended when its holdings were last up to date, or 0 */
    bool in_step;
    bool touched;        /* its holdings need more than the log's rows judged */
    int64_t judged_seq;  /* the latest row that the dispatcher judged for it */
    uint64_t generation; /* the replica's, as of its latest news while in step */
} ferry_recipient;

/* Zeroed, it is empty. */
typedef struct ferry_roster {
    ferry_buffer recipients; /* pointers, by the peer's id */
    size_t in_step;
    /* The log up to here has been dispatched, and these are the replica's counts as of then. */
    int64_t seq;
    uint64_t generation;
    uint64_t history;
    uint64_t foreign_changes;
    const ferry_recipient *waiter; /* that met a locked database, and will dispatch for all */
} ferry_roster;

static inline size_t ferry_roster_count(const ferry_roster *roster)
{
    return roster->recipients.size / sizeof(ferry_recipient *);
}

static inline ferry_recipient *ferry_roster_at(const ferry_roster *roster, size_t index)
{
    return ((ferry_recipient *const *)roster->recipients.data)[index];
}

/* Releases the routes, and leaves them as not begun. */
void ferry_recipient_reset(ferry_recipient *recipient, size_t tables);

/* Puts any other connection with the peer out of step, since each must notice what the other does.
 */
int ferry_roster_add(ferry_roster *roster, ferry_recipient *recipient, ferry_error *error);
void ferry_roster_remove(ferry_roster *roster, ferry_recipient *recipient);

/* The peer's only connection, or else NULL. */
ferry_recipient *ferry_roster_find(const ferry_roster *roster, int64_t peer);

void ferry_roster_set_in_step(ferry_roster *roster, ferry_recipient *recipient, bool in_step);

/* Puts all out of step. With `tables`, their count, what was routed has been rolled back. */
void ferry_roster_scatter(ferry_roster *roster, size_t tables);

void ferry_backlog_close(ferry_backlog *backlog);

#endif
