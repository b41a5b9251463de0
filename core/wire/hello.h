/* The hello message, both ways. */
#ifndef FERRY_CORE_WIRE_HELLO_H
#define FERRY_CORE_WIRE_HELLO_H

#include "core/wire/fields.h"

/* With its type. */
void ferry_hello_pack(ferry_buffer *out, const ferry_hello *hello);

/* After its type. */
void ferry_hello_read(ferry_reader *fields, ferry_hello *hello);

#endif
