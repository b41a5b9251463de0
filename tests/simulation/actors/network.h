/* Connections between neighbours, moved one message at a time. */
#ifndef FERRY_SIMULATION_NETWORK_H
#define FERRY_SIMULATION_NETWORK_H

#include "tests/simulation/world/disk.h"
#include "tests/simulation/world/fleet.h"

/* Connects two neighbours on one side of the partition, whether or not they are already. */
void network_dial_any(void);

void network_cut_any(void);
void network_cut_all(void);

/* Splits the sites in two, or joins them again. */
void network_toggle_partition(void);

/* The site's process is gone. Its peers may not notice until they have read what it sent. */
void network_drop(const site *gone);

/* Makes a few moves. */
void network_move_some(void);

/* Makes moves until the fault strikes, and gives the site that it struck, or NULL. */
site *network_move_into(disk_fault fault);

/* One whole exchange with nothing in between, as `ferry sync` does it. */
ferry_progress network_sync(site *from, site *to);

/* Connects all neighbours, apart from `absent` if that is given, and moves until they are silent.
 */
void network_settle(const site *absent);

#endif
