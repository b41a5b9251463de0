#include "cli/output/listing.h"

#include "cli/output/entry.h"
#include "cli/output/print.h"

bool cli_listing_add(void *listing, const ferry_entry *entry)
{
    cli_listing *self = listing;
    if (self->json) {
        cli_print("%s\n  ", self->started ? "," : "[");
        cli_entry_print_json(entry);
    } else {
        cli_print("%s", self->started ? "\n" : "");
        cli_entry_print(entry, "");
    }
    self->started = true;
    return cli_print_failure() == 0;
}

void cli_listing_end(const cli_listing *listing, const char *when_empty)
{
    if (listing->json)
        cli_print("%s]\n", listing->started ? "\n" : "[");
    else if (!listing->started)
        cli_print("%s\n", when_empty);
}
