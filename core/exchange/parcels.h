/* Taking in a large row piece by piece, so that a cut link does not start it again. */
#ifndef FERRY_CORE_EXCHANGE_PARCELS_H
#define FERRY_CORE_EXCHANGE_PARCELS_H

#include "core/exchange/state.h"

int ferry_parcels_take_piece(ferry_exchange *exchange, ferry_work *work, const ferry_piece *piece,
                             ferry_error *error);

/* Adds the parcel that the delivery names, if any, to its batches. */
int ferry_parcels_open(ferry_exchange *exchange, ferry_work *work, ferry_delivery *delivery,
                       ferry_arena *arena, ferry_error *error);

/* Once a delivery is stored, drops the pieces that have no more use. What is left goes next time.
 */
void ferry_parcels_tidy(ferry_exchange *exchange, const ferry_delivery *delivery);

#endif
