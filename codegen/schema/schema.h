/* A schema file, read and split into DDL statements and REPLICATE rules. */
#ifndef FERRY_CODEGEN_SCHEMA_H
#define FERRY_CODEGEN_SCHEMA_H

#include "codegen/base/error.h"

typedef struct ferry_schema ferry_schema;

/* Reads, decodes and parses a file. Faults in it are FERRY_INVALID, as "FILE:LINE:COLUMN: why". */
int ferry_schema_read(const char *path, const ferry_log *log, ferry_schema **schema,
                      ferry_error *error);

/* Parses UTF-8 text. `name` stands for the file in messages. Both are copied. */
int ferry_schema_parse(const char *name, const char *text, ferry_schema **schema,
                       ferry_error *error);

/* The file as UTF-8, which ferry_schema_parse() reads back to the same schema. */
const char *ferry_schema_text(const ferry_schema *schema);

void ferry_schema_free(ferry_schema *schema);

#endif
