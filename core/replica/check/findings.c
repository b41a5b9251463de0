#include "core/replica/check/findings.h"

#include "core/replica/reports/record.h"

#define RESTORE "restore a backup, or join again with a new database; rescue any unsent rows first"
#define MIGRATE "run `ferry migrate DB --schema FILE` with the present schema file"
#define REPAIR "run `ferry check DB --peer URL --repair`"

static const struct {
    const char *name;
    const char *remedy;
} faults[] = {
    [FERRY_FAULT_FILE] = {"file", RESTORE},
    [FERRY_FAULT_CAPTURE] = {"capture", MIGRATE},
    [FERRY_FAULT_ROW] = {"row", MIGRATE},
    [FERRY_FAULT_VERSION] = {"version", RESTORE},
    [FERRY_FAULT_SEAL] = {"seal", "write the row again, on a node that may"},
    [FERRY_FAULT_LOG] = {"log", RESTORE},
    [FERRY_FAULT_MEMBER] = {"member", RESTORE},
    [FERRY_FAULT_BATCH] = {"batch", RESTORE},
    [FERRY_FAULT_ROUTING] = {"routing", RESTORE},
    [FERRY_FAULT_KEY_FILE] = {"key_file",
                              "put the key file back, or run `ferry reidentify DB --join TOKEN`"},
    [FERRY_FAULT_KEY_BLOCK] =
        {"key_block", "run `ferry sync` or restart `ferry serve`, and leave sqlite_sequence alone"},
    [FERRY_FAULT_MISSING_HERE] = {"missing_here", "check both nodes, and " REPAIR " on the other"},
    [FERRY_FAULT_MISSING_THERE] = {"missing_there", "check both nodes, and " REPAIR " on this one"},
    [FERRY_FAULT_OTHER_VERSION] = {"other_version", REPAIR " on both nodes"},
    [FERRY_FAULT_OTHER_VALUES] = {"other_values", REPAIR " on the node whose values are right"},
};

const char *ferry_fault_name(ferry_fault fault)
{
    return (size_t)fault < FERRY_COUNT(faults) ? faults[fault].name : "unknown";
}

int ferry_findings_add(ferry_findings *findings, const ferry_damage *damage, bool repaired,
                       ferry_error *error)
{
    findings->result.findings++;
    findings->result.repaired += repaired;
    if (!findings->visit)
        return FERRY_OK;
    ferry_finding finding = {damage->fault,
                             {.table = damage->table ? damage->table->name : NULL},
                             damage->problem,
                             damage->remedy ? damage->remedy : faults[damage->fault].remedy,
                             repaired};
    ferry_arena arena = {0};
    int result = FERRY_OK;
    if (damage->table && damage->key) {
        ferry_row row = {.version.life = 1, .values = (ferry_value *)damage->key};
        result = ferry_record_make(damage->table, &row, &arena, &finding.key, error);
    }
    if (result == FERRY_OK)
        findings->visit(findings->context, &finding);
    ferry_arena_close(&arena);
    return result;
}

int ferry_findings_take(void *findings, const ferry_damage *damage, ferry_error *error)
{
    return ferry_findings_add(findings, damage, false, error);
}
