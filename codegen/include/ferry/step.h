/* What a migration does, a step at a time. */
#ifndef FERRY_STEP_H
#define FERRY_STEP_H

#include <stdbool.h>

/* The texts quote names from the schema, so escape them before showing them. */
typedef struct ferry_migration_step {
    const char *object; /* the table, index, view or trigger, by its new name if it has one */
    const char *text;   /* the whole step in words */
    bool drops_data;
} ferry_migration_step;

/* The step is valid during the call. */
typedef void ferry_migration_step_fn(void *context, const ferry_migration_step *step);

#endif
