/*
 * What the applications have written, and what each write had seen. It is learnt by comparing a
 * site's rows before and after each transaction, and knows nothing of versions or clocks.
 */
#ifndef FERRY_SIMULATION_HISTORY_H
#define FERRY_SIMULATION_HISTORY_H

#include "tests/simulation/model/view.h"

enum {
    MAX_TRANSACTIONS = 1024,
    MAX_EDITS = 8192,
    MAX_VALUES = 16384
};

typedef struct transaction {
    const site *origin;
    int64_t author; /* the origin's id at the time */
    size_t run;
    bool repeated; /* a backup or a copy has it, and Ferry had not read it yet */
    bool undone;   /* on its origin, by a restore or a power cut; other sites may have it */
} transaction;

/* What one transaction did to one row. */
typedef struct edit {
    size_t number;                         /* of the transaction */
    row before;                            /* not whole for an insert */
    row after;                             /* not whole for a delete */
    bool overruled;                        /* an operator has discarded a version of this row */
    uint8_t follows[MAX_TRANSACTIONS / 8]; /* the transactions whose edits of it were surely seen */
} edit;

typedef struct history {
    transaction transactions[MAX_TRANSACTIONS]; /* from 1 */
    size_t transaction_count;
    edit edits[MAX_EDITS];
    size_t edit_count;
    const edit *writers[MAX_VALUES]; /* of each traced value, or NULL if it was never committed */
    size_t value_count;
} history;

extern history the_history;

/* A positive number that has not been given before. */
size_t history_fresh_value(void);

/* The number that the next transaction to commit must add to its site's `journal`. */
size_t history_next_number(void);

void history_commit(const site *origin, const view *before, const view *after);

/* Finds which transactions a restored or copied site will pass to Ferry a second time. */
void history_fork(const site *at);

/* Finds which of its own transactions the site has lost. */
void history_roll_back(const site *origin);

void history_overrule(const row *discarded);

bool history_follows(const edit *later, const edit *earlier);

bool history_is_overruled(const row *it);

#endif
