/* Which machine and which file a database is on. */
#ifndef FERRY_NET_API_DEVICE_H
#define FERRY_NET_API_DEVICE_H

#include <ferry/ferry.h>

#include "core/replica/replica.h"

/* What cannot be read counts as empty. `options` may be NULL. */
ferry_device ferry_device_identify(const char *database, const ferry_options *options);

#endif
