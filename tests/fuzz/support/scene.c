#include "tests/fuzz/support/scene.h"

#include <stdlib.h>

#include "core/replica/work.h"
#include "core/wire/frame.h"
#include "tests/exchange/support/world.h"
#include "tests/fuzz/support/rewind.h"
#include "tests/fuzz/support/target.h"

fuzz_scene scene;
static rewind_point points[4];

/* Every kind of key, and every way for a row to be refused. `mark` is for the targets' own rows. */
static const char schema[] =
    "CREATE TABLE parent(id INTEGER PRIMARY KEY, name TEXT UNIQUE, low, high, CHECK (low <= high));"
    "CREATE TABLE child(id INTEGER PRIMARY KEY, parent INTEGER REFERENCES parent ON DELETE CASCADE,"
    " twin INTEGER REFERENCES child DEFERRABLE INITIALLY DEFERRED, qty INTEGER NOT NULL) STRICT;"
    "CREATE TABLE tag(label TEXT COLLATE NOCASE, n REAL, body, at, by, PRIMARY KEY (label, n))"
    " WITHOUT ROWID;"
    "CREATE TABLE job(k PRIMARY KEY, task);"
    "CREATE TABLE mark(k PRIMARY KEY);"
    "CREATE TABLE visit(id INTEGER PRIMARY KEY, site TEXT, note); CREATE INDEX sites ON visit(site);"
    "CREATE TABLE wage(k PRIMARY KEY, owner, amount);"
    "CREATE TRIGGER sane BEFORE UPDATE ON child WHEN NEW.qty = 13 BEGIN"
    " SELECT RAISE(ABORT, 'unlucky'); END;"
    "REPLICATE child ACCEPT (qty >= 0); REPLICATE job TO NOBODY;"
    "REPLICATE visit TO (site = node.name); REPLICATE wage WRITE (owner = author.name);"
    "REPLICATE tag BATCH 1 MERGE ROW VERSION at CHANGED BY by; REPLICATE *;";

static const char shared_rows[] =
    "INSERT INTO parent VALUES (1, 'a', 1, 9), (2, 'b', 1, 9), (3, 'c', 1, 9);"
    "INSERT INTO child VALUES (1, 1, NULL, 1), (2, 2, NULL, 1);"
    "INSERT INTO tag(label, n, body, at) VALUES ('x', 0.5, x'00ff', 1);"
    "INSERT INTO visit VALUES (1, 'stranger', 0), (2, 'stranger', 0), (3, 'honest', 0);"
    "INSERT INTO wage VALUES (1, 'hub', 1);";

/* What the hub has done since, and has yet to send. */
static const char unsent_rows[] =
    "UPDATE parent SET low = 5 WHERE id = 1; INSERT INTO parent VALUES (4, 'd', 1, 9);"
    "INSERT INTO child VALUES (3, 3, NULL, 1);"
    "INSERT INTO tag(label, n, body, at) VALUES ('y', 1, 'same', 2); INSERT INTO job VALUES (1, 1);"
    "INSERT INTO ferry_tracker_job(k, ferry_destination)"
    " SELECT 1, id FROM ferry_node WHERE name = 'stranger';";

static const char *const stories[] = {
    "INSERT INTO parent VALUES (NULL, 'e', -1.5, x'01'); UPDATE child SET qty = 2;"
    "DELETE FROM tag",
    "UPDATE parent SET high = 3 WHERE id = 1; INSERT INTO parent VALUES (4, 'z', 0, 0), (5, 'd', 0, 0)",
    "UPDATE parent SET name = NULL WHERE id = 1; UPDATE parent SET name = 'a' WHERE id = 2;"
    "UPDATE parent SET name = 'b' WHERE id = 1; DELETE FROM parent WHERE id = 3",
    "INSERT INTO child VALUES (5, 1, 6, 1), (6, 1, 5, 1), (7, 1, NULL, -1);"
    "PRAGMA foreign_keys = OFF; INSERT INTO child VALUES (8, 99, NULL, 1); PRAGMA foreign_keys = ON",
    "INSERT INTO tag(label, n, body, at) VALUES ('y', 1, 'same', 2); UPDATE tag SET label = 'X' WHERE at = 1;"
    "INSERT INTO job VALUES (x'02', 2); INSERT INTO ferry_tracker_job(k, ferry_destination)"
    " SELECT x'02', id FROM ferry_node WHERE name IN ('hub', 'joiner')",
    /* The stranger evicts a row, hands on its conflict over that, and signs another. */
    "UPDATE visit SET site = 'joiner' WHERE id = 1; DELETE FROM visit WHERE id = 2;"
    "INSERT INTO wage VALUES (2, 'stranger', 5)",
    /* Enough rows for packed columns. */
    "INSERT INTO parent (low, high) VALUES (1, 2.5), (0.5, 'a'), (NULL, x''), (1, 1), (2, 2), (3, 3), (4, 4), (5, 5)",
};

static void scene_close(void)
{
    for (size_t i = 0; i < FERRY_COUNT(points); i++)
        rewind_close(&points[i]);
    REQUIRE(mesh_close(NULL) == 0);
}

void scene_open(void)
{
    /* Otherwise a failure in the fixture exits without a word. */
    REQUIRE(setenv("CMOCKA_TEST_ABORT", "1", 1) == 0);
    /* SQLite would take 20 pages at once for each transient table, which is slow under ASan. */
    REQUIRE(sqlite3_config(SQLITE_CONFIG_PAGECACHE, NULL, 0, 0) == SQLITE_OK);
    REQUIRE(sqlite3_config(SQLITE_CONFIG_SINGLETHREAD) == SQLITE_OK);
    static const ferry_thresholds low = {
        .set = 2, .comparison = 3, .widest_range = 2, .narrowest_range = 1, .routed = 100};
    mesh_thresholds = &low;
    scene.hub = mesh_found(schema, NULL);
    node_sql(scene.hub, "%s", shared_rows);
    scene.joiner = mesh_join("joiner", NULL, NULL);
    scene.honest = mesh_add("honest");
    scene.stranger = mesh_add("stranger");
    node_sql(scene.hub, "UPDATE visit SET note = 'lost' WHERE id = 1");
    node_sql(scene.stranger, "UPDATE visit SET note = 'won' WHERE id = 1");
    wire_sync(scene.stranger, scene.hub);
    node_sql(scene.hub, "%s", unsent_rows);
    /* Recorded messages repeat these rows' stamps, which must then be the same when played back. */
    ferry_error error;
    ferry_work work = ferry_work_make(&scene.hub->replica, node_now(scene.hub), FERRY_LONG_WAIT_MS);
    REQUIRE_OK(ferry_work_begin_current(&work, FERRY_WRITE, &error));
    REQUIRE_OK(ferry_work_end(&work, FERRY_OK, &error));

    const ferry_model *model = scene.hub->replica.model;
    /* The inputs in regressions/ name this table by its place. */
    REQUIRE(ferry_model_find_name(model, "parent")->index == 1);
    REQUIRE(model->table_count <= FERRY_COUNT(scene.matches));
    for (; scene.table_count < model->table_count; scene.table_count++)
        scene.matches[scene.table_count].table = &model->tables[scene.table_count];

    node *const nodes[FERRY_COUNT(points)] = {scene.hub, scene.joiner, scene.stranger,
                                              scene.honest};
    for (size_t i = 0; i < FERRY_COUNT(points); i++)
        rewind_save(&points[i], nodes[i]);
    REQUIRE(atexit(scene_close) == 0);
}

void scene_rewind(const node *at)
{
    for (size_t i = 0; i < FERRY_COUNT(points); i++) {
        if (points[i].at == at)
            rewind_restore(&points[i]);
    }
    world_start(2);
}

ferry_message scene_decode(ferry_bytes frame, ferry_arena *arena)
{
    ferry_error error;
    ferry_message message = {0};
    REQUIRE_OK(
        ferry_message_decode(frame, scene.matches, scene.table_count, arena, &message, &error));
    return message;
}

void scene_pack(const ferry_message *message, ferry_buffer *out)
{
    ferry_error error;
    ferry_buffer frame = {0};
    ferry_arena arena = {0};
    ferry_bytes body;
    REQUIRE_OK(ferry_message_encode(message, FERRY_QUICK, &frame, &error));
    REQUIRE_OK(ferry_frame_unwrap(ferry_buffer_bytes(&frame), &arena, &body, &error));
    ferry_buffer_append(out, body.data, body.size);
    REQUIRE_OK(ferry_buffer_check(out, &error));
    ferry_arena_close(&arena);
    ferry_buffer_close(&frame);
}

size_t scene_story_count(void)
{
    return FERRY_COUNT(stories);
}

void scene_record(size_t story, node *to, scene_message_fn *visit, void *context)
{
    scene_rewind(to);
    scene_rewind(scene.stranger);
    node_sql(scene.stranger, "%s", stories[story]);
    wire *link = wire_open(scene.stranger, to, FERRY_EXCHANGE_ONCE);
    const wire_end *stranger = &link->ends[0];
    /* `to` says all that it can before each message, as it does when they are played back. */
    for (bool moved = true; moved;) {
        moved = wire_send(link, 1) || wire_send(link, 0) || wire_deliver(link, 1);
        if (!moved && stranger->delivered < stranger->sent) {
            ferry_arena arena = {0};
            const ferry_buffer *frame = &stranger->queue[stranger->delivered % WIRE_QUEUE];
            ferry_message message = scene_decode(ferry_buffer_bytes(frame), &arena);
            visit(context, &message);
            ferry_arena_close(&arena);
            moved = wire_deliver(link, 0);
        }
    }
    REQUIRE(link->failure == FERRY_OK && ferry_exchange_is_settled(stranger->exchange));
    wire_cut(link);
}
