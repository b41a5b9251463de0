/* The storage interface: tables whose rows may have changed behind Ferry's back. */
#ifndef FERRY_CORE_STORE_AUDIT_H
#define FERRY_CORE_STORE_AUDIT_H

#include "core/row/value.h"
#include "core/store/store.h"

/*
 * Notes that the table's capture was off for a while, so that rows may have been updated with no
 * new version. Comparisons with peers will find them. Any that have begun start again.
 */
int ferry_store_suspect_table(ferry_store *store, const ferry_table *table, ferry_error *error);

/* The highest id of a suspicion that stands, or 0. */
int ferry_store_latest_suspicion(ferry_store *store, int64_t *id, ferry_error *error);

/* How far a suspect table has been compared with one peer. */
typedef struct ferry_suspicion {
    int64_t id; /* never used again; 0 if the table is not suspect */
    /* As it arose, the peer had all that others had, so its rows show what theirs are like. */
    bool witness;
    size_t columns;          /* how many the two have been comparing */
    const ferry_value *upto; /* the key that they have come to, or NULL */
    bool done;
} ferry_suspicion;

int ferry_store_load_suspicion(ferry_store *store, const ferry_table *table, int64_t peer,
                               ferry_arena *arena, ferry_suspicion *suspicion, ferry_error *error);

/* These two do nothing if the suspicion has ended, or a new one has taken its place. */
int ferry_store_save_suspicion(ferry_store *store, const ferry_table *table, int64_t peer,
                               const ferry_suspicion *suspicion, ferry_error *error);
int ferry_store_end_suspicion(ferry_store *store, int64_t id, ferry_error *error);

#endif
