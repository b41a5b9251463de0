/* Signing a row, and checking that. docs/security.md says what is signed. */
#ifndef FERRY_CORE_IDENTITY_SEAL_H
#define FERRY_CORE_IDENTITY_SEAL_H

#include "core/identity/identity.h"
#include "core/row/row.h"

/* The row is whole or a tombstone. `root` names the network. The arena is for scratch. */
int ferry_seal_make(const ferry_table *table, const ferry_row *row, const uint8_t *root,
                    const uint8_t *secret_key, ferry_arena *arena, ferry_seal *seal,
                    ferry_error *error);

int ferry_seal_check(const ferry_table *table, const ferry_row *row, const uint8_t *root,
                     const uint8_t *public_key, const ferry_seal *seal, ferry_arena *arena,
                     bool *genuine, ferry_error *error);

#endif
