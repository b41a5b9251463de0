/* Opening a node and asking it for its reports: each is whole, or else a clean failure. */
#include <stdio.h>
#include <string.h>

#include "core/replica/reports/explain.h"
#include "core/replica/reports/listing.h"
#include "core/replica/reports/status.h"
#include "tests/allocation/support/dispute.h"
#include "tests/allocation/support/shortage.h"
#include "tests/allocation/support/sweep.h"
#include "tests/exchange/support/wire.h"

/* In fixed memory, as it is written while allocations fail. */
static char report[2000];

static bool note_entry(void *context, const ferry_entry *entry)
{
    (void)context;
    size_t used = strlen(report);
    return snprintf(report + used, sizeof report - used, "%s %s.%s=%lld %.20s; ", entry->node.name,
                    entry->row.table, entry->row.names[0], (long long)entry->row.values[0].integer,
                    entry->reason) > 0;
}

static int add_report(ferry_replica *replica, int64_t now_ms, ferry_error *error)
{
    ferry_status *status = NULL;
    FERRY_TRY(ferry_status_gather(replica, now_ms, &status, error));
    size_t used = strlen(report);
    int length = snprintf(report + used, sizeof report - used, "%d held, %d lost, %d for %s; ",
                          (int)status->held, (int)status->conflicts, (int)status->peers[0].pending,
                          status->peers[0].member.name);
    ferry_status_free(status);
    assert_true(length > 0);
    FERRY_TRY(ferry_listing_held(replica, note_entry, NULL, error));
    return ferry_listing_conflicts(replica, note_entry, NULL, error);
}

static int add_explanation(ferry_error *error)
{
    ferry_question question = {"visit", &(ferry_value){FERRY_INTEGER, .integer = 2}, 1, "till"};
    ferry_explanation *answer = NULL;
    FERRY_TRY(ferry_explain_row(&hub->replica, &question, node_now(hub), &answer, error));
    int length = snprintf(report, sizeof report, "%s is %d; ", answer->steps[0].rule, answer->goes);
    ferry_explanation_free(answer);
    assert_true(length > 0);
    return FERRY_OK;
}

static int make_reports(ferry_error *error)
{
    FERRY_TRY(add_explanation(error));
    FERRY_TRY(add_report(&hub->replica, node_now(hub), error));
    return add_report(&till->replica, node_now(till), error);
}

static void restore_both(void)
{
    sweep_restore(hub);
    sweep_restore(till);
}

static void check_reports(int result)
{
    ferry_error error;
    dispute_assert_unlocked();
    if (result != FERRY_OK)
        MUST(make_reports(&error));
    assert_string_equal(report,
                        "site = node.name is 1; "
                        "1 held, 2 lost, 1 for till; till child.id=5 child: refused by AC; "
                        "hub child.id=1 a concurrent write w; hub visit.id=1 a concurrent write w; "
                        "1 held, 1 lost, 0 for hub; hub child.id=5 child: refused by AC; "
                        "till child.id=4 the row was deleted ; ");
    wire_sync(till, hub);
    dispute_assert_settled();
}

static void a_report_is_whole_or_refused(void **state)
{
    (void)state;
    dispute_start();
    wire_sync(till, hub);
    /* A write for `status` to drain, which leaves the row as long as it was. */
    node_sql(hub, "UPDATE parent SET body = 'later' WHERE id = 5");
    node_backup(hub);
    node_backup(till);
    sweep(&(scenario){restore_both, make_reports, check_reports, .sample = 15});
}

static void restart_hub(void)
{
    node_restart(hub);
}

static int open_node(ferry_error *error)
{
    ferry_replica replica;
    ferry_exchange *exchange = NULL;
    FERRY_TRY(ferry_replica_open(&replica, hub->path, hub->device, NULL, error));
    int result = ferry_replica_verify(&replica, error);
    if (result == FERRY_OK)
        result = ferry_exchange_open(&replica, &till->replica.self, FERRY_EXCHANGE_ONCE, &exchange,
                                     error);
    const ferry_model *model = replica.model;
    int length =
        snprintf(report, sizeof report, "%s: %s, %s; %zu reference", replica.self.member.name,
                 model->tables[0].name, model->tables[1].name, model->reference_count);
    ferry_exchange_close(exchange);
    ferry_replica_close(&replica);
    assert_true(length > 0);
    return result;
}

static void check_opened(int result)
{
    dispute_assert_unlocked();
    if (result == FERRY_OK)
        assert_string_equal(report, "hub: parent, child; 1 reference");
}

static void a_node_opens_whole_or_not_at_all(void **state)
{
    (void)state;
    dispute_start();
    sweep(&(scenario){restart_hub, open_node, check_opened, .sample = 15});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SWEEP_TEST(a_report_is_whole_or_refused),
        SWEEP_TEST(a_node_opens_whole_or_not_at_all),
    };
    shortage_install();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
