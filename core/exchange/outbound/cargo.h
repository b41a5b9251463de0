/* Filling one receive message with members and rows, up to its size. */
#ifndef FERRY_CORE_EXCHANGE_OUTBOUND_CARGO_H
#define FERRY_CORE_EXCHANGE_OUTBOUND_CARGO_H

#include "core/exchange/state.h"
#include "core/store/rows.h"

/* Zeroed but for the first two fields, it is empty. */
typedef struct ferry_cargo {
    ferry_exchange *exchange;
    ferry_arena *arena;
    ferry_buffer members; /* of ferry_bytes */
    ferry_buffer batches; /* of ferry_batch, without their rows */
    ferry_buffer rows[2]; /* of ferry_row: those that are not whole, and those that are */
    size_t open_batch[2]; /* one more than the index of the latest batch of each kind */
    ferry_buffer losses;  /* of ferry_loss */
    size_t row_count;
    size_t notice_count; /* of those rows */
    uint64_t bytes;
    const ferry_table *strays_of; /* the latest table that has_strays was found for */
    bool has_strays;
} ferry_cargo;

bool ferry_cargo_is_full(const ferry_cargo *cargo);
bool ferry_cargo_is_empty(const ferry_cargo *cargo);

/* The part of a table's stream that the peer is owed after `after`, with values. */
ferry_scan ferry_cargo_scan(const ferry_exchange *exchange, const ferry_table *table,
                            int64_t after);

/* Adds a row that a scan gave. */
int ferry_cargo_add(ferry_cargo *cargo, const ferry_table *table, const ferry_row *row,
                    ferry_error *error);

/* These add what is pending, and move the stream's numbers. If room is left, that was all. */
int ferry_cargo_load_members(ferry_cargo *cargo, int64_t head, ferry_error *error);
int ferry_cargo_load_table(ferry_cargo *cargo, const ferry_table *table, int64_t head,
                           ferry_error *error);

/* Moves the contents into the arena, and lists them in `delivery`. */
int ferry_cargo_unload(ferry_cargo *cargo, ferry_delivery *delivery, ferry_error *error);

void ferry_cargo_close(ferry_cargo *cargo);

#endif
