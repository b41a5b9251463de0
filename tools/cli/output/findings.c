#include "cli/output/findings.h"

#include "cli/output/json.h"
#include "cli/output/print.h"
#include "cli/output/progress.h"
#include "cli/output/value.h"

static void print_json(const ferry_finding *finding)
{
    const ferry_record *key = &finding->key;
    cli_json_print(json_pack("{ss so so so so sb}", "kind", ferry_fault_name(finding->fault),
                             "table", cli_json_label(key->table), "key",
                             key->count > 0 ? cli_json_columns(key, key->count) : json_null(),
                             "problem", cli_json_label(finding->problem), "remedy",
                             cli_json_label(finding->remedy), "repaired", finding->repaired));
}

static void print_text(const ferry_finding *finding)
{
    const ferry_record *key = &finding->key;
    if (key->table) {
        cli_print_escaped(key->table);
        cli_print("%s", key->count > 0 ? " (" : "");
        cli_print_columns(key, 0, key->count);
        cli_print("%s: ", key->count > 0 ? ")" : "");
    }
    cli_print_escaped(finding->problem);
    cli_print("\n  %s: ", finding->repaired ? "repaired" : "remedy");
    cli_print_escaped(finding->remedy);
    cli_print("\n");
}

void cli_findings_add(void *findings, const ferry_finding *finding)
{
    cli_findings *self = findings;
    if (++self->counts[finding->fault] > CLI_SHOWN_FINDINGS && !self->all)
        return;
    cli_progress_clear();
    if (self->json) {
        cli_print("%s\n  ", self->shown > 0 ? "," : CLI_FINDINGS_START);
        print_json(finding);
    } else {
        print_text(finding);
    }
    self->shown++;
}
