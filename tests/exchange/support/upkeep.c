#include "tests/exchange/support/upkeep.h"

#include "core/replica/membership/revocation.h"

void node_retire(node *by, const node *lost)
{
    ferry_error error;
    MUST(ferry_revocation_issue(&by->replica, &by->identity,
                                mesh_text("%lld", (long long)lost->replica.self.member.id),
                                node_now(by), NULL, &error));
}

void node_rejoin(node *at, const char *name)
{
    ferry_error error;
    mesh_invite(name, &at->identity);
    ferry_enrolment enrolment = {&at->identity, .hardware = at->device.hardware,
                                 .now_ms = node_now(at)};
    MUST(ferry_replica_reidentify(&at->replica, &enrolment, &error));
}
