/* SQLite's temporary data reads back whole, from memory and from disk. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

#include "core/store/sqlite/spill.h"

enum {
    SPAN = 2 * FERRY_SPILL_WINDOW_BYTES,
    LONGEST = 300000
};

#define FILL                                                                                       \
    "CREATE TABLE t(n, filler);"                                                                   \
    "WITH RECURSIVE c(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM c WHERE i < 5000)"               \
    " INSERT INTO t SELECT i * 7919 % 5003, zeroblob(1000) FROM c"

static char folder[32];
static char *path;
static ferry_spill spill;
static sqlite3 *db;

static int open_database(void **state)
{
    (void)state;
    sqlite3_snprintf(sizeof folder, folder, "spill-XXXXXX");
    assert_non_null(mkdtemp(folder));
    path = sqlite3_mprintf("%s/db", folder);
    assert_int_equal(ferry_spill_register(&spill), SQLITE_OK);
    assert_int_equal(
        sqlite3_open_v2(path, &db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, spill.name),
        SQLITE_OK);
    return sqlite3_exec(db, "PRAGMA temp_store = FILE; PRAGMA synchronous = OFF;" FILL, NULL, NULL,
                        NULL);
}

/* The folder goes only if nothing was left in it. */
static int close_database(void **state)
{
    (void)state;
    assert_int_equal(sqlite3_close(db), SQLITE_OK);
    ferry_spill_unregister(&spill);
    assert_null(sqlite3_vfs_find(spill.name));
    assert_int_equal(unlink(path), 0);
    sqlite3_free(path);
    return rmdir(folder);
}

static int64_t ask(const char *sql)
{
    sqlite3_stmt *statement = NULL;
    assert_int_equal(sqlite3_prepare_v2(db, sql, -1, &statement, NULL), SQLITE_OK);
    assert_int_equal(sqlite3_step(statement), SQLITE_ROW);
    int64_t answer = sqlite3_column_int64(statement, 0);
    assert_int_equal(sqlite3_finalize(statement), SQLITE_OK);
    return answer;
}

static sqlite3_file *open_temporary(void)
{
    sqlite3_file *file = test_calloc(1, (size_t)spill.vfs.szOsFile);
    assert_int_equal(spill.vfs.xOpen(&spill.vfs, NULL, file, SQLITE_OPEN_SUBJOURNAL, NULL),
                     SQLITE_OK);
    return file;
}

static void close_temporary(sqlite3_file *file)
{
    assert_int_equal(file->pMethods->xClose(file), SQLITE_OK);
    test_free(file);
}

static int roll(int below)
{
    static uint64_t dice = 1;
    dice = dice * UINT64_C(6364136223846793005) + 1442695040888963407U;
    return (int)((dice >> 33) % (uint64_t)below);
}

static void a_file_behaves_as_an_array_of_bytes(void **state)
{
    (void)state;
    static uint8_t model[SPAN + LONGEST];
    static uint8_t bytes[LONGEST];
    sqlite3_file *file = open_temporary();
    const sqlite3_io_methods *methods = file->pMethods;
    int size = 0;
    int at = 0;
    for (int turn = 0; turn < 600; turn++) {
        at = roll(3) == 0 ? roll(SPAN) : (at + roll(LONGEST / 2)) % SPAN; /* mostly near the last */
        int count = 1 + roll(LONGEST);
        int action = roll(10);
        if (action == 0) {
            assert_int_equal(methods->xTruncate(file, at), SQLITE_OK);
            memset(model + at, 0, sizeof model - (size_t)at);
            size = at;
        } else if (action < 5) {
            sqlite3_randomness(count, model + at);
            assert_int_equal(methods->xWrite(file, model + at, count, at), SQLITE_OK);
            size = at + count > size ? at + count : size;
        } else {
            assert_int_equal(methods->xRead(file, bytes, count, at),
                             at + count > size ? SQLITE_IOERR_SHORT_READ : SQLITE_OK);
            assert_int_equal(memcmp(bytes, model + at, (size_t)count), 0);
        }
        sqlite3_int64 measured = 0;
        assert_int_equal(methods->xFileSize(file, &measured), SQLITE_OK);
        assert_int_equal(measured, size);
    }
    close_temporary(file);
}

static void only_a_large_file_needs_the_folder(void **state)
{
    (void)state;
    spill.database = "no such folder/db";
    sqlite3_file *file = open_temporary();
    static const uint8_t zeros[FERRY_SPILL_WINDOW_BYTES];
    assert_int_equal(file->pMethods->xWrite(file, zeros, sizeof zeros, 0), SQLITE_OK);
    assert_int_equal(file->pMethods->xWrite(file, "x", 1, 5), SQLITE_OK);
    assert_int_equal(file->pMethods->xWrite(file, "x", 1, FERRY_SPILL_WINDOW_BYTES),
                     SQLITE_IOERR_WRITE);
    close_temporary(file);
}

static void a_large_savepoint_is_rolled_back(void **state)
{
    (void)state;
    assert_int_equal(sqlite3_exec(db,
                                  "BEGIN; UPDATE t SET n = 1; SAVEPOINT s; UPDATE t SET n = 2;"
                                  "ROLLBACK TO s; COMMIT",
                                  NULL, NULL, NULL),
                     SQLITE_OK);
    assert_int_equal(ask("SELECT sum(n) FROM t"), 5000);
}

static void a_large_sort_is_in_order(void **state)
{
    (void)state;
    assert_int_equal(
        sqlite3_exec(db, "CREATE TABLE sorted AS SELECT * FROM t ORDER BY n", NULL, NULL, NULL),
        SQLITE_OK);
    assert_int_equal(
        ask("SELECT count(*) FROM sorted a JOIN sorted b ON b.rowid = a.rowid + 1 WHERE a.n < b.n"),
        4999);
}

#define SPILL_TEST(name) cmocka_unit_test_setup_teardown(name, open_database, close_database)

int main(void)
{
    const struct CMUnitTest tests[] = {
        SPILL_TEST(a_file_behaves_as_an_array_of_bytes),
        SPILL_TEST(only_a_large_file_needs_the_folder),
        SPILL_TEST(a_large_savepoint_is_rolled_back),
        SPILL_TEST(a_large_sort_is_in_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
