/* The storage interface: the pieces of large rows, which outlast a connection. */
#ifndef FERRY_CORE_STORE_PIECES_H
#define FERRY_CORE_STORE_PIECES_H

#include "core/store/store.h"
#include "core/wire/message.h"

/* Sets `parcel->bytes` to how many have come. */
int ferry_store_measure_parcel(ferry_store *store, int64_t sender, ferry_parcel *parcel,
                               ferry_error *error);

/* The parcel that the sender's latest piece was of, measured. */
int ferry_store_latest_parcel(ferry_store *store, int64_t sender, ferry_parcel *parcel,
                              ferry_error *error);

int ferry_store_add_piece(ferry_store *store, int64_t sender, const ferry_piece *piece,
                          ferry_error *error);

/* Fills `contents` with `parcel->bytes` bytes. Any that have not come are left as they were. */
int ferry_store_load_parcel(ferry_store *store, int64_t sender, const ferry_parcel *parcel,
                            uint8_t *contents, ferry_error *error);

/* Drops all but the sender's latest `kept` parcels. */
int ferry_store_drop_parcels(ferry_store *store, int64_t sender, size_t kept, ferry_error *error);

#endif
