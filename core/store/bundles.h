/* The storage interface: what a node keeps for exchanging by file. */
#ifndef FERRY_CORE_STORE_BUNDLES_H
#define FERRY_CORE_STORE_BUNDLES_H

#include "core/store/store.h"

/* The half of a token's welcome key that this node has. */
typedef struct ferry_welcome {
    ferry_bytes key; /* empty if there is none */
    int64_t expires_ms;
} ferry_welcome;

int ferry_store_save_welcome(ferry_store *store, int64_t member, ferry_welcome welcome,
                             ferry_error *error);
int ferry_store_load_welcome(ferry_store *store, int64_t member, ferry_arena *arena,
                             ferry_welcome *welcome, ferry_error *error);

/* What a peer's bundles have shown, beyond what a connection would. */
typedef struct ferry_dealings {
    ferry_position latest; /* where the peer's log ended as it made its latest bundle */
    ferry_bytes lineage;   /* its epochs at that time, as the bundle gave them */
    ferry_position taken;  /* a bundle that was taken whole had all that it owed up to here */
    bool gap;              /* the latest one began beyond this node's cursors */
    ferry_position lost;   /* an anchor of the peer's that this node's log does not have */
} ferry_dealings;

int ferry_store_load_dealings(ferry_store *store, int64_t peer, ferry_arena *arena,
                              ferry_dealings *dealings, ferry_error *error);
int ferry_store_save_dealings(ferry_store *store, int64_t peer, const ferry_dealings *dealings,
                              ferry_error *error);

/* Moves the log on by one, so that what is made for the peer now has a position of its own. */
int ferry_store_date_bundle(ferry_store *store, int64_t peer, ferry_error *error);

/* Appends a ferry_position for each epoch of the log: where it ended, or has come to. */
int ferry_store_list_epochs(ferry_store *store, ferry_buffer *positions, ferry_error *error);

#endif
