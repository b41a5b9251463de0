/* DNS-SD by libavahi-core: a responder inside this process, which needs no daemon. */
#include "net/discovery/mdns.h"

#include <avahi-common/error.h>
#include <avahi-common/malloc.h>
#include <avahi-core/log.h>
#include <avahi-core/lookup.h>
#include <avahi-core/publish.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "net/discovery/avahi/poll.h"
#include "net/limits.h"

#define SERVICE "_ferry._tcp.local"

struct ferry_mdns {
    ferry_avahi_poll poll;
    AvahiServer *server;
    ferry_instance_fn *on_instance;
    void *context;
};

static int fail(int cause, ferry_error *error)
{
    return FERRY_FAIL(error, FERRY_NETWORK, "cannot use multicast DNS on UDP port 5353: %s",
                      avahi_strerror(cause));
}

static void drop_log(AvahiLogLevel level, const char *message)
{
    (void)level, (void)message;
}

static void on_record(AvahiSRecordBrowser *browser, AvahiIfIndex interface, AvahiProtocol protocol,
                      AvahiBrowserEvent event, AvahiRecord *record, AvahiLookupResultFlags flags,
                      void *context)
{
    (void)browser, (void)protocol, (void)flags;
    const ferry_mdns *mdns = context;
    if ((event == AVAHI_BROWSER_NEW || event == AVAHI_BROWSER_REMOVE) && mdns->on_instance &&
        record->key->type == AVAHI_DNS_TYPE_PTR)
        mdns->on_instance(mdns->context, record->data.ptr.name, strcspn(record->data.ptr.name, "."),
                          (unsigned)interface, event == AVAHI_BROWSER_NEW);
}

/* Left to itself, Avahi would publish the machine's name, hardware and every address. */
static int start_server(ferry_mdns *mdns, ferry_error *error)
{
    char unpublished_name[] = "ferry";
    AvahiServerConfig config;
    avahi_server_config_init(&config);
    config.host_name = unpublished_name;
    config.publish_hinfo = config.publish_addresses = config.publish_workstation = 0;
    config.publish_domain = config.enable_wide_area = config.add_service_cookie = 0;
    config.use_iff_running = 1;
    config.n_cache_entries_max = FERRY_MDNS_RECORDS;
    int cause = AVAHI_OK;
    avahi_set_log_function(drop_log);
    mdns->server = avahi_server_new(&mdns->poll.api, &config, NULL, NULL, &cause);
    return mdns->server ? FERRY_OK : fail(cause, error);
}

int ferry_mdns_check(ferry_error *error)
{
    (void)error;
    return FERRY_OK;
}

int ferry_mdns_open(ferry_loop *loop, ferry_instance_fn *on_instance, void *context,
                    ferry_mdns **opened, ferry_error *error)
{
    ferry_mdns *mdns = malloc(sizeof *mdns);
    *opened = mdns;
    if (!mdns)
        return FERRY_FAIL_NOMEM(error);
    *mdns = (ferry_mdns){.on_instance = on_instance, .context = context};
    ferry_avahi_poll_init(&mdns->poll, loop);
    FERRY_TRY(start_server(mdns, error));
    AvahiKey *key = avahi_key_new(SERVICE, AVAHI_DNS_CLASS_IN, AVAHI_DNS_TYPE_PTR);
    if (!key)
        return FERRY_FAIL_NOMEM(error);
    AvahiSRecordBrowser *browser =
        avahi_s_record_browser_new(mdns->server, AVAHI_IF_UNSPEC, AVAHI_PROTO_UNSPEC, key,
                                   AVAHI_LOOKUP_USE_MULTICAST, on_record, mdns);
    avahi_key_unref(key);
    return browser ? FERRY_OK : fail(avahi_server_errno(mdns->server), error);
}

/* Gives the record its data. False if memory runs out. */
static bool fill(AvahiRecord *record, const char *target, const ferry_endpoint *endpoint)
{
    switch (record->key->type) {
    case AVAHI_DNS_TYPE_PTR:
        record->data.ptr.name = avahi_strdup(target);
        return record->data.ptr.name != NULL;
    case AVAHI_DNS_TYPE_SRV:
        record->data.srv.port = endpoint->port;
        record->data.srv.name = avahi_strdup(target);
        return record->data.srv.name != NULL;
    case AVAHI_DNS_TYPE_A:
        memcpy(&record->data.a.address, endpoint->ip.bytes, FERRY_IPV4_BYTES);
        return true;
    case AVAHI_DNS_TYPE_AAAA:
        memcpy(&record->data.aaaa.address, endpoint->ip.bytes, FERRY_IPV6_BYTES);
        return true;
    default:
        return true; /* DNS-SD requires a TXT record, and ours is empty */
    }
}

/*
 * Avahi's own service records hold for 75 minutes. Ours are short-lived, so that a node which has
 * crashed is soon forgotten, and the two halves of a network that was split soon hear each other.
 */
static int publish(ferry_mdns *mdns, const char *name, uint16_t type, const char *target,
                   const ferry_endpoint *endpoint, ferry_error *error)
{
    AvahiRecord *record =
        avahi_record_new_full(name, AVAHI_DNS_CLASS_IN, type, FERRY_ANNOUNCEMENT_MS / 1000);
    int cause = AVAHI_ERR_NO_MEMORY;
    if (record && fill(record, target, endpoint))
        cause = avahi_server_add(mdns->server, NULL, (AvahiIfIndex)endpoint->ip.interface,
                                 endpoint->ip.is_v6 ? AVAHI_PROTO_INET6 : AVAHI_PROTO_INET,
                                 AVAHI_PUBLISH_USE_MULTICAST, record);
    if (record)
        avahi_record_unref(record);
    return cause == AVAHI_OK ? FERRY_OK : fail(cause, error);
}

int ferry_mdns_announce(ferry_mdns *mdns, const char *instance, const ferry_endpoint *endpoint,
                        ferry_error *error)
{
    char service[FERRY_INSTANCE_BYTES + sizeof "." SERVICE];
    char host[FERRY_INSTANCE_BYTES + sizeof ".local"];
    (void)snprintf(service, sizeof service, "%s." SERVICE, instance);
    (void)snprintf(host, sizeof host, "%s.local", instance);
    uint16_t address_type = endpoint->ip.is_v6 ? AVAHI_DNS_TYPE_AAAA : AVAHI_DNS_TYPE_A;
    FERRY_TRY(publish(mdns, host, address_type, NULL, endpoint, error));
    FERRY_TRY(publish(mdns, service, AVAHI_DNS_TYPE_TXT, NULL, endpoint, error));
    FERRY_TRY(publish(mdns, service, AVAHI_DNS_TYPE_SRV, host, endpoint, error));
    return publish(mdns, SERVICE, AVAHI_DNS_TYPE_PTR, service, endpoint, error);
}

void ferry_mdns_close(ferry_mdns *mdns, bool silently)
{
    if (!mdns)
        return;
    mdns->on_instance = NULL;
    if (silently)
        ferry_avahi_poll_mute(&mdns->poll);
    if (mdns->server)
        avahi_server_free(mdns->server);
    free(mdns);
}
