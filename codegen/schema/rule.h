/* REPLICATE statements. */
#ifndef FERRY_CODEGEN_RULE_H
#define FERRY_CODEGEN_RULE_H

#include "codegen/schema/parser.h"

/* Takes what follows the word REPLICATE, up to the semicolon, and adds the rule to the schema. */
int ferry_rule_parse(ferry_parser *parser);

#endif
