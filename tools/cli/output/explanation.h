/* Why a row goes to a node or not, printed for people or as JSON. */
#ifndef FERRY_CLI_EXPLANATION_H
#define FERRY_CLI_EXPLANATION_H

#include <ferry/ferry.h>

void cli_explanation_print(const ferry_explanation *answer);

/* One object, on one line. */
void cli_explanation_print_json(const ferry_explanation *answer);

#endif
