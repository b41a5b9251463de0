/* Versioning the application's inserts with one statement for each table. */
#include <stdlib.h>

#include "core/store/sets.h"
#include "core/store/sqlite/receive.h"
#include "core/store/sqlite/versions.h"
#include "core/wire/history.h"

/* One table's entries in the changelog. */
typedef struct tally {
    int64_t first_id;
    int64_t last_id;
    uint64_t inserts;
    bool mixed; /* with other changes to its rows or trackers */
} tally;

static int take_tallies(ferry_store *store, uint64_t count, tally *tallies, uint64_t *total,
                        ferry_error *error)
{
    const ferry_table *table = NULL;
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL,
        "SELECT id, table_id << 3 | kind FROM ferry_changelog WHERE id < (SELECT min(id) FROM ferry_changelog) + ?1 ORDER BY id");
    ferry_stmt_bind_int(&stmt, 1, (int64_t)count);
    for (; ferry_stmt_step(&stmt); ++*total) {
        int64_t both = ferry_stmt_int(&stmt, 1);
        int64_t kind = both & 7;
        if (!table || table->id != both >> 3)
            table = ferry_model_find_id(store->model, (uint32_t)(both >> 3));
        if (!table || kind >= FERRY_CHANGE_DOUBT)
            continue;
        tally *it = &tallies[table->index];
        it->mixed |= kind != FERRY_CHANGE_INSERT;
        it->last_id = ferry_stmt_int(&stmt, 0);
        if (it->inserts++ == 0)
            it->first_id = it->last_id;
    }
    return ferry_stmt_close(&stmt, FERRY_OK, error);
}

#define ENTRIES                                                                                    \
    "SELECT id, time_ms, {logged_keys} FROM ferry_changelog WHERE id BETWEEN ?2 AND ?3 AND table_id = ?4 AND kind = ?10"
#define STAMP_FROM(entries)                                                                                         \
    "INSERT INTO {versions} ({keys}, ferry_seq, ferry_time, ferry_author, ferry_history)"                           \
    " SELECT {logged_keys:c}, CASE WHEN {exists:t} THEN ?1 + c.id - ?2 END,"                                        \
    " ?5 + ((CASE WHEN c.time_ms < ?6 THEN ?6 WHEN c.time_ms > ?7 THEN ?7 ELSE c.time_ms END - ?6) << ?8), ?9, ?11" \
    " FROM (" entries ") c LEFT JOIN {table} t ON {has_logged_key:t:c}"

/* A known key breaks the primary key, and a row that is gone breaks NOT NULL. */
static int stamp_table(ferry_store *store, const ferry_table *table, const tally *entries,
                       ferry_run run, int64_t life, bool *stamped, ferry_error *error)
{
    const ferry_row_version unknown = {0};
    ferry_stamp earliest = ferry_version_next_stamp(&unknown, 0, run, false);
    ferry_stamp latest = ferry_version_next_stamp(&unknown, INT64_MAX, run, false);
    int64_t author = 0;
    int64_t seq = 0;
    FERRY_TRY(ferry_sqlite_author_number(store, run.author, true, &author, error));
    FERRY_TRY(ferry_sqlite_pack_history(store, &(ferry_row_version){.life = life}, error));
    int64_t before = store->position.seq;
    FERRY_TRY(ferry_sqlite_log_take(store, table->index, entries->last_id - entries->first_id + 1,
                                    &seq, error));
    /* Other keys may come at random, and sorted they touch far fewer pages. */
    ferry_stmt stmt = ferry_stmt_open(store, table,
                                      table->generates_keys
                                          ? STAMP_FROM(ENTRIES)
                                          : STAMP_FROM(ENTRIES " ORDER BY {logged_keys} LIMIT -1"));
    const int64_t values[] = {
        seq,           entries->first_id,        entries->last_id,       table->id,
        earliest.time, ferry_stamp_ms(earliest), ferry_stamp_ms(latest), FERRY_STAMP_SHIFT,
        author,        FERRY_CHANGE_INSERT};
    for (size_t i = 0; i < FERRY_COUNT(values); i++)
        ferry_stmt_bind_int(&stmt, (int)i + 1, values[i]);
    if (life > 1)
        ferry_stmt_bind_bytes(&stmt, 11, ferry_buffer_bytes(&store->scratch));
    ferry_arena arena = {0};
    ferry_verdict verdict;
    int result = ferry_sqlite_run_write(&stmt, &arena, &verdict, error);
    *stamped = !verdict.reason;
    ferry_arena_close(&arena);
    if (!*stamped)
        ferry_sqlite_log_rewind(store, before);
    return result;
}

int ferry_store_stamp_inserts(ferry_store *store, uint64_t count, uint64_t many, ferry_run run,
                              int64_t life, bool *stamped, bool *all, ferry_error *error)
{
    const ferry_model *model = store->model;
    tally *tallies = calloc(model->table_count, sizeof *tallies);
    if (!tallies)
        return FERRY_FAIL_NOMEM(error);
    uint64_t left = 0;
    int result = take_tallies(store, count, tallies, &left, error);
    for (size_t i = 0; result == FERRY_OK && i < model->table_count; i++) {
        const tally *it = &tallies[i];
        /* Each statement reads the other tables' entries that lie between its own. */
        bool dense = it->inserts * 16 > (uint64_t)(it->last_id - it->first_id);
        bool tracked = false;
        if (it->mixed || it->inserts < many || !dense || model->tables[i].write_rule)
            continue;
        result = ferry_sqlite_has_trackers(store, &model->tables[i], &tracked, error);
        if (result == FERRY_OK && !tracked)
            result = stamp_table(store, &model->tables[i], it, run, life, &stamped[i], error);
        left -= stamped[i] ? it->inserts : 0;
    }
    free(tallies);
    *all = left == 0;
    return result;
}
