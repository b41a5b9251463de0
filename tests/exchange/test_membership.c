/* Who gets in: revocations, expiry, second uses of a token, and fleets. */
#include <stdlib.h>

#include "core/replica/membership/admission.h"
#include "core/replica/membership/members.h"
#include "core/replica/membership/revocation.h"
#include "tests/exchange/support/wire.h"

#define DAY_MS INT64_C(86400000)
#define YEAR_MS (365 * DAY_MS)
#define BACK_TO_1970_MS INT64_C(-1799999000000)

static ferry_error error;

static const char *invite(node *inviter, ferry_invite_request request)
{
    char *token = NULL;
    MUST(ferry_members_invite(&inviter->replica, &inviter->identity, &request, node_now(inviter),
                              &token, &error));
    const char *kept = mesh_text("%s", token);
    free(token);
    return kept;
}

static node *join(node *inviter, const char *name, ferry_role role)
{
    return mesh_join_with(name, invite(inviter, (ferry_invite_request){name, .role = role}));
}

static node *join_for_a_day(node *inviter, const char *name)
{
    return mesh_join_with(name,
                          invite(inviter, (ferry_invite_request){name, .lifetime_ms = DAY_MS}));
}

static int64_t id_of(const node *at)
{
    return at->replica.self.member.id;
}

static int try_revoke(node *at, const char *who)
{
    return ferry_revocation_issue(&at->replica, &at->identity, who, node_now(at), NULL, &error);
}

static ferry_signer signer_at(node *at, const node *member)
{
    ferry_signer signer;
    ferry_work work = ferry_work_make(&at->replica, node_now(at), FERRY_LONG_WAIT_MS);
    MUST(ferry_work_begin(&work, FERRY_READ, &error));
    MUST(ferry_work_end(&work, ferry_members_find_signer(&work, id_of(member), &signer, &error),
                        &error));
    return signer;
}

/* As if a peer had passed on a revocation that `signer` made without asking whether it may. */
static int hear_revocation(node *at, const ferry_identity *signer, const node *member)
{
    ferry_revocation revocation;
    MUST(ferry_revocation_sign(signer, id_of(member), &revocation, &error));
    ferry_bytes record = {revocation.encoded, sizeof revocation.encoded};
    ferry_work work = ferry_work_make(&at->replica, node_now(at), FERRY_LONG_WAIT_MS);
    MUST(ferry_work_begin(&work, FERRY_WRITE, &error));
    return ferry_work_end(&work, ferry_admission_hear(&work, record, 1, &error), &error);
}

/* Gives how many messages the refusing node sent. */
static uint64_t assert_refused(node *newcomer, node *at, const char *reason)
{
    wire *link = wire_open(newcomer, at, FERRY_EXCHANGE_ONCE);
    while (wire_step(link))
        continue;
    assert_int_equal(link->failure, FERRY_DENIED);
    assert_contains(link->error.message, reason);
    wire_cut(link);
    return link->ends[1].sent;
}

static void a_revocation_spreads_through_peers(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node *lost = mesh_add("lost");
    node *b = mesh_add("b");
    node_sql(hub, "INSERT INTO item (id) VALUES (1)");
    MUST(try_revoke(hub, "lost"));
    wire_sync(a, hub);
    wire_sync(b, a);
    assert_int_equal(assert_refused(lost, hub, "lost has been revoked"), 0);
    assert_int_equal(assert_refused(lost, b, "lost has been revoked"), 0);
    assert_rows(b, "SELECT name FROM ferry_node ORDER BY 1", "'a' 'b' 'hub' 'lost'");
    assert_int_equal(node_pending(b, lost), 0);

    node *heir = mesh_join_with("heir", invite(hub, (ferry_invite_request){.name = "lost"}));
    wire_sync(heir, b);
    assert_true(signer_at(heir, lost).revoked && !signer_at(b, heir).revoked);
    MUST(try_revoke(hub, "lost"));
    assert_true(signer_at(hub, heir).revoked);
}

static void a_live_connection_ends_and_its_staged_rows_go(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(a, "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 10000)"
                " INSERT INTO item (id) SELECT i FROM n");
    wire *link = wire_open(a, hub, FERRY_EXCHANGE_LIVE);
    while (ferry_exchange_progress(link->ends[1].exchange).received == 0)
        assert_true(wire_step(link));
    assert_rows(hub, "SELECT count(*) > 0 FROM ferry_buffer", "1");
    assert_true(wire_send(link, 0));

    /* By another connection to the database, of which the exchange is not told. */
    ferry_replica other;
    MUST(ferry_replica_open(&other, hub->path, hub->device, NULL, &error));
    int result = ferry_revocation_issue(&other, &hub->identity, "a", node_now(hub), NULL, &error);
    ferry_replica_close(&other);
    MUST(result);
    assert_false(wire_deliver(link, 0));
    assert_int_equal(link->failure, FERRY_DENIED);
    assert_rows(hub, "SELECT count(*) FROM ferry_buffer UNION ALL SELECT count(*) FROM item",
                "0 0");
}

static void only_issuers_revoke_and_not_the_founder_or_themselves(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node *b = mesh_add("b");
    node *depot = join(hub, "depot", FERRY_ROLE_HUB);
    assert_int_equal(hear_revocation(b, &depot->identity, a), FERRY_DENIED);
    assert_contains(error.message, "not a known member");
    wire_sync(depot, b);

    assert_int_equal(try_revoke(b, "a"), FERRY_DENIED);
    assert_int_equal(try_revoke(depot, "hub"), FERRY_DENIED);
    assert_int_equal(try_revoke(depot, "depot"), FERRY_DENIED);
    assert_int_equal(try_revoke(depot, "nobody"), FERRY_INVALID);
    assert_int_equal(try_revoke(depot, ""), FERRY_INVALID);
    assert_int_equal(hear_revocation(b, &a->identity, depot), FERRY_DENIED);
    assert_int_equal(hear_revocation(b, &depot->identity, hub), FERRY_DENIED);
    ferry_identity forger = a->identity;
    forger.credential = hub->identity.credential;
    assert_int_equal(hear_revocation(b, &forger, depot), FERRY_DENIED);
    assert_contains(error.message, "false signature");

    MUST(hear_revocation(b, &hub->identity, depot));
    assert_int_equal(hear_revocation(b, &depot->identity, a), FERRY_DENIED);
    assert_rows(b, "SELECT count(*) FROM ferry_revocation", "1");
}

static void unused_invitations_are_revoked_even_if_replaced(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node *vans[3];
    for (int i = 0; i < 3; i++)
        vans[i] = mesh_join_with(mesh_text("van%d", i),
                                 invite(hub, (ferry_invite_request){.name = "van"}));
    MUST(try_revoke(hub, mesh_text("%lld", (long long)id_of(vans[0]))));
    assert_true(signer_at(hub, vans[0]).revoked && !signer_at(hub, vans[2]).revoked);
    MUST(try_revoke(hub, "van"));
    MUST(try_revoke(hub, "van"));
    wire_sync(a, hub);
    for (int i = 0; i < 3; i++)
        assert_int_equal(assert_refused(vans[i], a, "revoked"), 0);
}

static void a_shared_name_needs_an_id(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *depot = join(hub, "depot", FERRY_ROLE_HUB);
    node *second = mesh_join_with("second", invite(depot, (ferry_invite_request){.name = "van"}));
    node *first = mesh_add("van");
    wire_sync(second, hub);
    assert_int_equal(try_revoke(hub, "van"), FERRY_INVALID);
    assert_contains(error.message, mesh_text("%lld", (long long)id_of(second)));
    MUST(try_revoke(hub, mesh_text("%lld", (long long)id_of(second))));
    wire_sync(first, hub);
    assert_refused(second, first, "revoked");
}

static void a_revoked_hub_keeps_only_its_known_members(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *unaware = mesh_add("unaware");
    node *depot = join(hub, "depot", FERRY_ROLE_HUB);
    node *early = join(depot, "early", FERRY_ROLE_PEER);
    wire_sync(early, hub);
    MUST(try_revoke(hub, "depot"));
    node *late = join(depot, "late", FERRY_ROLE_PEER);
    assert_int_equal(assert_refused(late, hub, "invited through depot"), 0);

    wire_sync(late, unaware);
    wire_sync(unaware, hub);
    assert_false(signer_at(hub, late).known);
    assert_contains(node_log(hub), "invited through depot");
    wire_sync(early, hub);
    wire_sync(early, mesh_add("new"));
}

static void a_signer_is_what_its_credential_says(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node_sql(hub, "UPDATE ferry_node SET name = 'boss', role = 'hub' WHERE name = 'a'");
    ferry_signer signer = signer_at(hub, a);
    assert_true(signer.known && !signer.may_issue && !signer.revoked);
    assert_string_equal(signer.member.name, "a");
    assert_memory_equal(signer.key, a->identity.credential.key, sizeof signer.key);
    assert_true(signer_at(a, hub).may_issue);
    assert_false(signer_at(hub, mesh_join("invited", NULL, NULL)).known);
}

static void the_inviter_judges_expiry_by_its_own_clock(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *ahead = join_for_a_day(hub, "ahead");
    node *relayed = join_for_a_day(hub, "relayed");
    node *late = join_for_a_day(hub, "late");
    ahead->skew_ms = YEAR_MS;
    wire_sync(ahead, hub);
    wire_sync(relayed, ahead);

    hub->skew_ms = 2 * DAY_MS;
    late->skew_ms = BACK_TO_1970_MS;
    assert_refused(late, hub, "late has expired");
    assert_false(signer_at(hub, late).known);
    wire_sync(ahead, hub); /* known, and it vouches for the other */
    wire_sync(relayed, hub);
}

static void others_need_two_clocks_or_a_hubs(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    node *first = join_for_a_day(hub, "first");
    node *second = join_for_a_day(hub, "second");
    node *late = join_for_a_day(hub, "late");
    first->skew_ms = YEAR_MS;
    wire_sync(first, a);
    a->skew_ms = YEAR_MS;
    wire_sync(second, a);
    late->skew_ms = 2 * DAY_MS;
    assert_refused(late, a, "ferry reidentify");

    a->skew_ms = late->skew_ms = BACK_TO_1970_MS;
    hub->skew_ms = 2 * DAY_MS;
    wire_sync(a, hub);
    assert_refused(late, a, "late has expired");
}

static void a_new_node_loads_from_a_member_of_long_standing(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *old = join_for_a_day(hub, "old");
    wire_sync(old, hub);
    hub->skew_ms = old->skew_ms = YEAR_MS;
    node *fresh = join_for_a_day(hub, "fresh");
    fresh->skew_ms = YEAR_MS;
    wire_sync(fresh, old);
}

static void an_unset_clock_issues_no_expiry(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    hub->skew_ms = BACK_TO_1970_MS;
    node *a = join_for_a_day(hub, "a");
    assert_contains(node_log(hub), "never expire");
    hub->skew_ms = 0;
    wire_sync(a, hub);
}

static void a_second_use_is_refused_directly_and_by_gossip(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    node *a = mesh_add("a");
    const char *token = invite(hub, (ferry_invite_request){"depot", .role = FERRY_ROLE_HUB});
    node *first = mesh_join_with("first", token);
    node *second = mesh_join_with("second", token);
    node *child = join(second, "child", FERRY_ROLE_PEER);
    wire_sync(first, hub);
    assert_refused(second, hub, "depot has been used by another node");

    wire_sync(child, a);
    wire_sync(a, hub);
    assert_contains(node_log(hub), "depot has been used by another node");
    assert_contains(node_log(a), "depot has been used by another node");
    assert_false(signer_at(hub, child).known);
    assert_refused(child, hub, "depot has been used by another node");
    ferry_signer signer = signer_at(hub, first);
    assert_memory_equal(signer.key, first->identity.credential.key, sizeof signer.key);
}

static void a_fleet_and_its_members_are_revoked_apart(void **state)
{
    (void)state;
    node *hub = mesh_found(ITEM_SCHEMA, NULL);
    const char *token = invite(hub, (ferry_invite_request){"kiosk", .fleet = true});
    node *one = mesh_join_with("one", token);
    node *two = mesh_join_with("two", token);
    wire_sync(one, two);
    wire_sync(two, hub);
    assert_rows(hub, "SELECT count(*) FROM ferry_node WHERE name GLOB 'kiosk*'", "3");

    MUST(try_revoke(hub, "kiosk"));
    wire_sync(one, hub);
    assert_refused(mesh_join_with("three", token), one, "revoked");
    MUST(try_revoke(hub, two->replica.self.member.name));
    assert_refused(two, hub, "revoked");
    wire_sync(one, mesh_add("new"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        MESH_TEST(a_revocation_spreads_through_peers),
        MESH_TEST(a_live_connection_ends_and_its_staged_rows_go),
        MESH_TEST(only_issuers_revoke_and_not_the_founder_or_themselves),
        MESH_TEST(unused_invitations_are_revoked_even_if_replaced),
        MESH_TEST(a_shared_name_needs_an_id),
        MESH_TEST(a_revoked_hub_keeps_only_its_known_members),
        MESH_TEST(a_signer_is_what_its_credential_says),
        MESH_TEST(the_inviter_judges_expiry_by_its_own_clock),
        MESH_TEST(others_need_two_clocks_or_a_hubs),
        MESH_TEST(a_new_node_loads_from_a_member_of_long_standing),
        MESH_TEST(an_unset_clock_issues_no_expiry),
        MESH_TEST(a_second_use_is_refused_directly_and_by_gossip),
        MESH_TEST(a_fleet_and_its_members_are_revoked_apart),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
