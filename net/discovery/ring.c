#include "net/discovery/ring.h"

#include <sodium.h>
#include <string.h>

#include "net/peer/redial.h"

ferry_neighbour *ferry_ring_find(ferry_ring *ring, uint64_t position)
{
    for (size_t i = 0; i < ring->count; i++) {
        if (ring->neighbours[i].position == position)
            return &ring->neighbours[i];
    }
    return NULL;
}

static void remove_neighbour(ferry_ring *ring, ferry_neighbour *neighbour)
{
    size_t later = --ring->count - (size_t)(neighbour - ring->neighbours);
    memmove(neighbour, neighbour + 1, later * sizeof *neighbour);
}

/* Unsigned subtraction goes round the ring. */
static bool is_nearer(const ferry_ring *ring, uint64_t position, const ferry_neighbour *than)
{
    return position - ring->position < than->position - ring->position;
}

static bool make_room(ferry_ring *ring, uint64_t position)
{
    if (ring->count < FERRY_ROOM_NODES)
        return true;
    ferry_neighbour *worst = &ring->neighbours[0];
    for (size_t i = 1; i < ring->count; i++) {
        if (ring->neighbours[i].failures >= worst->failures)
            worst = &ring->neighbours[i];
    }
    if (worst->failures == 0 && !is_nearer(ring, position, worst))
        return false;
    remove_neighbour(ring, worst);
    return true;
}

static ferry_neighbour *add_neighbour(ferry_ring *ring, const ferry_announcement *announcement)
{
    if (announcement->position == ring->position || !make_room(ring, announcement->position))
        return NULL;
    size_t at = ring->count++;
    for (; at > 0 && is_nearer(ring, announcement->position, &ring->neighbours[at - 1]); at--)
        ring->neighbours[at] = ring->neighbours[at - 1];
    /* Those that were never met come first, in an order that differs from node to node. */
    ring->neighbours[at] = (ferry_neighbour){.position = announcement->position,
                                             .is_hub = announcement->is_hub,
                                             .backoff_ms = FERRY_REDIAL_FIRST_MS,
                                             .met_ms = -(int64_t)randombytes_random()};
    return &ring->neighbours[at];
}

static size_t find_endpoint(const ferry_neighbour *neighbour, const ferry_ip *ip)
{
    size_t at = 0;
    while (at < neighbour->endpoint_count &&
           !(ferry_ip_equal(&neighbour->endpoints[at].ip, ip) &&
             neighbour->endpoints[at].ip.interface == ip->interface))
        at++;
    return at;
}

void ferry_ring_hear(ferry_ring *ring, const ferry_announcement *announcement)
{
    const ferry_endpoint *endpoint = &announcement->endpoint;
    ferry_neighbour *neighbour = ferry_ring_find(ring, announcement->position);
    if (!neighbour)
        neighbour = add_neighbour(ring, announcement);
    if (!neighbour || find_endpoint(neighbour, &endpoint->ip) < neighbour->endpoint_count ||
        neighbour->endpoint_count == FERRY_NODE_ADDRESSES)
        return;
    size_t at = neighbour->endpoint_count++;
    for (; at > 0 && !endpoint->ip.is_v6 && neighbour->endpoints[at - 1].ip.is_v6; at--)
        neighbour->endpoints[at] = neighbour->endpoints[at - 1];
    neighbour->endpoints[at] = *endpoint;
}

void ferry_ring_forget(ferry_ring *ring, const ferry_announcement *announcement)
{
    ferry_neighbour *neighbour = ferry_ring_find(ring, announcement->position);
    size_t at = neighbour ? find_endpoint(neighbour, &announcement->endpoint.ip) : 0;
    if (!neighbour || at == neighbour->endpoint_count)
        return;
    for (neighbour->endpoint_count--; at < neighbour->endpoint_count; at++)
        neighbour->endpoints[at] = neighbour->endpoints[at + 1];
    if (neighbour->endpoint_count == 0)
        remove_neighbour(ring, neighbour);
}

const ferry_endpoint *ferry_ring_endpoint(const ferry_neighbour *neighbour)
{
    return &neighbour->endpoints[neighbour->failures % neighbour->endpoint_count];
}

void ferry_ring_note_failure(ferry_neighbour *neighbour, int64_t now_ms)
{
    neighbour->failures += neighbour->failures < UINT32_MAX;
    neighbour->retry_ms = now_ms + ferry_redial_draw_ms(&neighbour->backoff_ms);
}

/* One that has failed does not count, so its stand-in stays while it is tried again. */
static void choose_near(ferry_ring *ring, int64_t now_ms)
{
    ferry_neighbour *retried = NULL;
    bool retrying = false;
    for (size_t i = 0, count = 0; i < ring->count && count < FERRY_RING_NEIGHBOURS; i++) {
        ferry_neighbour *it = &ring->neighbours[i];
        it->is_far = false;
        it->wanted = it->failures == 0 || (it->contact != FERRY_CONTACT_NONE && !retrying);
        count += it->failures == 0;
        retrying = retrying || (it->wanted && it->failures > 0);
        if (!it->wanted && it->retry_ms <= now_ms && (!retried || it->retry_ms < retried->retry_ms))
            retried = it;
    }
    if (retried && !retrying)
        retried->wanted = true;
}

static bool is_better(const ferry_neighbour *it, const ferry_neighbour *than, bool roams)
{
    return !than || (roams && it->is_hub != than->is_hub ? it->is_hub : it->met_ms < than->met_ms);
}

static void choose_far(ferry_ring *ring, bool roams, int64_t now_ms)
{
    ferry_neighbour *current = NULL;
    ferry_neighbour *best = NULL;
    for (size_t i = 0; i < ring->count; i++) {
        ferry_neighbour *it = &ring->neighbours[i];
        if (it->is_far && it->contact != FERRY_CONTACT_NONE)
            current = it;
        else if (!it->wanted && it->contact == FERRY_CONTACT_NONE && it->retry_ms <= now_ms &&
                 is_better(it, best, roams))
            best = it;
        it->is_far = false;
    }
    if (!current || (best && roams && current->contact == FERRY_CONTACT_SERVED))
        current = best;
    if (current)
        current->is_far = current->wanted = true;
}

bool ferry_ring_choose(ferry_ring *ring, bool roams, int64_t now_ms)
{
    bool failing = false;
    for (size_t i = 0; i < ring->count; i++) {
        ferry_neighbour *it = &ring->neighbours[i];
        it->wanted = false;
        if (it->contact != FERRY_CONTACT_NONE)
            it->met_ms = now_ms;
        if (it->contact >= FERRY_CONTACT_SETTLED) {
            it->failures = 0;
            it->backoff_ms = FERRY_REDIAL_FIRST_MS;
            roams = roams && !it->is_hub;
        }
        failing = failing || it->failures > 0;
    }
    choose_near(ring, now_ms);
    choose_far(ring, roams, now_ms);
    return failing || (roams && ring->count > FERRY_RING_NEIGHBOURS + 1);
}
