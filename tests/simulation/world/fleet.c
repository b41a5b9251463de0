#include "tests/simulation/world/fleet.h"

#include <string.h>

#include "tests/simulation/world/dice.h"
#include "tests/simulation/world/report.h"
#include "tests/simulation/world/schema.h"

typedef enum topology {
    STAR,
    CHAIN,
    RING,
    MESH
} topology;

fleet the_fleet;
static topology shape;

static void connect_members(size_t a, size_t b)
{
    the_fleet.edges[a][b] = the_fleet.edges[b][a] = true;
}

/* Each member has an edge to an earlier one, so the network is connected at every size. */
static void place(const site *it)
{
    size_t earlier[MAX_MEMBERS];
    size_t count = 0;
    for (size_t i = 0; i < it->index; i++) {
        if (the_fleet.sites[i].member == i)
            earlier[count++] = i;
    }
    if (count == 0)
        return;
    if (shape == MESH) {
        for (size_t edges = 1 + dice_below(3); edges > 0; edges--)
            connect_members(it->index, earlier[dice_below(count)]);
    } else {
        connect_members(it->index, shape == STAR ? 0 : earlier[count - 1]);
    }
    if (shape == RING && count + 1 == the_fleet.planned)
        connect_members(it->index, 0);
}

void fleet_resume(site *it, bool renews_keys)
{
    ferry_error error;
    it->run++;
    it->at->replica.on_change = NULL;
    node_sql(it->at, "PRAGMA synchronous = %s; PRAGMA recursive_triggers = %d",
             it->lazy ? "NORMAL" : "FULL", the_schema.recursive_triggers);
    if (renews_keys)
        MUST(ferry_replica_start(&it->at->replica, node_now(it->at), &error));
}

static site *add_site(node *at)
{
    size_t index = the_fleet.count++;
    site *it = &the_fleet.sites[index];
    *it = (site){at, at->name, index, index, .lazy = dice_percent(70), .origin = index};
    return it;
}

static site *add_member(node *at)
{
    site *it = add_site(at);
    the_fleet.members++;
    place(it);
    for (size_t i = 0; i < the_schema.count; i++)
        node_sql(at, "INSERT INTO tally (name) VALUES ('%s')", the_schema.tables[i].name);
    fleet_resume(it, true);
    report_step("%s joins", it->name);
    return it;
}

void fleet_found(uint64_t seed, const char *schema_text)
{
    static const char *const names[] = {"star", "chain", "ring", "mesh"};
    the_fleet.planned =
        3 + (dice_percent(70) ? 0 : dice_below(dice_percent(80) ? 3 : MAX_MEMBERS - 2));
    shape = (topology)dice_below(MESH + 1);
    report_step("%s\na %s of %zu nodes", schema_text, names[shape], the_fleet.planned);
    add_member(mesh_found_seeded(seed, schema_text, NULL));
}

site *fleet_join(void)
{
    const char *name = mesh_text("n%zu", the_fleet.count);
    bool hub = the_schema.grants != NO_GRANTS && the_schema.grants != GRANTS_ON_HUB &&
               the_fleet.count == 2 && the_fleet.planned > 3 && dice_percent(40);
    node *at = hub ? mesh_join_hub(name) : mesh_join(name, NULL, NULL);
    for (size_t i = 0;
         the_schema.has_rogue && strcmp(name, ROGUE_NAME) == 0 && i < the_schema.count; i++) {
        const char *of = the_schema.tables[i].name;
        if (the_schema.tables[i].owned)
            node_sql(
                at,
                "DROP TRIGGER ferry_guard_insert_%s; DROP TRIGGER ferry_guard_update_%s; DROP TRIGGER ferry_guard_delete_%s; DROP TRIGGER ferry_guard_change_%s",
                of, of, of, of);
    }
    return add_member(at);
}

void fleet_gather(void)
{
    for (size_t i = 1; i < the_fleet.count; i++)
        connect_members(0, i);
}

bool fleet_is_hub(const site *it)
{
    return ferry_replica_is_hub(&it->at->replica);
}

site *fleet_copy(site *original)
{
    site *it = add_site(mesh_copy(original->at, mesh_text("%s-copy", original->name)));
    it->member = it->origin = original->member;
    it->met = original->met;
    it->forked = original->forked = the_fleet.forked = true;
    the_fleet.copy = it;
    fleet_resume(it, dice_percent(70));
    return it;
}

void fleet_reidentify_copy(void)
{
    ferry_error error;
    site *it = the_fleet.copy;
    node *at = it->at;
    report_step("%s becomes a member of its own", it->name);
    mesh_invite(it->name, &at->identity);
    ferry_enrolment enrolment = {&at->identity, NULL, at->device.hardware, .now_ms = node_now(at)};
    MUST(ferry_replica_reidentify(&at->replica, &enrolment, &error));
    for (size_t i = 0; i < the_fleet.count; i++) {
        if (i != it->index && (i == it->member || the_fleet.edges[it->member][i]))
            connect_members(it->index, i);
    }
    it->member = it->index;
    the_fleet.copy = NULL;
}

site *fleet_any(void)
{
    return &the_fleet.sites[dice_below(the_fleet.count)];
}

site *fleet_site_of(const node *at)
{
    site *it = the_fleet.sites;
    while (it->at != at)
        it++;
    return it;
}

int64_t fleet_id(const site *it)
{
    return it->at->replica.self.member.id;
}

bool fleet_are_neighbours(const site *a, const site *b)
{
    return a != the_fleet.lost && b != the_fleet.lost && the_fleet.edges[a->member][b->member];
}

site *fleet_any_neighbour(const site *of)
{
    site *found[MAX_SITES];
    size_t count = 0;
    for (size_t i = 0; i < the_fleet.count; i++) {
        if (fleet_are_neighbours(of, &the_fleet.sites[i]))
            found[count++] = &the_fleet.sites[i];
    }
    return count > 0 ? found[dice_below(count)] : NULL;
}
