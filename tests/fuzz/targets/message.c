/* One frame. What decodes must mean the same after it has been encoded and decoded again. */
#include "tests/fuzz/support/describe.h"
#include "tests/fuzz/support/scene.h"
#include "tests/fuzz/support/target.h"

enum {
    MAX_COLUMNS = 8
};

/* A peer that has each table's other columns in reverse, and a last table that is not shared. */
static ferry_table_match peer_tables[FERRY_COUNT(scene.matches) + 1];

int LLVMFuzzerInitialize(const int *count, char **const *arguments)
{
    static size_t columns[FERRY_COUNT(scene.matches)][MAX_COLUMNS];
    (void)count;
    (void)arguments;
    scene_open();
    for (size_t i = 0; i < scene.table_count; i++) {
        const ferry_table *table = scene.matches[i].table;
        REQUIRE(table->column_count <= MAX_COLUMNS);
        for (size_t at = 0, last = table->column_count; at < table->column_count; at++)
            columns[i][at] = at < table->key_count ? at : --last;
        peer_tables[i] = (ferry_table_match){table, .columns = columns[i]};
    }
    return 0;
}

static void require_round_trip(const ferry_message *message, ferry_arena *arena)
{
    ferry_error error;
    ferry_buffer frame = {0};
    ferry_buffer before = {0};
    ferry_buffer after = {0};
    REQUIRE_OK(ferry_message_encode(message, FERRY_QUICK, &frame, &error));
    ferry_message again = scene_decode(ferry_buffer_bytes(&frame), arena);
    describe_message(message, &before);
    describe_message(&again, &after);
    REQUIRE_OK(ferry_buffer_check(&before, &error));
    REQUIRE(fuzz_equal(ferry_buffer_bytes(&before), ferry_buffer_bytes(&after)));
    ferry_buffer_close(&after);
    ferry_buffer_close(&before);
    ferry_buffer_close(&frame);
}

bool fuzz_try(ferry_bytes input)
{
    ferry_error error = {0};
    ferry_arena arena = {0};
    ferry_message message;
    int result =
        ferry_message_decode(input, peer_tables, scene.table_count + 1, &arena, &message, &error);
    if (result == FERRY_OK)
        require_round_trip(&message, &arena);
    else
        fuzz_require_refusal(result, &error, FERRY_PROTOCOL);
    ferry_arena_close(&arena);
    return result == FERRY_OK;
}

/* As it is sent, and also plain if that is compressed. */
static void give(void *context, const ferry_message *message)
{
    fuzz_seed_fn *const *take = context;
    ferry_error error;
    ferry_buffer frame = {0};
    REQUIRE_OK(ferry_message_encode(message, FERRY_QUICK, &frame, &error));
    (*take)(ferry_buffer_bytes(&frame));
    if (frame.data[0] != 0) {
        frame.data[0] = 0;
        frame.size = 1;
        scene_pack(message, &frame);
        (*take)(ferry_buffer_bytes(&frame));
    }
    ferry_buffer_close(&frame);
}

/* What the stories must go on bringing about, or the other targets' seeds would lack it too. */
static struct {
    bool parting;
    bool seal;
    bool loss;
    bool comparison;
    bool patch;
} recorded;

static void note_and_give(void *context, const ferry_message *message)
{
    give(context, message);
    recorded.comparison |= message->type == FERRY_COMPARE;
    recorded.patch |= message->type == FERRY_PENDING_TRACKERS && message->summary.cell_count > 0;
    if (message->type != FERRY_RECEIVE)
        return;
    const ferry_delivery *delivery = &message->delivery;
    recorded.loss |= delivery->loss_count > 0;
    for (size_t b = 0; b < delivery->batch_count; b++) {
        for (size_t i = 0; i < delivery->batches[b].count; i++) {
            recorded.parting |= ferry_notice_is_parting(delivery->batches[b].rows[i].notice);
            recorded.seal |= delivery->batches[b].rows[i].version.seal != NULL;
        }
    }
}

/* The stranger is a peer, and has no cause to send most of these. */
static void give_notices(fuzz_seed_fn *take)
{
    ferry_seal seal = {7, {1, 2, 3}};
    ferry_value key = {FERRY_INTEGER, .integer = 1};
    ferry_row rows[FERRY_NOTICE_PARTED_TO_HUB];
    for (size_t i = 0; i < FERRY_COUNT(rows); i++) {
        ferry_notice notice = (ferry_notice)(i + 1);
        rows[i] =
            (ferry_row){.version = {1, {5, 7}, .seal = notice == FERRY_NOTICE_SEAL ? &seal : NULL},
                        .values = &key,
                        .notice = notice,
                        .heard = notice == FERRY_NOTICE_EVICT ? 9 : 0};
    }
    ferry_batch batch = {ferry_model_find_name(scene.hub->replica.model, "visit"), false, rows,
                         FERRY_COUNT(rows)};
    give(&take, &(ferry_message){FERRY_PENDING_TRACKERS, .summary.batch = batch});
    give(&take, &(ferry_message){FERRY_RECEIVE, .delivery = {.batches = &batch, .batch_count = 1}});
}

/* Nor do its stories have large rows, other schemas, or a node that is behind. */
static void give_field_messages(fuzz_seed_fn *take)
{
    const ferry_table *table = ferry_model_find_name(scene.hub->replica.model, "visit");
    ferry_value values[MAX_COLUMNS] = {{FERRY_INTEGER, .integer = 1}};
    ferry_stamp edit = {INT64_C(9) << FERRY_STAMP_SHIFT, 8};
    ferry_carried carried[] = {{"colour", {5, 7}, true, {FERRY_TEXT, 3, .bytes = "red"}},
                               {"size", edit, .has_value = false}};
    ferry_row row = {
        .version =
            {1, {5, 7}, .seen = &edit, .seen_count = 1, .carried = carried, .carried_count = 2},
        .values = values,
        .whole = true};
    ferry_batch batch = {table, true, &row, 1};
    int64_t members[] = {7, 8};
    give(&take,
         &(ferry_message){FERRY_RECEIVE,
                          .delivery = {.batches = &batch, .batch_count = 1, .parcel = {{1}, 9}}});
    give(&take, &(ferry_message){FERRY_PIECE, .piece = {{{1}, 3}, {(const uint8_t *)"bytes", 5}}});
    give(&take, &(ferry_message){FERRY_ERA, .era = {{5, 1, 8, 4, 2}, true, 77, members, 2}});
    batch.whole = row.whole = false;
    give(&take, &(ferry_message){FERRY_RECALL, .recall = {7, members, 2, batch}});
    give(&take, &(ferry_message){
                    FERRY_RECOLLECTION,
                    .recollection = {members, 1, 1000, {3, 9}, &(ferry_cursor){table, 4}, 1}});
}

void fuzz_make_seeds(fuzz_seed_fn *take)
{
    give(&take, &(ferry_message){FERRY_GOODBYE, .goodbye = "the disk is full"});
    for (size_t story = 0; story < scene_story_count(); story++)
        scene_record(story, scene.hub, note_and_give, &take);
    REQUIRE(recorded.parting && recorded.seal && recorded.loss && recorded.comparison &&
            recorded.patch);
    give_notices(take);
    give_field_messages(take);
    scene_record(0, scene.joiner, give, &take);
}
