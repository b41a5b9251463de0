/* Finding out, from the form of a TO condition, which rows and which nodes a change can matter to.
 */
#ifndef FERRY_SQLITE_RULES_NARROW_H
#define FERRY_SQLITE_RULES_NARROW_H

#include "codegen/sqlite/rules/inputs.h"

/* Sets the link and the grantee, where they are certain. `condition` has parameters for the node.
 */
void ferry_narrow_input(ferry_input *input, ferry_span condition, ferry_writer *writer);

#endif
