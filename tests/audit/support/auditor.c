#include "tests/audit/support/auditor.h"

#include "core/replica/check/check.h"
#include "core/store/audit.h"

const ferry_thresholds audit_small_ranges = {.set = 16,
                                             .summary = 256,
                                             .comparison = 512,
                                             .widest_range = 40,
                                             .narrowest_range = 4,
                                             .routed = 4096};

void audit_tamper(node *at, const char *sql)
{
    assert_int_equal(sqlite3_db_config(at->application, SQLITE_DBCONFIG_ENABLE_TRIGGER, 0, NULL),
                     SQLITE_OK);
    node_sql(at, "%s", sql);
    assert_int_equal(sqlite3_db_config(at->application, SQLITE_DBCONFIG_ENABLE_TRIGGER, 1, NULL),
                     SQLITE_OK);
}

void audit_suspect(node *at, const char *table)
{
    ferry_error error;
    ferry_store *store = at->replica.store;
    MUST(ferry_store_begin(store, FERRY_WRITE, FERRY_BRIEF_WAIT_MS, &error));
    MUST(ferry_store_suspect_table(store, ferry_model_find_name(at->replica.model, table), &error));
    MUST(ferry_store_end(store, FERRY_OK, &error));
}

static void note_finding(void *context, const ferry_finding *finding)
{
    enum {
        MOST_NOTED = 32
    };
    audit *self = context;
    const ferry_record *key = &finding->key;
    const char *first = "";
    if (self->result.findings++ >= MOST_NOTED)
        return;
    if (key->count > 0 && key->values[0].type == FERRY_INTEGER)
        first = mesh_text("%lld", (long long)key->values[0].integer);
    else if (key->count > 0)
        first = mesh_text("%.*s", (int)key->values[0].size, (const char *)key->values[0].bytes);
    self->found = mesh_text("%s%s%s:%s:%s ", self->found, finding->repaired ? "+" : "",
                            ferry_fault_name(finding->fault), key->table ? key->table : "", first);
    self->texts = mesh_text("%s%s; %s\n", self->texts, finding->problem, finding->remedy);
}

audit audit_check(node *at)
{
    ferry_error error;
    audit made = {.found = "", .texts = ""};
    ferry_findings findings = {.visit = note_finding, .context = &made};
    MUST(ferry_check_replica(&at->replica, &findings, &error));
    made.result = findings.result;
    return made;
}

audit audit_compare_with(node *at, node *peer, bool repair, void (*meanwhile)(wire *link))
{
    audit made = {.found = "", .texts = ""};
    ferry_audit_request request = {{.visit = note_finding, .context = &made}, .repair = repair};
    at->replica.audit_request = &request;
    wire *link = wire_open(at, peer, FERRY_EXCHANGE_ONCE);
    while (!ferry_exchange_is_settled(link->ends[0].exchange)) {
        bool moved = wire_step(link);
        mesh_must(link->failure, &link->error, __FILE__, __LINE__);
        assert_true(moved || ferry_exchange_is_settled(link->ends[0].exchange));
        if (meanwhile)
            meanwhile(link);
    }
    assert_true(request.finished);
    made.result = request.findings.result;
    made.bytes = link->ends[0].bytes + link->ends[1].bytes;
    wire_cut(link);
    at->replica.audit_request = NULL;
    return made;
}
