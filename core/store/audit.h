/* The storage interface: tables whose rows may have changed behind Ferry's back. */
#ifndef FERRY_CORE_STORE_AUDIT_H
#define FERRY_CORE_STORE_AUDIT_H

#include "core/store/store.h"

/*
 * Notes that the table's capture was off for a while, so that rows may have been updated with no
 * new version. Comparisons with peers will find them. Any that have begun start again.
 */
int ferry_store_suspect_table(ferry_store *store, const ferry_table *table, ferry_error *error);

#endif
