/* The members of a fleet, which share one offer. For use inside core/identity. */
#ifndef FERRY_CORE_IDENTITY_FLEET_H
#define FERRY_CORE_IDENTITY_FLEET_H

#include "core/identity/identity.h"

/* FERRY_INVALID unless the offer is for peers, and its name leaves room for theirs. */
int ferry_fleet_check(const ferry_member *offer, ferry_error *error);

/* Turns an offer into the member that joins with `key`. False if there can be none. */
bool ferry_fleet_derive(const uint8_t key[FERRY_PUBLIC_KEY_BYTES], ferry_member *member);

#endif
