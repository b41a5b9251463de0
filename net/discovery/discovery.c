#include "net/discovery/discovery.h"

/* A loopback address that comes over a wire is not this machine's. */
static bool may_reach(const ferry_discovery *discovery, const ferry_ip *ip)
{
    const ferry_own_addresses *own = discovery->addresses;
    for (size_t i = 0; i < own->count; i++) {
        if (own->ips[i].interface == ip->interface && ferry_ip_is_loopback(&own->ips[i]))
            return true;
    }
    return !ferry_ip_is_loopback(ip);
}

static void on_instance(void *context, const char *instance, size_t size, unsigned interface,
                        bool present)
{
    ferry_discovery *discovery = context;
    ferry_announcement announcement;
    if (!ferry_announcement_read(&discovery->key, instance, size, &announcement))
        return;
    announcement.endpoint.ip.interface = interface;
    if (!present)
        ferry_ring_forget(&discovery->room.ring, &announcement);
    else if (may_reach(discovery, &announcement.endpoint.ip))
        ferry_ring_hear(&discovery->room.ring, &announcement);
    ferry_room_review(&discovery->room);
}

/* Whether a socket that is bound to `bound` answers at `own`. [::] takes IPv4 as well. */
static bool answers_at(const ferry_ip *bound, const ferry_ip *own)
{
    if (ferry_ip_is_wildcard(bound))
        return bound->is_v6 || !own->is_v6;
    if (ferry_ip_is_loopback(bound))
        return ferry_ip_is_loopback(own) && bound->is_v6 == own->is_v6;
    return ferry_ip_equal(bound, own) && (!bound->interface || bound->interface == own->interface);
}

/* Avahi's work grows with the square of a LAN's announcements, so one family is enough. */
static bool is_worth_announcing(const ferry_discovery *discovery, const ferry_ip *ip)
{
    const ferry_ip *bound = &discovery->listening.ip;
    const ferry_own_addresses *own = discovery->addresses;
    for (size_t i = 0; ip->is_v6 && i < own->count; i++) {
        if (!own->ips[i].is_v6 && own->ips[i].interface == ip->interface &&
            answers_at(bound, &own->ips[i]))
            return false;
    }
    return answers_at(bound, ip);
}

static int go_on_air(ferry_discovery *discovery, ferry_error *error)
{
    ferry_pool *pool = discovery->room.pool;
    const ferry_ip *bound = &discovery->listening.ip;
    ferry_announcement own = {.position = ferry_announcement_draw_position(),
                              .is_hub = ferry_replica_is_hub(pool->side.replica),
                              .endpoint = discovery->listening};
    discovery->room.ring.position = own.position;
    FERRY_TRY(ferry_mdns_open(&pool->loop, on_instance, discovery, &discovery->mdns, error));
    for (size_t i = 0; i < discovery->addresses->count; i++) {
        const ferry_ip *ip = &discovery->addresses->ips[i];
        if (!is_worth_announcing(discovery, ip))
            continue;
        char instance[FERRY_INSTANCE_BYTES];
        own.endpoint.ip = ferry_ip_is_wildcard(bound) ? *ip : *bound;
        own.endpoint.ip.interface = ip->interface;
        ferry_announcement_write(&discovery->key, &own, instance);
        FERRY_TRY(ferry_mdns_announce(discovery->mdns, instance, &own.endpoint, error));
    }
    return FERRY_OK;
}

static void go_off_air(ferry_discovery *discovery)
{
    ferry_mdns_close(discovery->mdns, true);
    discovery->mdns = NULL;
    discovery->room.ring.count = 0;
}

static void on_restart(void *context)
{
    ferry_discovery *discovery = context;
    ferry_error error;
    if (go_on_air(discovery, &error) == FERRY_OK)
        return;
    ferry_journal_fail(discovery->room.journal, "discovery", &error);
    go_off_air(discovery);
    ferry_timer_start(&discovery->restart, &discovery->room.pool->loop, FERRY_JUMP_MS);
}

int ferry_discovery_start(ferry_discovery *discovery, ferry_error *error)
{
    const ferry_replica *replica = discovery->room.pool->side.replica;
    discovery->key = ferry_badge_key_derive(&replica->self);
    discovery->restart = (ferry_timer){.fire = on_restart, .context = discovery};
    if (ferry_ip_is_loopback(&discovery->listening.ip))
        ferry_log_write(&replica->log, FERRY_LOG_WARNING,
                        "this node listens on loopback, so other machines cannot discover it; it "
                        "still dials the members that it discovers");
    return go_on_air(discovery, error);
}

void ferry_discovery_restart(ferry_discovery *discovery)
{
    go_off_air(discovery);
    if (!discovery->restart.running)
        ferry_timer_start(&discovery->restart, &discovery->room.pool->loop, FERRY_CALM_MS);
}

void ferry_discovery_stop(ferry_discovery *discovery)
{
    ferry_timer_stop(&discovery->restart, &discovery->room.pool->loop);
    ferry_mdns_close(discovery->mdns, false);
    ferry_room_stop(&discovery->room);
}
