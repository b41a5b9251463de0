/* That no message tells a node of a row which its sender's rules keep from it. */
#ifndef FERRY_SIMULATION_MODEL_TRAFFIC_H
#define FERRY_SIMULATION_MODEL_TRAFFIC_H

#include "tests/simulation/model/view.h"

/* The site has these rows, and so knows their keys from now on. */
void traffic_note_rows(const site *at, const view *rows);

/* After `from` has been asked for a message. `frame` is empty if it had none. */
void traffic_check(const site *from, const site *to, ferry_bytes frame);

#endif
