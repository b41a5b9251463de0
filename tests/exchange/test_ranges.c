/* Two nodes that mostly have the same rows find the rest by fingerprints of key ranges. */

#include <stdlib.h>

#include "core/exchange/inbound/prints.h"
#include "tests/exchange/support/rows.h"
#include "tests/exchange/support/stores.h"
#include "tests/exchange/support/wire.h"

#define TAG_TABLE                                                                                  \
    "CREATE TABLE tag(kind, id TEXT COLLATE NOCASE, a, b, PRIMARY KEY (kind, id DESC));"
#define TAGS                                                                                       \
    NUMBERS(10000)                                                                                 \
    "INSERT INTO tag SELECT iif(i %% 3, i %% 2, 'x'), hex(randomblob(16)), i, 0 FROM n;"
#define DIGEST "SELECT count(*), total(a), total(b * a) FROM tag"

/* What the keys alone would take, in summaries. */
enum {
    KEY_BYTES = 10000 * 16
};

static node *hub;
static node *a;
static node *b;

static void start(const char *schema_of_b)
{
    hub = mesh_found(TAG_TABLE "REPLICATE tag;", NULL);
    node_sql(hub, TAGS);
    wire_sync(a = mesh_join("a", NULL, NULL), hub);
    node_sql(hub, "UPDATE tag SET b = 1 WHERE a %% 100 = 0; DELETE FROM tag WHERE a %% 100 = 1");
    wire_sync(a, hub);
    wire_sync(b = mesh_join("b", schema_of_b, NULL), hub);
}

static uint64_t bytes_of_sync(node *from, node *to, uint64_t sent, uint64_t received)
{
    wire *link = wire_open(from, to, FERRY_EXCHANGE_ONCE);
    wire_run_all();
    ferry_progress progress = ferry_exchange_progress(link->ends[0].exchange);
    assert_true(ferry_exchange_is_settled(link->ends[0].exchange));
    assert_int_equal(progress.sent, sent);
    assert_int_equal(progress.received, received);
    uint64_t bytes = link->ends[0].bytes + link->ends[1].bytes;
    wire_cut(link);
    assert_int_equal(node_pending(from, to) + node_pending(to, from), 0);
    return bytes;
}

/* The two bits that `peer` gets for saying that it has nothing between these keys. */
static unsigned probe(node *at, node *peer, const char *table, int64_t low, int64_t high)
{
    ferry_error error;
    const ferry_value bounds[] = {{FERRY_INTEGER, .integer = low},
                                  {FERRY_INTEGER, .integer = high}};
    ferry_range range = {&bounds[0], &bounds[1], {0}};
    ferry_comparison comparison = {ferry_model_find_name(at->replica.model, table),
                                   .ranges = &range, .count = 1};
    ferry_work work = ferry_work_make(&at->replica, node_now(at), FERRY_BRIEF_WAIT_MS);
    uint8_t bits = 0;
    wire *link = wire_open(peer, at, FERRY_EXCHANGE_ONCE);
    MUST(ferry_work_begin_current(&work, FERRY_READ, &error));
    MUST(ferry_work_end(
        &work, ferry_prints_judge(link->ends[1].exchange, &comparison, &bits, &error), &error));
    wire_cut(link);
    return bits;
}

static void a_first_meeting_costs_next_to_nothing_even_if_columns_are_in_another_order(void **state)
{
    (void)state;
    start(
        "CREATE TABLE tag(kind, id TEXT COLLATE NOCASE, B, a, PRIMARY KEY (kind, id DESC)); REPLICATE tag;");
    assert_in_range(bytes_of_sync(a, b, 0, 0), 1, KEY_BYTES / 50);
}

static void the_few_rows_that_differ_are_found(void **state)
{
    (void)state;
    start(NULL);
    node_sql(
        a,
        "UPDATE tag SET b = 5 WHERE a = 77; DELETE FROM tag WHERE a = 78; INSERT INTO tag VALUES (-1, '', 1, 1), (x'ff', 'z', 2, 2)");
    node_sql(b, "UPDATE tag SET b = 6 WHERE a = 200");
    assert_in_range(bytes_of_sync(a, b, 4, 1), 1, KEY_BYTES / 5);
    assert_rows(a, DIGEST, node_query(b, DIGEST));
}

static void repair_after_a_restore_follows_what_was_lost(void **state)
{
    (void)state;
    start(NULL);
    node_backup(a);
    node_sql(a, "UPDATE tag SET b = 5 WHERE a = 77");
    wire_sync(a, hub);
    node_restore(a);
    assert_in_range(bytes_of_sync(a, hub, 0, 1), 1, KEY_BYTES / 10);
    assert_rows(a, DIGEST, node_query(hub, DIGEST));
}

static void rows_that_change_during_a_comparison_are_not_passed_over(void **state)
{
    (void)state;
    start(NULL);
    node_sql(a, "UPDATE tag SET b = 2 WHERE a %% 1000 = 2");
    wire *link = wire_open(a, b, FERRY_EXCHANGE_LIVE);
    for (int step = 0; step < 12; step++) {
        wire_step(link);
        node_sql(
            a,
            "UPDATE tag SET b = 9 WHERE a %% 2000 = %d; INSERT INTO tag VALUES (1, hex(randomblob(16)), 5, 5)",
            step + 2);
    }
    wire_run_all();
    assert_rows(b, DIGEST, node_query(a, DIGEST));
}

static void keys_too_large_to_bound_a_range_are_offered_one_by_one(void **state)
{
    (void)state;
    start(NULL);
    node_sql(
        a,
        "INSERT INTO tag VALUES (0, hex(zeroblob(600)), 1, 1); UPDATE tag SET b = 3 WHERE a = 3");
    bytes_of_sync(a, b, 2, 0);
    assert_rows(b, DIGEST, node_query(a, DIGEST));
}

static void a_link_that_keeps_breaking_finishes_however_scattered_the_differences(void **state)
{
    (void)state;
    start(NULL);
    node_sql(a, "UPDATE tag SET b = 4 WHERE a %% 20 = 4");
    a->replica.thresholds.narrowest_range = 1; /* as in a table that is many times the size */
    for (int tries = 0; node_pending(a, b) > 0; tries++) {
        assert_true(tries < 30);
        wire *link = wire_open(a, b, FERRY_EXCHANGE_ONCE);
        while (link->ends[0].bytes < 100000 && wire_step(link)) {
        }
        wire_cut(link);
    }
    assert_rows(b, DIGEST, node_query(a, DIGEST));
}

static void scoped_rows_are_compared_within_the_scope_and_their_evictions_still_go(void **state)
{
    (void)state;
    stores all = stores_open(
        STORES, "INSERT INTO access VALUES (2, 'a');" NUMBERS(
                    3000) "INSERT INTO invoice SELECT abs(random()), 1 + i % 2, 'n' FROM n");
    assert_in_range(bytes_of_sync(all.a, all.b, 0, 0), 1, 3000);
    node_backup(all.a);
    node_sql(all.a, "UPDATE invoice SET note = 'x' WHERE id = 10");
    wire_sync(all.a, all.hub);
    node_restore(all.a);
    node_sql(all.hub, "UPDATE invoice SET store_id = NULL WHERE id = 20");
    assert_in_range(bytes_of_sync(all.a, all.hub, 0, 1), 1, 8000);
    assert_rows(all.a, "SELECT id, note FROM invoice WHERE id < 100", "10,'x'");
    assert_rows(all.a, "SELECT count(*) FROM invoice", "3001");
}

static void a_first_load_goes_by_key_and_resumes_after_a_cut_with_the_changes_since(void **state)
{
    (void)state;
    start(NULL);
    node *late = mesh_join("late", NULL, NULL);
    wire_cut_after_rows(wire_open(late, hub, FERRY_EXCHANGE_ONCE), 0, 3000);
    assert_rows(late, "SELECT count(*) FROM tag WHERE kind = 'x'", "0");
    uint64_t had = strtoull(node_query(late, "SELECT count(*) FROM ferry_version_tag"), NULL, 10);
    node_sql(hub, "INSERT INTO tag VALUES (0, '0', 1, 1)");
    assert_int_equal(wire_sync(late, hub).received, 10000 - had + 1);
    assert_rows(late, DIGEST, node_query(hub, DIGEST));
}

static void rows_that_change_behind_a_first_load_by_key_follow_it(void **state)
{
    (void)state;
    start(NULL);
    node *late = mesh_join("late", NULL, NULL);
    wire *link = wire_open(late, hub, FERRY_EXCHANGE_LIVE);
    while (ferry_exchange_progress(link->ends[0].exchange).received == 0)
        assert_true(wire_step(link));
    node_sql(
        hub,
        "UPDATE tag SET b = 8 WHERE a %% 500 = 5; DELETE FROM tag WHERE a %% 500 = 6; INSERT INTO tag VALUES (0, '0', 1, 1)");
    wire_run_all();
    assert_rows(late, DIGEST, node_query(hub, DIGEST));
    assert_false(node_is_initialising(late));
}

static void an_answer_does_not_tell_where_rows_lie_that_are_not_for_the_peer(void **state)
{
    (void)state;
    stores all = stores_open(
        "CREATE TABLE job(id INTEGER PRIMARY KEY); REPLICATE job TO NOBODY;" STORES,
        NUMBERS(1000) "INSERT INTO invoice SELECT 1000 + i, iif(i <= 100, 1, 2), '' FROM n;"
                      "INSERT INTO job SELECT id FROM invoice");
    assert_int_equal(probe(all.hub, all.a, "invoice", 1100, 2000), 1);
    assert_int_equal(probe(all.hub, all.a, "invoice", 5000, 6000), 1);
    assert_int_equal(probe(all.hub, all.a, "invoice", 1000, 1100), 2);
    assert_int_equal(probe(all.hub, all.a, "job", 1100, 2000), 2);
    assert_int_equal(probe(all.hub, all.a, "job", 5000, 6000), 2);
}

static void integer_keys_go_by_key_only_if_they_are_scattered(void **state)
{
    (void)state;
    hub = mesh_found(
        ITEM_TABLE
        "CREATE TABLE seen(id);"
        "CREATE TRIGGER note AFTER INSERT ON item BEGIN INSERT INTO seen VALUES (NEW.id); END;"
        "REPLICATE item;",
        NULL);
    const char *first = "SELECT id FROM seen ORDER BY rowid LIMIT 1";
    node_sql(hub, "INSERT INTO item VALUES (9000, '', 0)");
    mesh_add("early");
    node_sql(hub, NUMBERS(3000) "INSERT INTO item SELECT i, '', 0 FROM n");
    assert_rows(mesh_add("a"), first, "9000");
    node_sql(hub, NUMBERS(5000) "INSERT INTO item SELECT 10000 + i * 7919 %% 5003, '', 0 FROM n");
    b = mesh_add("b");
    assert_rows(b, first, "1");
    assert_rows(b, "SELECT count(*) FROM item", "8001");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(a_first_meeting_costs_next_to_nothing_even_if_columns_are_in_another_order),
        MESH_TEST(the_few_rows_that_differ_are_found),
        MESH_TEST(repair_after_a_restore_follows_what_was_lost),
        MESH_TEST(rows_that_change_during_a_comparison_are_not_passed_over),
        MESH_TEST(keys_too_large_to_bound_a_range_are_offered_one_by_one),
        MESH_TEST(a_link_that_keeps_breaking_finishes_however_scattered_the_differences),
        MESH_TEST(scoped_rows_are_compared_within_the_scope_and_their_evictions_still_go),
        MESH_TEST(a_first_load_goes_by_key_and_resumes_after_a_cut_with_the_changes_since),
        MESH_TEST(rows_that_change_behind_a_first_load_by_key_follow_it),
        MESH_TEST(an_answer_does_not_tell_where_rows_lie_that_are_not_for_the_peer),
        MESH_TEST(integer_keys_go_by_key_only_if_they_are_scattered),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
