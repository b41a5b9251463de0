/* What audit messages give away, and what becomes of damaged ones. */
#include "core/wire/message.h"
#include "tests/audit/support/auditor.h"
#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/stores.h"
#include "tests/exchange/support/world.h"

/* The body of the message that this end has just sent, or nothing if that is of another type. */
static ferry_bytes latest_body(const wire_end *end, ferry_arena *arena)
{
    ferry_error error;
    ferry_message message;
    int result = ferry_message_decode(ferry_buffer_bytes(&end->queue[(end->sent - 1) % WIRE_QUEUE]),
                                      NULL, 0, arena, &message, &error);
    return result == FERRY_OK && message.type == FERRY_AUDIT ? message.audit : (ferry_bytes){0};
}

/* Appends all that the hub says in audit messages, when it has these rows of another peer's too. */
static void overhear(const char *secret_rows, bool hub_asks, ferry_buffer *said)
{
    mesh_thresholds = &audit_small_ranges;
    stores at =
        stores_open(STORES, NUMBERS(99) "INSERT INTO invoice SELECT 100 + 2 * i, 1, '' FROM n;");
    node_sql(at.hub, "%s", secret_rows);
    wire_sync(at.a, at.hub);
    /* The peer makes up rows, to see what the hub says of their keys. */
    audit_tamper(at.a, "INSERT INTO invoice VALUES (101, 1, ''), (103, 1, '');"
                       "INSERT INTO ferry_version_invoice (id, ferry_seq, ferry_time, ferry_author)"
                       " VALUES (101, 1, 1, 1), (103, 2, 1, 1)");
    world_start(7); /* for the same salts */
    ferry_audit_request request = {0};
    (hub_asks ? at.hub : at.a)->replica.audit_request = &request;
    wire *link = wire_open(at.a, at.hub, FERRY_EXCHANGE_ONCE);
    ferry_arena arena = {0};
    for (uint64_t sent = 0; wire_step(link); sent = link->ends[1].sent) {
        ferry_bytes body =
            link->ends[1].sent > sent ? latest_body(&link->ends[1], &arena) : (ferry_bytes){0};
        if (body.size > 0)
            ferry_buffer_append(said, body.data, body.size);
    }
    ferry_arena_close(&arena);
    assert_int_equal(request.findings.result.findings + request.findings.result.excused, 2);
    assert_int_equal(mesh_close(NULL), 0);
}

static void nothing_that_a_peer_hears_depends_on_rows_that_it_may_not_hold(void **state)
{
    (void)state;
    for (int hub_asks = 0; hub_asks < 2; hub_asks++) {
        ferry_buffer without = {0};
        ferry_buffer with = {0};
        overhear("", hub_asks, &without);
        overhear(NUMBERS(400) "INSERT INTO invoice SELECT 99 + 2 * i, 2, 'secret' FROM n;"
                              "DELETE FROM invoice WHERE id = 103",
                 hub_asks, &with);
        assert_true(with.size > 0);
        assert_int_equal(with.size, without.size);
        assert_memory_equal(with.data, without.data, with.size);
        ferry_buffer_close(&without);
        ferry_buffer_close(&with);
    }
}

/* Changes a byte in about every fourth audit message that this end sends. */
static bool send_badly(wire *link, int from, uint64_t *seed)
{
    if (!wire_send(link, from))
        return false;
    ferry_error error;
    ferry_arena arena = {0};
    wire_end *end = &link->ends[from];
    ferry_bytes body = end->sent > end->delivered ? latest_body(end, &arena) : (ferry_bytes){0};
    if (body.size > 0 && world_random(seed) % 4 == 0) {
        uint8_t *bytes = (uint8_t *)ferry_arena_copy(&arena, body.data, body.size);
        assert_non_null(bytes);
        size_t reach = world_random(seed) % 2 && body.size > 16 ? 16 : body.size;
        bytes[world_random(seed) % reach] ^= (uint8_t)(1U << world_random(seed) % 8);
        MUST(ferry_message_encode(&(ferry_message){FERRY_AUDIT, .audit = {bytes, body.size}},
                                  FERRY_QUICK, &end->queue[(end->sent - 1) % WIRE_QUEUE], &error));
    }
    ferry_arena_close(&arena);
    return true;
}

static void a_damaged_message_ends_the_exchange_at_worst(void **state)
{
    (void)state;
    mesh_thresholds = &audit_small_ranges;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node_sql(hub, NUMBERS(12) "INSERT INTO item SELECT i, 'item', i FROM n");
    node *a = mesh_add("a");
    size_t refused = 0;
    for (uint64_t run = 1; run <= 300; run++) {
        uint64_t seed = run;
        audit_tamper(a, "UPDATE item SET qty = qty + 1 WHERE id % 5 = 0");
        if (run % 3 == 0) {
            audit_suspect(a, "item");
            audit_suspect(hub, "item");
        }
        ferry_audit_request request = {0};
        a->replica.audit_request = &request;
        wire *link = wire_open(a, hub, FERRY_EXCHANGE_ONCE);
        for (bool moved = true; moved;) {
            moved = false;
            for (int end = 0; end < 2; end++) {
                moved |= send_badly(link, end, &seed);
                moved |= wire_deliver(link, end);
            }
        }
        if (link->failure != FERRY_OK)
            assert_contains(link->error.message, "cannot use an audit message from");
        refused += link->failure != FERRY_OK;
        wire_cut(link);
        a->replica.audit_request = NULL;
    }
    assert_in_range(refused, 30, 299);
    assert_string_equal(audit_check(a).texts, "");
    assert_string_equal(audit_check(hub).texts, "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nothing_that_a_peer_hears_depends_on_rows_that_it_may_not_hold),
        MESH_TEST(a_damaged_message_ends_the_exchange_at_worst),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
