/* Included by <ferry/ferry.h>. */
#ifndef FERRY_BUNDLE_H
#define FERRY_BUNDLE_H

#include <ferry/ferry.h>

#endif
