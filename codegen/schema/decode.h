/* From a file as editors save it to UTF-8 whose lines end with LF. */
#ifndef FERRY_CODEGEN_DECODE_H
#define FERRY_CODEGEN_DECODE_H

#include "codegen/base/buffer.h"

/* Fills the empty buffer `text`, and ends it with a NUL. `name` stands for the file in messages. */
int ferry_decode_text(const char *name, ferry_bytes file, const ferry_log *log, ferry_buffer *text,
                      ferry_error *error);

#endif
