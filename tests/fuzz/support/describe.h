/* A message's meaning as bytes that can be compared, written without the encoder's help. */
#ifndef FERRY_TESTS_FUZZ_DESCRIBE_H
#define FERRY_TESTS_FUZZ_DESCRIBE_H

#include "core/wire/message.h"

/* Reads every field, and so every byte that the message points to. */
void describe_message(const ferry_message *message, ferry_buffer *out);

#endif
