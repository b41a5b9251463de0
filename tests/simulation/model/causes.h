/* Why a held row cannot apply, worked out from the site's rows and the schema alone. */
#ifndef FERRY_SIMULATION_CAUSES_H
#define FERRY_SIMULATION_CAUSES_H

#include "tests/simulation/model/view.h"

typedef enum cause_kind {
    CAUSE_NONE,
    CAUSE_AUTHOR,
    CAUSE_GATE,
    CAUSE_CLASH,  /* with `obstacle` */
    CAUSE_PARENT, /* is missing */
    CAUSE_CHILD   /* `obstacle` would be orphaned, or is meant to live */
} cause_kind;

typedef struct cause {
    cause_kind kind;
    const row *obstacle;
} cause;

/* `held` is an entry of `all`, which the site that shows `rows` holds. */
cause causes_find(const site *at, const view *rows, listing all, const entry *held);

#endif
