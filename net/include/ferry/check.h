/* Included by <ferry/ferry.h>. */
#ifndef FERRY_CHECK_H
#define FERRY_CHECK_H

#include <ferry/ferry.h>

#endif
