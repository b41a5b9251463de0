/*
 * The demo's application: plain SQLite calls, with nothing of Ferry's loaded.
 * A function that returns false or NULL has reported why.
 */
#ifndef FERRY_CLI_DEMO_APPLICATION_H
#define FERRY_CLI_DEMO_APPLICATION_H

#include <stdbool.h>

bool demo_application_write(const char *database, const char *sql);

/* The first column of each row, a line each. Release it with sqlite3_free(). */
char *demo_application_read(const char *database, const char *query);

#endif
