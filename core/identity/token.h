/* An invitation as one line of text, for use inside core/identity. */
#ifndef FERRY_CORE_IDENTITY_TOKEN_H
#define FERRY_CORE_IDENTITY_TOKEN_H

#include "core/identity/chain.h"

/* Release the token with free(). */
int ferry_token_write(const ferry_invitation *invitation, char **token, ferry_error *error);

/* Checks the form and the checksum, but no signature. Any fault is FERRY_INVALID. */
int ferry_token_read(const char *token, ferry_invitation *invitation, ferry_error *error);

#endif
