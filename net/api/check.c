/* ferry_check() and ferry_compare(). */
#include <sys/stat.h>

#include "core/exchange/audit/request.h"
#include "core/replica/check/check.h"
#include "net/api/node.h"

static int check_key_file(const ferry_node *node, ferry_findings *findings, ferry_error *error)
{
    ferry_error problem;
    ferry_identity identity;
    int result = ferry_node_identity(node, &identity, &problem);
    ferry_identity_wipe(&identity);
    if (result == FERRY_NOMEM)
        return FERRY_FAIL_NOMEM(error);
    ferry_damage damage = {FERRY_FAULT_KEY_FILE, .problem = problem.message};
    if (result == FERRY_OK) {
        struct stat file;
        if (stat(node->key_file, &file) != 0 || (file.st_mode & (S_IROTH | S_IWOTH)) == 0)
            return FERRY_OK;
        ferry_error_set(&problem, FERRY_DENIED, "the key file %s is open to every user",
                        node->key_file);
        damage.remedy = "run chmod 600 on it";
    }
    return ferry_findings_take(findings, &damage, error);
}

int ferry_check(ferry_node *node, ferry_finding_fn *visit, void *context,
                ferry_check_result *result, ferry_error *error)
{
    ferry_findings findings = {.visit = visit, .context = context};
    int code = check_key_file(node, &findings, error);
    if (code == FERRY_OK)
        code = ferry_check_replica(&node->replica, &findings, error);
    *result = findings.result;
    return code;
}

int ferry_compare(ferry_node *node, const char *url, const ferry_compare_options *options,
                  ferry_check_result *result, ferry_error *error)
{
    ferry_compare_options chosen = options ? *options : (ferry_compare_options){0};
    ferry_audit_request request = {{.visit = chosen.on_finding, .context = chosen.context},
                                   .repair = chosen.repair};
    ferry_progress progress;
    node->replica.audit_request = &request;
    int code = ferry_sync(node, url, &chosen.sync, &progress, error);
    node->replica.audit_request = NULL;
    *result = request.findings.result;
    /* A table that the two cannot share fails a sync, but is only left out of a comparison. */
    if (request.finished && code == FERRY_SCHEMA) {
        ferry_log_write(&node->replica.log, FERRY_LOG_WARNING, "%s", error->message);
        return FERRY_OK;
    }
    if (code == FERRY_OK && !request.finished)
        return FERRY_FAIL(error, FERRY_PROTOCOL, "the peer left before the comparison had ended");
    return code;
}
