/* SQL names: how they compare, and which ones are Ferry's. Only ASCII case is ignored. */
#ifndef FERRY_CODEGEN_NAMES_H
#define FERRY_CODEGEN_NAMES_H

#include <stdbool.h>
#include <stdint.h>

static inline unsigned char ferry_name_fold(char letter)
{
    unsigned char byte = (unsigned char)letter;
    return byte >= 'A' && byte <= 'Z' ? (unsigned char)(byte - 'A' + 'a') : byte;
}

bool ferry_name_equals(const char *name, const char *other);

/* What follows `prefix` in the name, or NULL if it does not start so. */
const char *ferry_name_after(const char *name, const char *prefix);

/* `names` ends with NULL. */
bool ferry_name_is_among(const char *name, const char *const *names);

/* Whether a node has, or may come to have, a table, index, view or trigger of this name. */
bool ferry_name_is_generated(const char *name);

/* Whether it is one of those that do not belong to one table. */
bool ferry_name_is_shared(const char *name);

/* The id of a table that has no ID clause. Nodes must agree on it, so it can never change. */
uint32_t ferry_name_hash(const char *name);

#endif
