#include "tests/fuzz/support/aftermath.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "core/replica/reports/listing.h"
#include "core/replica/reports/status.h"
#include "core/row/value.h"
#include "tests/exchange/support/wire.h"
#include "tests/fuzz/support/target.h"

/* The fixture's queries keep their text until the mesh closes, which a long run cannot afford. */
static void require_mark(node *at, long long key)
{
    sqlite3_stmt *query = NULL;
    REQUIRE(sqlite3_prepare_v2(at->application, "SELECT 1 FROM mark WHERE k = ?", -1, &query,
                               NULL) == SQLITE_OK);
    REQUIRE(sqlite3_bind_int64(query, 1, key) == SQLITE_OK && sqlite3_step(query) == SQLITE_ROW);
    REQUIRE(sqlite3_finalize(query) == SQLITE_OK);
}

static bool count_entry(void *count, const ferry_entry *entry)
{
    REQUIRE(strlen(entry->row.table) > 0 && entry->reason &&
            entry->row.count >= entry->row.key_count);
    for (size_t i = 0; i < entry->row.count; i++) {
        const ferry_value *value = &entry->row.values[i];
        if (ferry_value_has_bytes(value))
            free(fuzz_isolate((ferry_bytes){value->bytes, value->size})); /* for the sanitizer */
    }
    ++*(uint64_t *)count;
    return true;
}

static void require_reports(node *at)
{
    ferry_error error;
    uint64_t held = 0;
    uint64_t conflicts = 0;
    ferry_status *status = NULL;
    REQUIRE_OK(ferry_listing_held(&at->replica, count_entry, &held, &error));
    REQUIRE_OK(ferry_listing_conflicts(&at->replica, count_entry, &conflicts, &error));
    REQUIRE_OK(ferry_status_gather(&at->replica, node_now(at), &status, &error));
    REQUIRE(status->held == held && status->conflicts == conflicts);
    ferry_status_free(status);
}

void aftermath_check(node *at, node *honest, ferry_bytes input)
{
    /* Keys that the input cannot have used. */
    static const uint8_t hash_key[crypto_shorthash_KEYBYTES] = {0};
    long long key = 0;
    REQUIRE(crypto_shorthash((uint8_t *)&key, input.data, input.size, hash_key) == 0);

    require_reports(at);
    node_sql(at, "INSERT INTO mark VALUES (%lld)", key);
    node_sql(honest, "INSERT INTO mark VALUES (%lld)", ~key);
    wire_sync(honest, at);
    require_mark(at, ~key);
    require_mark(honest, key);
    require_reports(at);
    require_reports(honest);
}
