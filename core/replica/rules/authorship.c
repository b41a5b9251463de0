#include "core/replica/rules/authorship.h"

#include "core/replica/inbound/write.h"
#include "core/replica/membership/members.h"
#include "core/replica/rules/seals.h"
#include "core/store/scopes.h"

/* Far more than a row is ever inserted and deleted between two syncs. */
#define PLAUSIBLE_LIVES (INT64_C(1) << 20)

/* What a row has seen is not signed. A time near the end of the range would stop its clock. */
static bool is_plausible(const ferry_row_version *version, int64_t trusted_time)
{
    int64_t latest = ferry_version_latest_seen(version);
    return latest <= trusted_time || latest <= FERRY_STAMP_MAX / 2;
}

/* A seal covers one write of the whole row. */
static bool is_one_write(const ferry_row_version *version)
{
    return ferry_stamp_compare(ferry_version_latest(version), version->base) == 0;
}

static int refuse(ferry_held *inbound, const char *problem, ferry_arena *arena, ferry_error *error)
{
    const char *advice = inbound->row.withdrawn
                             ? "; only a hub or the founder can give back the accepted version"
                             : "";
    inbound->verdict.cause = FERRY_BY_RULE;
    inbound->verdict.reason =
        problem ? ferry_write_reason(arena, "%s: %s%s", inbound->table->name, problem, advice)
                : NULL;
    return inbound->verdict.reason ? FERRY_OK : FERRY_FAIL_NOMEM(error);
}

/* A node that lacks the row cannot know what a delete removes, unless the key tells enough. */
static int rule_holds(ferry_store *store, const ferry_table *table, const ferry_row *before,
                      const ferry_row *after, const ferry_member *author, bool *holds,
                      ferry_error *error)
{
    *holds = true;
    if (before->whole)
        FERRY_TRY(ferry_store_may_write(store, table, before, author, holds, error));
    if (*holds && (after->whole || !table->write_reads_values))
        FERRY_TRY(ferry_store_may_write(store, table, after, author, holds, error));
    return FERRY_OK;
}

int ferry_authorship_protects(ferry_work *work, const ferry_table *table, const ferry_row *row,
                              const ferry_row_version *write, bool *barred, ferry_error *error)
{
    ferry_signer author;
    bool allowed = false;
    FERRY_TRY(ferry_members_recall(work, write->base.author, &author, error));
    if (author.known)
        FERRY_TRY(ferry_store_may_write(work->store, table, row, &author.member, &allowed, error));
    *barred = author.known && !allowed;
    return FERRY_OK;
}

/*
 * A seal says that its maker found the write allowed, on the row as it had it. It did not have this
 * one if that is of another insert; and a founder that is no hub may lack any scoped row.
 */
static bool may_have_missed(const ferry_work *work, const ferry_held *inbound,
                            const ferry_row *local, const ferry_signer *signer)
{
    const ferry_row_version *version = &inbound->row.version;
    bool partial = inbound->table->scoped && signer->member.role != FERRY_ROLE_HUB;
    if (!local->whole || ferry_stamp_ms(version->base) == 0) /* it was adopted, not written */
        return false;
    if (partial && ferry_replica_is_hub(work->replica))
        return true;
    return (partial || !inbound->row.whole) && !ferry_version_is_related(version, &local->version);
}

static int judge_rule(ferry_work *work, ferry_held *inbound, const ferry_row *local,
                      const ferry_signer *signer, ferry_arena *arena, ferry_error *error)
{
    const ferry_table *table = inbound->table;
    ferry_signer author = *signer;
    bool allowed = true;
    bool barred = false;
    if (!signer->may_issue)
        FERRY_TRY(
            rule_holds(work->store, table, local, &inbound->row, &signer->member, &allowed, error));
    else if (may_have_missed(work, inbound, local, signer))
        FERRY_TRY(
            ferry_authorship_protects(work, table, local, &inbound->row.version, &barred, error));
    if (allowed && !barred)
        return FERRY_OK;
    FERRY_TRY(ferry_members_recall(work, inbound->row.version.base.author, &author, error));
    return refuse(inbound,
                  ferry_write_reason(arena, "%s may not write this row, by WRITE (%s)",
                                     author.member.name, table->write_rule),
                  arena, error);
}

int ferry_authorship_judge(ferry_work *work, ferry_held *inbound, const ferry_row *local,
                           ferry_arena *arena, ferry_error *error)
{
    const ferry_table *table = inbound->table;
    const ferry_row_version *version = &inbound->row.version;
    if (!version->seal || !is_one_write(version))
        return refuse(
            inbound,
            "the row is not signed, as WRITE requires; its sender needs the same schema file",
            arena, error);
    if (!is_plausible(version, version->base.time))
        return refuse(inbound, "the row's history is forged", arena, error);
    /* The same write, which has only seen more. The values here stay. */
    if (ferry_seals_same_write(version, &local->version) && local->whole == inbound->row.whole)
        return FERRY_OK;

    ferry_signer signer;
    FERRY_TRY(ferry_members_recall(work, version->seal->signer, &signer, error));
    if (signer.revoked)
        return refuse(inbound, "the row is signed by a member that has been revoked", arena, error);
    if (!signer.known)
        return refuse(inbound, "the row is signed by a node that is not a known member", arena,
                      error);
    bool valid = signer.may_issue || signer.member.id == version->base.author;
    if (valid)
        FERRY_TRY(ferry_seals_verify(work, table, &inbound->row, &signer, arena, &valid, error));
    if (!valid)
        return refuse(inbound, "the row is not as its author signed it", arena, error);
    return judge_rule(work, inbound, local, &signer, arena, error);
}

int ferry_authorship_may_overrule(ferry_work *work, const ferry_held *inbound,
                                  const ferry_row *local, bool *allowed, ferry_error *error)
{
    const ferry_row_version *loser = &inbound->row.version;
    *allowed = is_one_write(loser) && loser->life <= local->version.life + PLAUSIBLE_LIVES &&
               is_plausible(loser, ferry_version_latest_seen(&local->version));
    if (!*allowed || ferry_replica_is_authority(work->replica))
        return FERRY_OK;
    return rule_holds(work->store, inbound->table, &inbound->row, local,
                      &work->replica->self.member, allowed, error);
}
