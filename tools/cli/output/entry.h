/* A held row or a conflict, printed for people or as JSON. */
#ifndef FERRY_CLI_ENTRY_H
#define FERRY_CLI_ENTRY_H

#include <ferry/ferry.h>

/* Its name, or its id if this node has not heard of it. */
void cli_print_member(const ferry_member *member);

/* A few lines, each after `indent`. */
void cli_entry_print(const ferry_entry *entry, const char *indent);

/* One object, with no line break. */
void cli_entry_print_json(const ferry_entry *entry);

#endif
