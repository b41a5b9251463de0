/* SQLite's allocations fail, one at a time. Each failure must be reported, and leak nothing. */
#include "tests/codegen/fixture.h"

#include <stdlib.h>

enum {
    /* Trying all of them takes minutes. FERRY_TEST_EVERY_ALLOCATION=1 asks for that. */
    USUAL_STRIDE = 61
};

static sqlite3_mem_methods real;
static long until_failure = -1;

static void *failing_malloc(int size)
{
    return until_failure-- == 0 ? NULL : real.xMalloc(size);
}

static void *failing_realloc(void *memory, int size)
{
    return until_failure-- == 0 ? NULL : real.xRealloc(memory, size);
}

#define TABLES                                                                                     \
    "CREATE TABLE p(id INTEGER PRIMARY KEY, x UNIQUE, at); CREATE TABLE seen(x);"                  \
    "CREATE TRIGGER a AFTER UPDATE OF x ON p BEGIN INSERT INTO seen VALUES (1); END;"

static const char text[] =
    TABLES "CREATE TABLE c(k PRIMARY KEY, p REFERENCES p);"
           "REPLICATE p VERSION at AUTO; REPLICATE c ACCEPT (k > 0)"
           " RECEIVE VIEW v AS (SELECT * FROM c) ON RECEIVE BEGIN SELECT 1; END";

static int set_up_node(const ferry_schema *schema, sqlite3 *db, ferry_model **model,
                       ferry_error *error)
{
    FERRY_TRY(ferry_dialect_install(schema, db, NULL, model, error));
    long saved = until_failure;
    until_failure = -1;
    run(db, "COMMIT");
    until_failure = saved;
    FERRY_TRY(ferry_dialect_verify(*model, db, NULL, error));
    return ferry_dialect_mirror_triggers(*model, db, error);
}

/* Returns whether the run came as far as the allocation that was to fail. */
static bool try_failing(const ferry_schema *schema, long allocation)
{
    sqlite3 *db = NULL;
    assert_int_equal(sqlite3_open(":memory:", &db), SQLITE_OK);
    run(db, TABLES "BEGIN");
    ferry_model *model = NULL;
    ferry_error error = {0};
    until_failure = allocation;
    int result = set_up_node(schema, db, &model, &error);
    bool reached = until_failure < 0;
    until_failure = -1;
    /* SQLite does without some allocations, and then the node must be whole. */
    if (result == FERRY_OK) {
        run(db, "INSERT INTO ferry_receive_p VALUES (1, 1, 1, 2, 2, 1, 0), (1, 2, 1, 2, 2, 1, 0)");
        assert_rows(db, "SELECT * FROM p, seen", "1|2|1|1");
        assert_int_equal(model->reference_count, 1);
    } else {
        assert_true(reached);
        assert_int_equal(error.code, result);
    }
    ferry_model_free(model);
    assert_int_equal(sqlite3_close(db), SQLITE_OK);
    assert_int_equal(sqlite3_memory_used(), 0);
    return reached;
}

static void a_failed_allocation_is_an_error_and_no_more(void **state)
{
    (void)state;
    assert_int_equal(sqlite3_config(SQLITE_CONFIG_GETMALLOC, &real), SQLITE_OK);
    sqlite3_mem_methods failing = real;
    failing.xMalloc = failing_malloc;
    failing.xRealloc = failing_realloc;
    assert_int_equal(sqlite3_config(SQLITE_CONFIG_MALLOC, &failing), SQLITE_OK);

    ferry_schema *schema = NULL;
    ferry_error error = {0};
    assert_int_equal(ferry_schema_parse("s.sql", text, &schema, &error), FERRY_OK);
    long stride = getenv("FERRY_TEST_EVERY_ALLOCATION") ? 1 : USUAL_STRIDE;
    long allocation = 0;
    while (try_failing(schema, allocation))
        allocation += stride;
    assert_true(allocation > 1000);
    ferry_schema_free(schema);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_failed_allocation_is_an_error_and_no_more)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
