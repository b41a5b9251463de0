/*
 * A bundle's cover: what its recipient needs because the two nodes could not greet each other. It
 * is written last, and read first.
 */
#ifndef FERRY_CORE_EXCHANGE_PASSAGE_COVER_H
#define FERRY_CORE_EXCHANGE_PASSAGE_COVER_H

#include "codegen/base/arena.h"
#include "codegen/base/buffer.h"
#include "core/row/position.h"

/* The part of one stream that a bundle holds. */
typedef struct ferry_stretch {
    int64_t after;
    int64_t upto;
} ferry_stretch;

typedef struct ferry_cover {
    /* In the maker's log: */
    ferry_position first;     /* as the first rows were read */
    ferry_position end;       /* a position that no other bundle has */
    ferry_bytes lineage;      /* where each epoch ended */
    ferry_stretch *stretches; /* for each table of the hello, and then for the members */
    size_t stretch_count;
    uint64_t preamble; /* the messages before the first round */

    /* About the recipient's log: */
    ferry_position taken; /* the `first` of its latest bundle that the maker took whole */
    ferry_position lost;  /* its anchor, if the maker has found that its own log lacks that */
    bool staged;          /* the hello's cursors cover rows that the maker has not applied */
    bool gap;             /* its latest bundle began beyond those cursors */
} ferry_cover;

void ferry_cover_pack(ferry_buffer *out, const ferry_cover *cover);

/* The cover points into `bytes` and the arena. */
int ferry_cover_read(ferry_bytes bytes, ferry_arena *arena, ferry_cover *cover, ferry_error *error);

void ferry_lineage_add(ferry_buffer *lineage, ferry_position epoch_end);

/* Whether the log had ever stood at this position. */
bool ferry_lineage_has(ferry_bytes lineage, ferry_position position);

#endif
