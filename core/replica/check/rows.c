/* Whether each row is as its version says. */
#include "core/replica/check/check.h"
#include "core/replica/membership/members.h"
#include "core/replica/rules/seals.h"

typedef struct checking {
    ferry_work *work;
    const ferry_table *table;
    bool exact; /* ON RECEIVE leaves its rows as they were sent */
    ferry_findings *findings;
} checking;

static int report(const checking *state, ferry_fault fault, const ferry_inspected_key *found,
                  const char *problem, ferry_error *error)
{
    return ferry_findings_take(
        state->findings, &(ferry_damage){fault, state->table, found->key, problem, NULL}, error);
}

static int check_seal(const checking *state, const ferry_inspected_key *found, ferry_arena *arena,
                      ferry_error *error)
{
    ferry_row row = {.version = found->version, .values = found->key};
    if (!row.version.seal)
        return report(state, FERRY_FAULT_SEAL, found, "it is not signed, as WRITE requires", error);
    ferry_signer signer;
    FERRY_TRY(ferry_members_recall(state->work, row.version.seal->signer, &signer, error));
    if (!signer.known)
        return report(state, FERRY_FAULT_SEAL, found, "it is signed by no known member", error);
    if (found->exists)
        FERRY_TRY(ferry_store_load_values(state->work->store, state->table, found->key, arena, &row,
                                          error));
    bool genuine = false;
    FERRY_TRY(ferry_seals_verify(state->work, state->table, &row, &signer, arena, &genuine, error));
    return genuine ? FERRY_OK
                   : report(state, FERRY_FAULT_SEAL, found,
                            "it is not as it was signed, so other nodes would refuse it", error);
}

static int check_key(void *context, const ferry_inspected_key *found, ferry_arena *arena,
                     ferry_error *error)
{
    const checking *state = context;
    state->findings->result.rows += found->exists;
    if (found->unreadable)
        return report(state, FERRY_FAULT_VERSION, found,
                      "its version is damaged, or has an author that ferry_author lacks", error);
    if (found->logged ||
        ferry_store_check_values(state->work->store, found->key, state->table->key_count))
        return FERRY_OK;
    if (found->version.life == 0)
        return report(state, FERRY_FAULT_ROW, found, "it has no version, so it is never sent",
                      error);
    if (!state->exact)
        return FERRY_OK;
    if (found->exists != ferry_version_is_alive(&found->version))
        return report(state, FERRY_FAULT_ROW, found,
                      found->exists
                          ? "it is in the table, but other nodes are told that it is deleted"
                          : "it is gone from the table, but no delete was captured",
                      error);
    return state->table->write_rule ? check_seal(state, found, arena, error) : FERRY_OK;
}

int ferry_check_rows(ferry_work *work, const ferry_table *table, ferry_findings *findings,
                     ferry_error *error)
{
    checking state = {work, table, ferry_store_receives_exactly(table), findings};
    return ferry_store_inspect_keys(work->store, table, check_key, &state, error);
}
