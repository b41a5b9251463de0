/* Included by <ferry/ferry.h>. */
#ifndef FERRY_MIGRATE_H
#define FERRY_MIGRATE_H

#include <ferry/ferry.h>

#endif
