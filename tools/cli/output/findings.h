/* The findings of a check, printed as each is made. */
#ifndef FERRY_CLI_FINDINGS_H
#define FERRY_CLI_FINDINGS_H

#include <ferry/ferry.h>

enum {
    /* Of each kind, so that a fault in every row does not hide the others. */
    CLI_SHOWN_FINDINGS = 20
};

/* What JSON output begins with. The first finding prints it. */
#define CLI_FINDINGS_START "{\"findings\": ["

typedef struct cli_findings {
    bool json;
    bool all;
    uint64_t shown;
    uint64_t counts[FERRY_FAULT_OTHER_VALUES + 1];
} cli_findings;

/* A ferry_finding_fn, whose context is a cli_findings. In JSON, it prints an item of an array. */
void cli_findings_add(void *findings, const ferry_finding *finding);

#endif
