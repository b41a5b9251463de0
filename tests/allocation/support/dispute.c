#include "tests/allocation/support/dispute.h"

#include <string.h>

#include "tests/exchange/support/wire.h"

#define REFUSED "child(5,1,-1) child: refused by ACCEPT (qty >= 0)\n"
#define HANDED_ON "lost hub visit(1,'till','lost') a concurrent write won in note\n"
#define CROSSED "lost hub child(1,1,2) a concurrent write won in qty\n"
#define PARENTS "SELECT id, name, length(body) FROM parent ORDER BY id"
#define OLD_PARENTS "1,'a',0 2,'b',0 3,'c',0"
#define NEW_PARENTS "1,'b',0 2,'a',0 4,'d',262144 5,'e',5"

node *hub;
node *till;

static void log_conflict_on_till(void)
{
    node_sql(hub, "UPDATE visit SET note = 'lost'");
    node_sql(till, "UPDATE visit SET note = 'won'");
    wire_sync(hub, till);
    assert_string_equal(node_conflicts(till), HANDED_ON);
    node_sql(hub, "DELETE FROM ferry_conflict"); /* the writes crossed, so both logged it */
}

void dispute_start(void)
{
    static const ferry_thresholds low = {
        .set = 1, .comparison = 2, .widest_range = 2, .narrowest_range = 1, .routed = 1};
    mesh_thresholds = &low;
    hub = mesh_found("CREATE TABLE parent(id INTEGER PRIMARY KEY, name TEXT UNIQUE, body);"
                     "CREATE TABLE child(id INTEGER PRIMARY KEY,"
                     " parent INTEGER REFERENCES parent ON DELETE CASCADE, qty INTEGER);"
                     "CREATE TABLE visit(id INTEGER PRIMARY KEY, site TEXT, note);"
                     "CREATE INDEX sites ON visit(site);"
                     "CREATE TABLE wage(id INTEGER PRIMARY KEY, owner TEXT);"
                     "REPLICATE visit TO (site = node.name);"
                     "REPLICATE wage WRITE (owner = author.name);"
                     "REPLICATE parent; REPLICATE child ACCEPT (qty >= 0);",
                     NULL);
    node_sql(hub, "INSERT INTO parent VALUES (1, 'a', ''), (2, 'b', ''), (3, 'c', '');"
                  "INSERT INTO child VALUES (1, 1, 1), (2, 1, 1), (3, 3, 1);"
                  "INSERT INTO visit VALUES (1, 'till', '')");
    till = mesh_add("till");
    log_conflict_on_till();
    node_sql(hub, "UPDATE visit SET site = NULL; INSERT INTO visit VALUES (2, 'till', '');"
                  "INSERT INTO wage VALUES (1, 'hub')");
    node_sql(till, "INSERT INTO wage VALUES (2, 'till')");
    node_sql(
        hub,
        "UPDATE parent SET name = NULL WHERE id = 1; UPDATE parent SET name = 'a' WHERE id = 2;"
        "UPDATE parent SET name = 'b' WHERE id = 1; DELETE FROM parent WHERE id = 3;"
        "INSERT INTO parent VALUES (4, 'd', zeroblob(%d)), (5, 'e', 'after');"
        "UPDATE child SET qty = 2 WHERE id = 1",
        FERRY_BATCH_BYTES);
    node_sql(till, "UPDATE child SET qty = 3 WHERE id = 1; DELETE FROM child WHERE id = 2;"
                   "INSERT INTO child VALUES (4, 3, 1), (5, 1, -1), (6, 2, 1)");
}

void dispute_assert_unlocked(void)
{
    /* Even a rollback needs memory, so it may have to wait for a poll or the next transaction. */
    ferry_error error;
    MUST(ferry_replica_poll(&hub->replica, &error));
    MUST(ferry_replica_verify(&till->replica, &error));
    node_sql(hub, "BEGIN IMMEDIATE; COMMIT");
    node_sql(till, "BEGIN IMMEDIATE; COMMIT");
}

static void assert_rightly_held(node *at)
{
    for (const char *line = node_held(at); *line; line = strchr(line, '\n') + 1) {
        const char *entry = mesh_text("%.*s\n", (int)strcspn(line, "\n"), line);
        /* The child of the deleted parent is held until its own node has heard of that. */
        bool orphan = strstr(entry, "child(4") && strstr(entry, "FOREIGN KEY");
        if (!orphan && !strstr(entry, REFUSED))
            fail_msg("%s holds %s", at->name, entry);
    }
}

static void assert_rightly_acknowledged(node *sender, node *receiver)
{
    const ferry_model *model = sender->replica.model;
    for (size_t i = 0; i < model->table_count; i++) {
        const char *mark =
            mesh_text("FROM ferry_watermark WHERE table_id = %u", model->tables[i].id);
        const char *received = node_query(receiver, mesh_text("SELECT total(received) %s", mark));
        assert_rows(sender, mesh_text("SELECT total(acknowledged) <= %s %s", received, mark), "1");
    }
}

void dispute_assert_sound(void)
{
    assert_rightly_held(hub);
    assert_rightly_held(till);
    assert_rightly_acknowledged(hub, till);
    assert_rightly_acknowledged(till, hub);
    assert_contains(mesh_text("%s%s", node_conflicts(hub), node_conflicts(till)), HANDED_ON);
    assert_rows(hub, PARENTS, NEW_PARENTS);
    if (strcmp(node_query(till, PARENTS), OLD_PARENTS) != 0)
        assert_rows(till, PARENTS, NEW_PARENTS);
}

static const char *without(const char *text, const char *part)
{
    const char *found = strstr(text, part);
    return found ? mesh_text("%.*s%s", (int)(found - text), text, found + strlen(part)) : text;
}

void dispute_assert_settled(void)
{
    node *const both[] = {hub, till};
    for (size_t i = 0; i < FERRY_COUNT(both); i++) {
        assert_rows(both[i], PARENTS, NEW_PARENTS);
        assert_rows(both[i], "SELECT count(*) FROM ferry_buffer", "0");
        assert_rows(both[i], "SELECT * FROM wage", "1,'hub' 2,'till'");
        assert_int_equal(node_pending(both[i], both[!i]), 0);
    }
    assert_rows(hub, "SELECT * FROM child ORDER BY id", "1,1,3 6,2,1");
    assert_rows(till, "SELECT * FROM child ORDER BY id", "1,1,3 5,1,-1 6,2,1");
    assert_rows(hub, "SELECT * FROM visit", "1,NULL,'won' 2,'till',''");
    assert_rows(till, "SELECT id FROM visit", "2");
    assert_string_equal(node_held(hub), "from till " REFUSED);
    assert_string_equal(node_held(till), "by hub " REFUSED);
    /* Whether one or both of them log the crossed edits depends on where the first sync ended. */
    const char *on_hub = node_conflicts(hub);
    const char *on_till = node_conflicts(till);
    assert_contains(mesh_text("%s%s", on_hub, on_till), CROSSED);
    assert_string_equal(without(on_hub, CROSSED), HANDED_ON);
    assert_string_equal(
        without(on_till, CROSSED),
        "lost till child(4,3,1) the row was deleted with a row of parent, by a node that had not seen it\n");
}
