/* Peers that differ from this node, or break the protocol. */
#include "core/wire/message.h"
#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/wire.h"

/* Has the first end take `message` in place of the peer's next one. */
static wire *inject(wire *link, const ferry_message *message)
{
    ferry_error error;
    ferry_buffer frame = {0};
    if (link->ends[0].sent == 0)
        assert_true(wire_send(link, 0));
    MUST(ferry_message_encode(message, FERRY_QUICK, &frame, &error));
    link->failure = ferry_exchange_receive(link->ends[0].exchange, ferry_buffer_bytes(&frame),
                                           node_now(link->ends[0].at), &link->error);
    ferry_buffer_close(&frame);
    return link;
}

static void a_protocol_mismatch_names_both_ranges(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    wire *link = wire_open(mesh_add("a"), hub, FERRY_EXCHANGE_ONCE);
    inject(link, &(ferry_message){FERRY_HELLO, .hello = {.protocol_min = 7, .protocol_max = 9}});
    assert_int_equal(link->failure, FERRY_PROTOCOL);
    assert_string_equal(link->error.message,
                        "hub speaks protocol 7 to 9, and a speaks 1 to 1; upgrade Ferry on a");
}

static void overlapping_ranges_are_accepted(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    wire *link = wire_open(mesh_add("a"), hub, FERRY_EXCHANGE_ONCE);
    inject(link, &(ferry_message){FERRY_HELLO, .hello = {.protocol_min = 1, .protocol_max = 9}});
    assert_int_equal(link->failure, FERRY_OK);
}

static void messages_out_of_turn_end_the_exchange(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    wire *early = inject(wire_open(a, hub, FERRY_EXCHANGE_LIVE),
                         &(ferry_message){FERRY_RECEIVE, .delivery = {.last = false}});
    assert_contains(early->error.message, "out of turn");
    wire_cut(early);
    const ferry_message wrong[] = {
        {FERRY_HELLO, .hello = {.protocol_min = 1, .protocol_max = 1}},
        {FERRY_PENDING_REPLICATION, .request = {.once = true}},
        {FERRY_ALREADY_RECEIVED, .reply.bits = {(const uint8_t *)"x", 1}},
        {FERRY_MARK_PROCESSED, .receipt = {.rounds = 99}},
    };
    for (size_t i = 0; i < FERRY_COUNT(wrong); i++) {
        wire *link = wire_open(a, hub, FERRY_EXCHANGE_LIVE);
        wire_run_all();
        assert_int_equal(inject(link, &wrong[i])->failure, FERRY_PROTOCOL);
        wire_cut(link);
    }
}

static void the_peer_hears_why_an_exchange_failed(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    wire *link = wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    wire_run_all();
    node_sql(hub, "DROP TRIGGER ferry_update_item");
    wire_step(link);
    assert_int_equal(link->failure, FERRY_SCHEMA);

    ferry_error error;
    ferry_buffer last = {0};
    ferry_exchange_fail(link->ends[1].exchange, &link->error, &last);
    int result =
        ferry_exchange_receive(link->ends[0].exchange, ferry_buffer_bytes(&last), 0, &error);
    ferry_buffer_close(&last);
    assert_int_equal(result, FERRY_PROTOCOL);
    assert_contains(error.message, "hub ended the exchange: ");
    assert_contains(error.message, "no longer captured");
    assert_contains(node_query(hub, "SELECT last_error FROM ferry_peer"), "no longer captured");
}

static void columns_match_by_name_and_tables_by_id(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_TABLE "REPLICATE item ID 7;", NULL);
    node *a = mesh_join("a",
                        "CREATE TABLE goods(QTY INTEGER, name TEXT, id INTEGER PRIMARY KEY);"
                        "REPLICATE goods ID 7;",
                        NULL);
    node_sql(hub, "INSERT INTO item VALUES (1, 'bolt', 5)");
    wire_sync(a, hub);
    node_sql(hub, "UPDATE item SET name = 'nut'");
    node_sql(a, "UPDATE goods SET qty = 6");
    wire_sync(a, hub);
    assert_rows(a, "SELECT * FROM goods", "6,'nut',1");
    assert_rows(hub, "SELECT * FROM item", "1,'nut',6");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(a_protocol_mismatch_names_both_ranges),
        MESH_TEST(overlapping_ranges_are_accepted),
        MESH_TEST(messages_out_of_turn_end_the_exchange),
        MESH_TEST(the_peer_hears_why_an_exchange_failed),
        MESH_TEST(columns_match_by_name_and_tables_by_id),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
