/* Why a row does or does not go to a node, by the rules and the data of the node that is asked. */
#ifndef FERRY_EXPLANATION_H
#define FERRY_EXPLANATION_H

#include <ferry/records.h>

/* What decides it. The first that applies is given. */
typedef enum ferry_ground {
    FERRY_GROUND_LOCAL_TABLE, /* the table is not replicated, and the row was not looked for */
    FERRY_GROUND_SELF,
    FERRY_GROUND_REVOKED,
    FERRY_GROUND_UNKNOWN_ROW, /* this node never had it, or has evicted it */
    FERRY_GROUND_TRACKER,     /* the table is TO NOBODY, and a tracker sends the row */
    FERRY_GROUND_NOBODY,
    FERRY_GROUND_ALL,
    FERRY_GROUND_HUB,
    FERRY_GROUND_INITIALISING, /* this node judges no TO rule until its first load is whole */
    FERRY_GROUND_DELETED,      /* the delete goes only to peers that may have the row */
    FERRY_GROUND_RULE          /* TO (condition) or TO PARENT: see the steps */
} ferry_ground;

typedef enum ferry_step_kind {
    FERRY_STEP_CONDITION,
    FERRY_STEP_PARENT,
    FERRY_STEP_NULL_PARENT,
    FERRY_STEP_MISSING_PARENT
} ferry_step_kind;

/* One row's TO condition, or one of its foreign keys that TO PARENT follows. */
typedef struct ferry_step {
    ferry_step_kind kind;
    ferry_record row;    /* only its key */
    ferry_record values; /* the columns that the condition names, or those of the foreign key */
    const char *rule;    /* the condition, on one line and cut if long; or the parent's table */
    bool holds;          /* the row goes to the node by this way */
} ferry_step;

/* What this node knows of the other's copy, which may also have come by another path. */
typedef enum ferry_standing {
    FERRY_STANDING_NONE, /* nothing is owed, and no copy is known of */
    FERRY_STANDING_PENDING,
    FERRY_STANDING_DELIVERED,
    FERRY_STANDING_CAME_FROM,
    FERRY_STANDING_REFUSED,
    FERRY_STANDING_EVICTION_OWED,
    FERRY_STANDING_EVICTION_SENT,
    FERRY_STANDING_EVICTED,
    FERRY_STANDING_STRANDED /* the copy is out of scope, but this node cannot have it evicted */
} ferry_standing;

typedef struct ferry_explanation {
    ferry_record row; /* its key; for a local table, only the table's name */
    bool known;       /* this node has the row, or knows that it is deleted */
    ferry_member node;
    bool invited;      /* this node has not heard that the invitation was used */
    bool initialising; /* this node is */

    bool goes; /* the row, or its delete */
    ferry_ground ground;
    const ferry_step *steps; /* the row's own, then its parents', and so on upwards */
    size_t step_count;

    ferry_standing standing;
    const char *refusal;   /* why `node` refused the row, or NULL */
    const char *held_here; /* why this node holds a version that `node` sent, or NULL */

    const char *write_rule; /* NULL unless the table has WRITE and the row is in it */
    bool may_write;
} ferry_explanation;

/* Accepts NULL. */
void ferry_explanation_free(ferry_explanation *explanation);

#endif
