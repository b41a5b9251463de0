/* A list of held rows or conflicts, printed as each is read. */
#ifndef FERRY_CLI_LISTING_H
#define FERRY_CLI_LISTING_H

#include <ferry/ferry.h>

typedef struct cli_listing {
    bool json;
    bool started;
} cli_listing;

/* A ferry_entry_fn, whose context is a cli_listing. */
bool cli_listing_add(void *listing, const ferry_entry *entry);

/* Not after a failure: the array stays open, so that no reader takes it for the whole list. */
void cli_listing_end(const cli_listing *listing, const char *when_empty);

#endif
