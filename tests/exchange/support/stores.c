#include "tests/exchange/support/stores.h"

stores stores_open(const char *schema, const char *more)
{
    stores all = {.hub = mesh_found(schema, NULL)};
    node_sql(all.hub, STORE_ROWS "%s", more);
    all.a = mesh_add("a");
    all.b = mesh_add("b");
    wire_sync(all.a, all.hub);
    return all;
}
