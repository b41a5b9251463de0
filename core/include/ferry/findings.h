/* What a check of a node, or a comparison with a peer, has found. */
#ifndef FERRY_FINDINGS_H
#define FERRY_FINDINGS_H

#include <ferry/records.h>

typedef enum ferry_fault {
    /* In one node: */
    FERRY_FAULT_FILE,    /* SQLite finds the database damaged */
    FERRY_FAULT_CAPTURE, /* the application's writes are no longer all captured */
    FERRY_FAULT_ROW,     /* a row and its version disagree on whether it exists */
    FERRY_FAULT_VERSION,
    FERRY_FAULT_SEAL,
    FERRY_FAULT_LOG,     /* places, heads, epochs, watermarks or the changelog */
    FERRY_FAULT_MEMBER,  /* a credential, a revocation or ferry_node */
    FERRY_FAULT_BATCH,   /* stored rows that are staged, held or lost to a conflict */
    FERRY_FAULT_ROUTING, /* a tracker or a holding */
    FERRY_FAULT_KEY_FILE,
    FERRY_FAULT_KEY_BLOCK,
    /* Between two: */
    FERRY_FAULT_MISSING_HERE,
    FERRY_FAULT_MISSING_THERE,
    FERRY_FAULT_OTHER_VERSION,
    FERRY_FAULT_OTHER_VALUES /* under the same version, so that no sync would notice */
} ferry_fault;

/* The enumerator's last words, in lower case: "file", "missing_here". */
const char *ferry_fault_name(ferry_fault fault);

typedef struct ferry_finding {
    ferry_fault fault;
    ferry_record key; /* its table is NULL, or its count 0, if the fault is not of one */
    const char *problem;
    const char *remedy;
    bool repaired;
} ferry_finding;

/* The finding is valid during the call. Its texts need escaping, like an error's. */
typedef void ferry_finding_fn(void *context, const ferry_finding *finding);

typedef struct ferry_check_result {
    uint64_t findings; /* the repaired ones too */
    uint64_t repaired;
    uint64_t tables; /* that were checked or compared */
    uint64_t rows;   /* this node's, in those */
    /* Only for a comparison: */
    ferry_member peer;
    uint64_t excused; /* rows that differ because they are held, pending or out of scope */
    uint64_t skipped; /* tables that were not compared, each of which is logged with the reason */
} ferry_check_result;

#endif
