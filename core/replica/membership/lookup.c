#include "core/replica/membership/lookup.h"

#include <stdlib.h>
#include <string.h>

#include "core/store/peers.h"

/* An id fits better than a name, and a name fits its present bearer better than a revoked one. */
typedef struct search {
    ferry_found_member *found;
    const char *who;
    int64_t id; /* `who` as a number, or 0 */
    int fit;
    int64_t rival; /* another member that fits as well */
} search;

static int match_member(void *context, const ferry_member_record *record, ferry_error *error)
{
    (void)error;
    search *state = context;
    int fit = 0;
    if (record->member.id == state->id)
        fit = 3;
    else if (strcmp(record->member.name, state->who) == 0)
        fit = record->revoked ? 1 : 2;
    if (fit == 0 || fit < state->fit)
        return FERRY_OK;
    state->rival = fit == state->fit && !record->revoked ? state->found->member.id : 0;
    state->fit = fit;
    *state->found = (ferry_found_member){
        record->member, record->credential.size == 0 && !record->revoked, record->revoked};
    return FERRY_OK;
}

int ferry_lookup_member(ferry_store *store, const char *who, ferry_found_member *found,
                        ferry_error *error)
{
    search state = {.found = found, .who = who};
    if (who[strspn(who, "0123456789")] == '\0')
        state.id = strtoll(who, NULL, 10); /* one that is too large finds nobody */
    FERRY_TRY(ferry_store_visit_members(store, -1, match_member, &state, error));
    if (state.fit == 0)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "this node knows no member or invitation '%s'; `ferry status` lists them",
                          who);
    if (state.rival != 0)
        return FERRY_FAIL(
            error, FERRY_INVALID,
            "several members are named %s, among them %lld and %lld; give an id instead", who,
            (long long)state.rival, (long long)found->member.id);
    return FERRY_OK;
}
