/* What a user can see of a site: the rows of the picked tables, and its two listings. */
#ifndef FERRY_SIMULATION_VIEW_H
#define FERRY_SIMULATION_VIEW_H

#include "tests/simulation/world/fleet.h"
#include "tests/simulation/world/schema.h"

enum {
    KEY_BYTES = 24,
    TRACED = 2,
    MAX_ROWS = 600
};

typedef struct row {
    const table *of;     /* NULL for a listed row of the ledger or the jobs */
    char key[KEY_BYTES]; /* as SQL literals */
    bool whole;          /* or there is only the key */
    int64_t traced[TRACED];
    int64_t u;              /* 0 for NULL */
    char parent[KEY_BYTES]; /* empty for NULL */
    int64_t lo;
    int64_t hi;
    int64_t at;
    int64_t by;
    int64_t zone;
} row;

typedef struct view {
    row rows[MAX_ROWS];
    size_t count;
} view;

typedef struct entry {
    ferry_entry_kind kind;
    row values;
    const char *text; /* for messages */
    int64_t node_id;
    int64_t winner_id;
} entry;

typedef struct listing {
    entry *entries; /* these last until the run ends */
    size_t count;
} listing;

void view_read(const site *from, view *into);
listing view_held(const site *at);
listing view_conflicts(const site *at);
row view_row(const ferry_record *record);

/* The first column of the first row, or 0. */
int64_t view_number(const site *at, const char *format, ...) FERRY_PRINTF(2, 3);

/* Before the site's connection closes. */
void view_release(const site *at);

/* NULL if it is not there. */
const row *view_find(const view *in, const table *of, const char *key);

bool view_same_key(const row *a, const row *b);

/* Either may be NULL. */
bool view_same_values(const row *a, const row *b);

const char *view_text(const row *it);

#endif
