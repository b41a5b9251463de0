/* What the bodies of audit messages have in common. docs/checking.md describes them. */
#ifndef FERRY_CORE_EXCHANGE_AUDIT_FORMAT_H
#define FERRY_CORE_EXCHANGE_AUDIT_FORMAT_H

#include "codegen/model.h"
#include "core/wire/pack.h"
#include "core/wire/reader.h"

enum {
    FERRY_AUDIT_FORMAT = 1,
    /* A message ends once it is this large. It starts small, so that a bad link gets somewhere. */
    FERRY_AUDIT_FIRST_BYTES = 2 * 1024,
    FERRY_AUDIT_MOST_BYTES = 64 * 1024,
    /* What a range counts for, apart from its bound, which limits how many one message has. */
    FERRY_AUDIT_RANGE_BYTES = 16,
    FERRY_AUDIT_RANGES = FERRY_AUDIT_MOST_BYTES / FERRY_AUDIT_RANGE_BYTES
};

/* Each question's answer has the next number. The numbers are sent. */
typedef enum ferry_audit_kind {
    FERRY_AUDIT_OPEN = 0,
    FERRY_AUDIT_OPENED = 1,
    FERRY_AUDIT_RANGES_ASKED = 2,
    FERRY_AUDIT_RANGES_TOLD = 3,
    FERRY_AUDIT_ROWS_ASKED = 4,
    FERRY_AUDIT_ROWS_TOLD = 5
} ferry_audit_kind;

/* Replaces the contents of `out` by the start of a body, which `fields` items must follow. */
void ferry_audit_pack_start(ferry_buffer *out, ferry_audit_kind kind, size_t fields);

/* An array of the `count` items that `items` holds. */
void ferry_audit_pack_list(ferry_buffer *out, const ferry_buffer *items, size_t count);

/* NULL stands for an open end, and for the key after a fault. */
void ferry_audit_pack_key(ferry_buffer *out, const ferry_table *table, const ferry_value *key);
ferry_value *ferry_audit_read_key(ferry_reader *items, const ferry_table *table);

/* A range's lower bound, which is nil where it is the `previous` range's upper one. */
void ferry_audit_pack_low(ferry_buffer *out, const ferry_table *table, const ferry_value *low,
                          const ferry_value *previous);
const ferry_value *ferry_audit_read_low(ferry_reader *items, const ferry_table *table,
                                        const ferry_value *previous);

/* Moves a key, unless it is NULL, into the arena. False if memory runs out. */
bool ferry_audit_keep_key(const ferry_value **key, const ferry_table *table, ferry_arena *arena);

#endif
