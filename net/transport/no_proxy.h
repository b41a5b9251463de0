/* The hosts that are reached without a proxy. */
#ifndef FERRY_NET_NO_PROXY_H
#define FERRY_NET_NO_PROXY_H

#include "net/transport/address.h"

/*
 * Whether `list`, in the form of no_proxy, names the address. Loopback is always covered, since to
 * a proxy it would mean another machine. An entry that cannot be read covers nothing.
 */
bool ferry_no_proxy_covers(const char *list, const ferry_address *address);

#endif
