/* A check that runs out of memory reports no false fault, and a repair that does loses nothing. */
#include "core/replica/check/check.h"
#include "tests/allocation/support/shortage.h"
#include "tests/allocation/support/sweep.h"
#include "tests/audit/support/auditor.h"
#include "tests/exchange/support/stores.h"

static stores at;
static ferry_audit_request request;
static wire *line;

static void reset(void)
{
    sweep_restore(at.hub);
    sweep_restore(at.a);
    request = (ferry_audit_request){0};
    at.a->replica.audit_request = &request;
    line = wire_open(at.a, at.hub, FERRY_EXCHANGE_ONCE);
}

static int check_and_compare(ferry_error *error)
{
    int result = ferry_check_replica(&at.hub->replica, &request.findings, error);
    while (result == FERRY_OK && wire_step(line)) {
    }
    if (line->failure)
        *error = line->error;
    wire_cut(line);
    return result != FERRY_OK ? result : line->failure;
}

static void verify(int result)
{
    assert_int_equal(request.findings.result.findings, 0);
    at.a->replica.audit_request = NULL;
    if (result != FERRY_OK)
        wire_sync(at.a, at.hub);
    assert_rows(at.hub, "SELECT note FROM invoice WHERE id = 10", "'by a'");
    assert_rows(at.hub, "SELECT count(*) FROM ferry_conflict", "1");
}

static void the_next_sync_finishes_the_repair(void **state)
{
    (void)state;
    at = stores_open(STORES, "");
    audit_tamper(at.a, "UPDATE invoice SET note = 'by a'");
    audit_suspect(at.a, "invoice");
    audit_suspect(at.hub, "invoice");
    node_stop(at.b);
    node_backup(at.hub);
    node_backup(at.a);
    sweep(&(scenario){reset, check_and_compare, verify, .sample = 12});
}

int main(void)
{
    const struct CMUnitTest tests[] = {SWEEP_TEST(the_next_sync_finishes_the_repair)};
    shortage_install();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
