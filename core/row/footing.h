/* Where a node stands in the eras by which tombstones are dropped. docs/housekeeping.md explains
 * them. */
#ifndef FERRY_CORE_ROW_FOOTING_H
#define FERRY_CORE_ROW_FOOTING_H

#include <stdbool.h>
#include <stdint.h>

/* Each number only grows. */
typedef struct ferry_footing {
    int64_t era;     /* 0 until the node has had a first load */
    int64_t born;    /* it has no row that had been deleted everywhere by this era; 0 until it meets
                        one that knows */
    int64_t wanted;  /* some node waits for this era, to drop its tombstones */
    int64_t horizon; /* a node that is less fresh may have rows whose tombstones are gone */
    int64_t floor;   /* no tombstone that is gone had a higher life */
} ferry_footing;

static inline int64_t ferry_footing_freshness(const ferry_footing *footing)
{
    return footing->era > footing->born ? footing->era : footing->born;
}

/* Whether a node was retired, or restored, while deletes that it has missed were forgotten. */
static inline bool ferry_footing_is_behind(const ferry_footing *footing, int64_t horizon)
{
    int64_t freshness = ferry_footing_freshness(footing);
    return freshness > 0 && freshness < horizon;
}

#endif
