/*
 * Columns that a migration found renamed, with no clause in the schema file to say so. A node that
 * is made from that file knows only their new names, and learns the stable ones from its first
 * peer.
 */
#ifndef FERRY_CORE_EXCHANGE_RENAMES_H
#define FERRY_CORE_EXCHANGE_RENAMES_H

#include "core/exchange/state.h"

/* Gives the columns of whichever side is new their stable names. Both sides decide alike. */
int ferry_renames_learn(ferry_exchange *exchange, const ferry_table *own,
                        const ferry_hello_table *entry, bool peer_is_new, ferry_error *error);

/* FERRY_SCHEMA, with the remedy, if the two still take one name for different columns. */
int ferry_renames_check(const ferry_exchange *exchange, const ferry_table *own,
                        const ferry_table *theirs, ferry_error *difference);

#endif
