#include "core/replica/rules/roster.h"

#include <string.h>

void ferry_backlog_close(ferry_backlog *backlog)
{
    ferry_buffer_close(&backlog->values);
    ferry_arena_close(&backlog->bytes);
    backlog->next = 0;
}

void ferry_recipient_reset(ferry_recipient *recipient, size_t tables)
{
    for (size_t i = 0; recipient->routes && i < tables; i++) {
        ferry_backlog_close(&recipient->routes[i].backlog);
        recipient->routes[i] = (ferry_route){0};
    }
    recipient->routed_seq = 0;
}

/* Where the peer's first connection is, or would be. */
static size_t place_of(const ferry_roster *roster, int64_t peer)
{
    size_t low = 0;
    for (size_t high = ferry_roster_count(roster); low < high;) {
        size_t middle = low + (high - low) / 2;
        if (ferry_roster_at(roster, middle)->peer->id < peer)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool is_at(const ferry_roster *roster, size_t place, int64_t peer)
{
    return place < ferry_roster_count(roster) && ferry_roster_at(roster, place)->peer->id == peer;
}

int ferry_roster_add(ferry_roster *roster, ferry_recipient *recipient, ferry_error *error)
{
    ferry_buffer *list = &roster->recipients;
    size_t place = place_of(roster, recipient->peer->id);
    size_t offset = place * sizeof(ferry_recipient *);
    if (!ferry_buffer_reserve(list, sizeof(ferry_recipient *))) {
        list->failed = false; /* the list is as it was */
        return FERRY_FAIL_NOMEM(error);
    }
    if (is_at(roster, place, recipient->peer->id))
        ferry_roster_set_in_step(roster, ferry_roster_at(roster, place), false);
    memmove(list->data + offset + sizeof(ferry_recipient *), list->data + offset,
            list->size - offset);
    ((ferry_recipient **)list->data)[place] = recipient;
    list->size += sizeof(ferry_recipient *);
    return FERRY_OK;
}

void ferry_roster_remove(ferry_roster *roster, ferry_recipient *recipient)
{
    ferry_buffer *list = &roster->recipients;
    size_t place = place_of(roster, recipient->peer->id);
    while (ferry_roster_at(roster, place) != recipient)
        place++;
    size_t offset = place * sizeof(ferry_recipient *);
    ferry_roster_set_in_step(roster, recipient, false);
    list->size -= sizeof(ferry_recipient *);
    memmove(list->data + offset, list->data + offset + sizeof(ferry_recipient *),
            list->size - offset);
    if (list->size == 0)
        ferry_buffer_close(list);
}

ferry_recipient *ferry_roster_find(const ferry_roster *roster, int64_t peer)
{
    size_t place = place_of(roster, peer);
    return is_at(roster, place, peer) && !is_at(roster, place + 1, peer)
               ? ferry_roster_at(roster, place)
               : NULL;
}

void ferry_roster_set_in_step(ferry_roster *roster, ferry_recipient *recipient, bool in_step)
{
    roster->in_step = roster->in_step - recipient->in_step + in_step;
    recipient->in_step = in_step;
    if (roster->waiter == recipient)
        roster->waiter = NULL;
}

void ferry_roster_scatter(ferry_roster *roster, size_t tables)
{
    for (size_t i = 0; i < ferry_roster_count(roster); i++) {
        ferry_recipient *recipient = ferry_roster_at(roster, i);
        if (tables > 0)
            ferry_recipient_reset(recipient, tables);
        ferry_roster_set_in_step(roster, recipient, false);
    }
}
