/*
 * The demo's nodes: a hub and two devices, in a temporary folder.
 * A function that returns false has reported why.
 */
#ifndef FERRY_CLI_DEMO_FLEET_H
#define FERRY_CLI_DEMO_FLEET_H

#include <ferry/ferry.h>

enum {
    DEMO_NODES = 3
};

typedef struct demo_node {
    const char *name;
    char *database;
    ferry_node *node;
} demo_node;

typedef struct demo_fleet {
    char *folder;
    char *schema_file;
    demo_node nodes[DEMO_NODES]; /* the hub first */
} demo_fleet;

/* Founds the network and has the devices join it. Always pair with demo_fleet_close(). */
bool demo_fleet_open(demo_fleet *fleet, const char *schema, const char *const names[DEMO_NODES]);

/* Removes the folder too. */
bool demo_fleet_close(demo_fleet *fleet);

#endif
