/*
 * A table as one side shows it to the other: the columns that both have, of the live rows that the
 * other may hold. Nothing that is sent depends on any other row. The changelog must be drained.
 */
#ifndef FERRY_CORE_EXCHANGE_AUDIT_VIEW_H
#define FERRY_CORE_EXCHANGE_AUDIT_VIEW_H

#include "core/exchange/audit/format.h"
#include "core/exchange/state.h"

typedef struct ferry_view {
    ferry_exchange *exchange;
    const ferry_table *table;
    ferry_salt salt;
    size_t
        *columns; /* this node's numbers for them, in the asker's order; release it with free() */
    size_t column_count;
    bool has_values; /* otherwise ON RECEIVE may alter rows, and only versions are compared */
    int64_t settled; /* the peer has acknowledged the table's log up to here */
} ferry_view;

/* Salted hashes, little-endian as they are sent. */
typedef struct ferry_cell_print {
    uint64_t stamp; /* with the row's life */
    uint64_t value;
} ferry_cell_print;

/* The numbers are sent. */
typedef enum ferry_presence {
    FERRY_ROW_UNKNOWN = 0, /* or not for the other side to know of */
    FERRY_ROW_GONE = 1,
    FERRY_ROW_PRESENT = 2
} ferry_presence;

/* What one side says of a key. */
typedef struct ferry_portrait {
    ferry_presence presence;
    bool unsettled;          /* between these two nodes it is pending or held */
    ferry_cell_print *cells; /* one for each of the view's columns, if it is present */
    ferry_row row;           /* only the key is sent */
    bool hidden;             /* never sent: it is here, but out of the other's scope */
} ferry_portrait;

/* Looks a key up. The portrait is in the arena. */
int ferry_view_portray(const ferry_view *view, const ferry_value *key, ferry_arena *arena,
                       ferry_portrait *portrait, ferry_error *error);

/* Sets `unsettled`, which a walk does not. */
int ferry_view_settle(const ferry_view *view, ferry_portrait *portrait, ferry_arena *arena,
                      ferry_error *error);

/* A row's term in the fingerprint of a range, which is their sum. */
uint64_t ferry_view_term(const ferry_view *view, const ferry_portrait *portrait);

/*
 * Whether some column has the same stamp in both present rows, and another value. Sets those in
 * `diverged`, by this node's numbers, unless that is NULL.
 */
bool ferry_view_diverges(const ferry_view *view, const ferry_portrait *a, const ferry_portrait *b,
                         bool *diverged);

void ferry_view_pack(const ferry_view *view, const ferry_portrait *portrait, ferry_buffer *out);
void ferry_view_read(const ferry_view *view, ferry_reader *items, ferry_portrait *portrait);

/* A walk through ranges that can pause between transactions. Zeroed, it has not paused. */
typedef struct ferry_walk {
    uint64_t steps; /* that this transaction may still take */
    const ferry_value *paused_at;
    ferry_arena arena;
} ferry_walk;

/* May read from the store. The arena is emptied after the call. */
typedef int ferry_portrait_visitor(void *context, ferry_portrait *portrait, ferry_arena *arena,
                                   ferry_error *error);

/* Lists the present rows of a range, or goes on with that, until the steps run out. */
int ferry_view_walk(const ferry_view *view, const ferry_value *low, const ferry_value *high,
                    ferry_walk *walk, ferry_portrait_visitor *visit, void *context,
                    ferry_error *error);

/* Begins a transaction for the view, and gives the walk its steps. */
int ferry_view_begin(ferry_work *work, ferry_access access, ferry_walk *walk, ferry_error *error);

/* Gives other connections a turn: FERRY_BUSY, in the way that shows progress. */
int ferry_view_pause(ferry_exchange *exchange, ferry_error *error);

#endif
