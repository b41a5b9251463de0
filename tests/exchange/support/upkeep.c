#include "tests/exchange/support/upkeep.h"

#include "core/replica/membership/revocation.h"
#include "core/replica/migration/migrate.h"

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

void node_migrate(node *at, const char *schema)
{
    ferry_error error;
    ferry_schema *parsed = NULL;
    MUST(ferry_schema_parse("next.sql", schema, &parsed, &error));
    int result = ferry_replica_migrate(
        &at->replica, parsed, &(ferry_migration_options){.drop_data = true}, node_now(at), &error);
    ferry_schema_free(parsed);
    MUST(result);
}
