/* The library as an application uses it: the public header, SQLite, and a thread that serves. */
#include <ferry/ferry.h>

#include <ftw.h>
#include <pthread.h>
#include <semaphore.h>
#include <setjmp.h>
#include <sqlite3.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

/* A hub that serves on a thread, and a van that has joined it, in a folder of their own. */
typedef struct world {
    char folder[32];
    ferry_node *hub;
    ferry_node *van;
    pthread_t thread;
    bool serving;
    sem_t started;
    char url[64];
    int serve_code;
    char changes[64];    /* what the van's on_change was told, as "+KEY" or "-KEY" */
    int64_t rows_seen;   /* by another connection, during the last on_change */
    ferry_progress last; /* the last report of progress */
} world;

/* Returns the first value that `sql` gives, or 0. */
static int64_t execute(const char *database, const char *sql)
{
    sqlite3 *db;
    sqlite3_stmt *statement;
    assert_int_equal(sqlite3_open(database, &db), SQLITE_OK);
    assert_int_equal(sqlite3_busy_timeout(db, 60 * 1000), SQLITE_OK);
    assert_int_equal(sqlite3_prepare_v2(db, sql, -1, &statement, NULL), SQLITE_OK);
    int64_t value = sqlite3_step(statement) == SQLITE_ROW ? sqlite3_column_int64(statement, 0) : 0;
    assert_int_equal(sqlite3_finalize(statement), SQLITE_OK);
    assert_int_equal(sqlite3_close(db), SQLITE_OK);
    return value;
}

static void on_change(void *context, const ferry_record *key)
{
    world *w = context;
    assert_string_equal(key->table, "item");
    assert_int_equal(key->key_count, 1);
    assert_string_equal(key->names[0], "id");
    assert_int_equal(key->values[0].type, FERRY_INTEGER);
    size_t used = strlen(w->changes);
    assert_true(snprintf(w->changes + used, sizeof w->changes - used, "%c%d",
                         key->deleted ? '-' : '+', (int)key->values[0].integer) > 0);
    w->rows_seen = execute("van.db", "SELECT count(*) FROM item");
}

static void on_progress(void *context, const ferry_progress *progress)
{
    world *w = context;
    assert_in_range(progress->done, w->last.done, progress->total);
    w->last = *progress;
}

/* cmocka cannot fail a test from another thread, so these two abort. */
static void on_listening(void *context, const char *url)
{
    world *w = context;
    if (snprintf(w->url, sizeof w->url, "%s", url) < 0 || sem_post(&w->started) != 0)
        abort();
}

static void *serve(void *context)
{
    world *w = context;
    ferry_serve_options options = {
        .listen = "127.0.0.1:0", .on_listening = on_listening, .context = w};
    ferry_error error;
    w->serve_code = ferry_serve(w->hub, &options, &error);
    if (sem_post(&w->started) != 0)
        abort();
    return NULL;
}

static void start_serving(world *w)
{
    assert_int_equal(sem_init(&w->started, 0, 0), 0);
    assert_int_equal(pthread_create(&w->thread, NULL, serve, w), 0);
    w->serving = true;
    assert_int_equal(sem_wait(&w->started), 0);
}

static void stop_serving(world *w)
{
    ferry_stop(w->hub);
    w->serving = false;
    assert_int_equal(pthread_join(w->thread, NULL), 0);
    assert_int_equal(sem_destroy(&w->started), 0);
    assert_int_equal(w->serve_code, FERRY_OK);
}

static int set_up(void **state)
{
    static world w;
    w = (world){.folder = "/tmp/ferry-test-XXXXXX"};
    *state = &w;
    assert_non_null(mkdtemp(w.folder));
    assert_int_equal(chdir(w.folder), 0);
    FILE *schema = fopen("schema.sql", "w");
    assert_non_null(schema);
    assert_true(fputs("CREATE TABLE item (id INTEGER PRIMARY KEY, qty INTEGER);"
                      "REPLICATE item ACCEPT (qty >= 0);",
                      schema) >= 0);
    assert_int_equal(fclose(schema), 0);

    ferry_error error;
    char *token;
    ferry_init_options found = {.schema_file = "schema.sql", .name = "hub", .role = FERRY_ROLE_HUB};
    assert_int_equal(ferry_init("hub.db", &found, NULL, &error), FERRY_OK);
    assert_int_equal(ferry_open("hub.db", NULL, &w.hub, &error), FERRY_OK);
    assert_int_equal(ferry_invite(w.hub, "van", FERRY_ROLE_PEER, &token, &error), FERRY_OK);
    ferry_init_options join = {.schema_file = "schema.sql", .token = token};
    ferry_options options = {.on_change = on_change, .context = &w};
    assert_int_equal(ferry_init("van.db", &join, NULL, &error), FERRY_OK);
    assert_int_equal(ferry_open("van.db", &options, &w.van, &error), FERRY_OK);
    free(token);
    start_serving(&w);
    return 0;
}

static int remove_file(const char *path, const struct stat *file, int kind, struct FTW *place)
{
    (void)file;
    (void)kind;
    (void)place;
    return remove(path);
}

static int tear_down(void **state)
{
    world *w = *state;
    if (w->serving)
        stop_serving(w);
    ferry_close(w->van);
    ferry_close(w->hub);
    return chdir("/") || nftw(w->folder, remove_file, 1, FTW_DEPTH | FTW_PHYS);
}

static ferry_progress sync_van(world *w)
{
    w->last = (ferry_progress){0};
    ferry_sync_options options = {.on_progress = on_progress, .context = w};
    ferry_progress result;
    ferry_error error;
    if (ferry_sync(w->van, w->url, &options, &result, &error) != FERRY_OK)
        fail_msg("%s", error.message);
    return result;
}

static void applied_rows_are_reported_after_their_commit(void **state)
{
    world *w = *state;
    execute("hub.db", "INSERT INTO item VALUES (7, 1)");
    execute("van.db", "INSERT INTO item VALUES (8, 1)");
    ferry_progress result = sync_van(w);
    assert_true(result.sent == 1 && result.received == 1 && result.held == 0);
    assert_true(w->last.done > 0);
    assert_int_equal(w->rows_seen, 2);

    execute("hub.db", "DELETE FROM item WHERE id = 8");
    sync_van(w);
    assert_string_equal(w->changes, "+7-8");
    assert_int_equal(w->rows_seen, 1);
}

static bool take_first(void *visits, const ferry_entry *entry)
{
    ++*(int *)visits;
    assert_int_equal(entry->kind, FERRY_HELD_HERE);
    assert_string_equal(entry->node.name, "hub");
    assert_int_equal(entry->row.values[1].integer, -1);
    return false;
}

static void held_rows_are_counted_and_listed_but_are_no_change(void **state)
{
    world *w = *state;
    execute("hub.db", "INSERT INTO item VALUES (1, -1), (2, -1)");
    assert_int_equal(sync_van(w).held, 2);
    assert_string_equal(w->changes, "");

    ferry_error error;
    ferry_status *status;
    assert_int_equal(ferry_status_read(w->van, &status, &error), FERRY_OK);
    assert_string_equal(status->node.name, "van");
    assert_true(status->held == 2 && status->peer_count == 1);
    assert_int_equal(status->peers[0].member.role, FERRY_ROLE_HUB);
    ferry_status_free(status);

    int visits = 0;
    assert_int_equal(ferry_list_held(w->van, take_first, &visits, &error), FERRY_OK);
    assert_int_equal(visits, 1);
}

static void a_stop_ends_one_call_only(void **state)
{
    world *w = *state;
    stop_serving(w);
    start_serving(w);
    execute("hub.db", "INSERT INTO item VALUES (1, 1)");

    ferry_progress result;
    ferry_error error;
    ferry_stop(w->van);
    assert_int_equal(ferry_sync(w->van, w->url, NULL, &result, &error), FERRY_STOPPED);
    assert_int_equal(sync_van(w).received, 1);
}

static void a_failure_gives_its_code_and_cause(void **state)
{
    (void)state;
    ferry_node *node;
    ferry_error error;
    assert_int_equal(ferry_open("absent.db", NULL, &node, &error), FERRY_INVALID);
    assert_int_equal(error.code, FERRY_INVALID);
    assert_non_null(strstr(error.message, "absent.db"));
}

static void an_explanation_outlives_the_key_that_was_asked_for(void **state)
{
    const world *w = *state;
    ferry_error error;
    ferry_explanation *answer = NULL;
    char text[] = "absent";
    ferry_value key = {FERRY_TEXT, sizeof text - 1, .bytes = text};
    assert_int_equal(ferry_explain(w->van, "item", &key, 1, "hub", &answer, &error), FERRY_OK);
    memset(text, 0, sizeof text);
    assert_int_equal(answer->ground, FERRY_GROUND_UNKNOWN_ROW);
    assert_memory_equal(answer->row.values[0].bytes, "absent", key.size);
    ferry_explanation_free(answer);
    assert_int_equal(ferry_explain(w->van, NULL, NULL, 1, NULL, &answer, &error), FERRY_INVALID);
    assert_null(answer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(applied_rows_are_reported_after_their_commit, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(held_rows_are_counted_and_listed_but_are_no_change, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(an_explanation_outlives_the_key_that_was_asked_for, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(a_stop_ends_one_call_only, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_failure_gives_its_code_and_cause, set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
