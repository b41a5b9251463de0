/* The statements of a schema file that are SQLite's. They are split and sorted here, not judged. */
#ifndef FERRY_CODEGEN_STATEMENT_H
#define FERRY_CODEGEN_STATEMENT_H

#include "codegen/schema/parser.h"

/* Takes a statement, up to its semicolon. DDL is added to the schema, and framing is dropped. */
int ferry_statement_parse(ferry_parser *parser);

#endif
