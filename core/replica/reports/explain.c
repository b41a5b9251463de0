#include "core/replica/reports/explain.h"

#include <stdlib.h>
#include <string.h>

#include "core/replica/membership/lookup.h"
#include "core/replica/reports/record.h"
#include "core/replica/rules/routing.h"
#include "core/store/inquiries.h"
#include "core/store/peers.h"
#include "core/store/shelves.h"

enum {
    /* Each further foreign key to a parent multiplies the ways upwards. */
    MOST_ROWS = 64
};

typedef struct inquiry {
    ferry_explanation answer; /* first, so that the caller's pointer leads back here */
    ferry_arena arena;
    const ferry_replica *replica;
    ferry_store *store;
    const ferry_table *table;
    bool revoked;
    ferry_row row;
    ferry_row_facts facts;
    ferry_tracker tracker;
    ferry_holding holding;
    ferry_step *steps;
} inquiry;

void ferry_explanation_free(ferry_explanation *explanation)
{
    if (!explanation)
        return;
    ferry_arena_close(&((inquiry *)explanation)->arena);
    free(explanation);
}

static int find_node(inquiry *self, const char *who, ferry_error *error)
{
    ferry_found_member found;
    FERRY_TRY(ferry_lookup_member(self->store, who, &found, error));
    self->answer.node = found.member;
    self->answer.invited = found.invited;
    self->revoked = found.revoked;
    return FERRY_OK;
}

static int make_key_record(inquiry *self, const ferry_table *table, const ferry_row *row,
                           ferry_record *record, ferry_error *error)
{
    FERRY_TRY(
        ferry_record_make(table, &(ferry_row){.values = row->values}, &self->arena, record, error));
    record->deleted = false;
    return FERRY_OK;
}

static bool is_shown(const ferry_table *table, const ferry_reference *reference, size_t column)
{
    if (!reference)
        return ferry_store_scope_names(table, column);
    for (size_t i = 0; i < reference->column_count; i++) {
        if (ferry_table_find_column(table, reference->child_columns[i]) == column)
            return true;
    }
    return false;
}

/* Adds a step for the foreign key, or without one for the condition. The caller judges it. */
static int add_step(inquiry *self, const ferry_table *table, const ferry_row *row,
                    const ferry_reference *reference, ferry_step **added, ferry_error *error)
{
    const char **names = ferry_arena_alloc(&self->arena, table->column_count, sizeof *names);
    ferry_value *values = ferry_arena_alloc(&self->arena, table->column_count, sizeof *values);
    self->steps =
        ferry_arena_grow(&self->arena, self->steps, self->answer.step_count, sizeof *self->steps);
    if (!names || !values || !self->steps)
        return FERRY_FAIL_NOMEM(error);
    self->answer.steps = self->steps;
    ferry_step *step = *added = &self->steps[self->answer.step_count++];
    step->rule = reference ? reference->parent->name : table->scope.condition;
    step->values = (ferry_record){.table = table->name, .names = names, .values = values};
    for (size_t i = 0; i < table->column_count; i++) {
        if (is_shown(table, reference, i)) {
            names[step->values.count] = table->columns[i].name;
            values[step->values.count++] = row->values[i];
        }
    }
    return make_key_record(self, table, row, &step->row, error);
}

/* The rows whose rules are to be shown, in that order. */
typedef struct trail {
    const ferry_table *tables[MOST_ROWS];
    const ferry_value *keys[MOST_ROWS];
    size_t count;
} trail;

static void extend(trail *rows, const ferry_table *table, const ferry_value *key)
{
    for (size_t i = 0; i < rows->count; i++) {
        if (rows->tables[i] == table && ferry_values_equal(rows->keys[i], key, table->key_count))
            return;
    }
    if (rows->count < MOST_ROWS) {
        rows->tables[rows->count] = table;
        rows->keys[rows->count++] = key;
    }
}

static int follow(inquiry *self, const ferry_reference *reference, const ferry_row *row,
                  trail *rows, ferry_error *error)
{
    ferry_step *step = NULL;
    FERRY_TRY(add_step(self, reference->child, row, reference, &step, error));
    step->kind = FERRY_STEP_NULL_PARENT;
    for (size_t i = 0; i < step->values.count; i++) {
        if (step->values.values[i].type == FERRY_NULL)
            return FERRY_OK;
    }
    ferry_value *key = NULL;
    FERRY_TRY(ferry_store_load_parent_key(self->store, reference, row, &self->arena, &key, error));
    step->kind = key ? FERRY_STEP_PARENT : FERRY_STEP_MISSING_PARENT;
    if (!key)
        return FERRY_OK;
    extend(rows, reference->parent, key);
    return ferry_store_is_in_scope(self->store, reference->parent, key, &self->answer.node,
                                   &step->holds, error);
}

static int trace_row(inquiry *self, const ferry_table *table, const ferry_value *key, trail *rows,
                     ferry_error *error)
{
    ferry_row row = {0};
    FERRY_TRY(ferry_store_load_values(self->store, table, key, &self->arena, &row, error));
    if (!row.whole)
        return FERRY_OK;
    if (!table->scope.parent) {
        ferry_step *step = NULL;
        FERRY_TRY(add_step(self, table, &row, NULL, &step, error));
        step->kind = FERRY_STEP_CONDITION;
        return ferry_store_is_in_scope(self->store, table, key, &self->answer.node, &step->holds,
                                       error);
    }
    const ferry_model *model = self->replica->model;
    for (size_t i = 0; i < model->reference_count; i++) {
        const ferry_reference *reference = &model->references[i];
        if (reference->child == table && reference->parent == table->scope.parent)
            FERRY_TRY(follow(self, reference, &row, rows, error));
    }
    return FERRY_OK;
}

/* The verdict is the router's own, and the steps only show how it comes about. */
static int judge_rule(inquiry *self, ferry_error *error)
{
    trail rows = {0};
    extend(&rows, self->table, self->row.values);
    for (size_t i = 0; i < rows.count; i++)
        FERRY_TRY(trace_row(self, rows.tables[i], rows.keys[i], &rows, error));
    if (!self->table->scope.parent && self->answer.step_count > 0) {
        self->answer.goes = self->steps[0].holds;
        return FERRY_OK;
    }
    return ferry_store_is_in_scope(self->store, self->table, self->row.values, &self->answer.node,
                                   &self->answer.goes, error);
}

static ferry_ground find_ground(const inquiry *self)
{
    const ferry_explanation *answer = &self->answer;
    if (answer->node.id == self->replica->self.member.id)
        return FERRY_GROUND_SELF;
    if (self->revoked)
        return FERRY_GROUND_REVOKED;
    if (!answer->known)
        return FERRY_GROUND_UNKNOWN_ROW;
    if (self->table->to_nobody)
        return FERRY_GROUND_NOBODY;
    if (!self->table->scoped)
        return FERRY_GROUND_ALL;
    if (!ferry_routing_applies(self->table, &answer->node))
        return FERRY_GROUND_HUB;
    if (answer->initialising)
        return FERRY_GROUND_INITIALISING;
    return answer->row.deleted ? FERRY_GROUND_DELETED : FERRY_GROUND_RULE;
}

/* For a row that the peer is not to have. The holding may not have been judged since it left. */
static int find_eviction(inquiry *self, int64_t acknowledged, ferry_error *error)
{
    ferry_standing *standing = &self->answer.standing;
    ferry_holding_state state = self->holding.state;
    if (state == FERRY_HOLDING_NONE)
        return FERRY_OK;
    if (state == FERRY_HOLDING_GONE || state == FERRY_HOLDING_PARTED) {
        *standing = FERRY_STANDING_EVICTED;
        return FERRY_OK;
    }
    bool keeps = ferry_replica_is_hub(self->replica) || state == FERRY_HOLDING_EVICTED;
    if (!keeps && self->table->scope.shared)
        FERRY_TRY(ferry_store_is_in_scope(self->store, self->table, self->row.values,
                                          &self->replica->self.member, &keeps, error));
    if (state == FERRY_HOLDING_EVICTED && self->holding.seq <= acknowledged)
        *standing = FERRY_STANDING_EVICTION_SENT;
    else
        *standing = keeps ? FERRY_STANDING_EVICTION_OWED : FERRY_STANDING_STRANDED;
    return FERRY_OK;
}

static bool is_delivered(const inquiry *self, int64_t acknowledged)
{
    if (!ferry_routing_applies(self->table, &self->answer.node))
        return self->facts.seq <= acknowledged;
    const ferry_holding *holding = &self->holding;
    return holding->state ==
               (self->answer.row.deleted ? FERRY_HOLDING_TOMBSTONE : FERRY_HOLDING_ROW) &&
           holding->seq >= self->facts.seq && holding->seq <= acknowledged;
}

static int find_standing(inquiry *self, ferry_error *error)
{
    ferry_explanation *answer = &self->answer;
    ferry_pair pair;
    ferry_watermark *marks =
        ferry_arena_alloc(&self->arena, self->replica->model->table_count + 1, sizeof *marks);
    if (!marks)
        return FERRY_FAIL_NOMEM(error);
    FERRY_TRY(ferry_store_load_pair(self->store, answer->node.id, &pair, error));
    FERRY_TRY(ferry_store_load_watermarks(self->store, answer->node.id, marks, error));
    int64_t acknowledged = marks[self->table->index].acknowledged;

    /* A refusal stays on record until the next exchange, even if the row has been edited since. */
    if (self->tracker.refusal &&
        self->tracker.version >= ferry_version_latest(&self->row.version).time) {
        answer->standing = FERRY_STANDING_REFUSED;
        answer->refusal = self->tracker.refusal;
    } else if (answer->ground == FERRY_GROUND_RULE && !answer->goes) {
        return find_eviction(self, acknowledged, error);
    } else if (!self->tracker.pending && self->facts.source == answer->node.id &&
               self->facts.seq > pair.echo_upto) {
        answer->standing = FERRY_STANDING_CAME_FROM;
    } else if (answer->goes) {
        answer->standing = !self->tracker.pending && is_delivered(self, acknowledged)
                               ? FERRY_STANDING_DELIVERED
                               : FERRY_STANDING_PENDING;
    }
    return FERRY_OK;
}

static int judge(inquiry *self, ferry_error *error)
{
    ferry_explanation *answer = &self->answer;
    const ferry_value *key = self->row.values;
    ferry_ground ground = answer->ground = find_ground(self);
    if (ground == FERRY_GROUND_SELF || ground == FERRY_GROUND_REVOKED ||
        ground == FERRY_GROUND_UNKNOWN_ROW)
        return FERRY_OK;
    FERRY_TRY(ferry_store_load_tracker(self->store, self->table, key, answer->node.id, &self->arena,
                                       &self->tracker, error));
    if (ferry_routing_applies(self->table, &answer->node))
        FERRY_TRY(ferry_store_load_holding(self->store, self->table, key, answer->node.id,
                                           &self->holding, error));
    answer->goes = ground == FERRY_GROUND_ALL || ground == FERRY_GROUND_HUB ||
                   (ground == FERRY_GROUND_DELETED && self->holding.state != FERRY_HOLDING_NONE &&
                    self->holding.state != FERRY_HOLDING_GONE);
    if (ground == FERRY_GROUND_RULE)
        FERRY_TRY(judge_rule(self, error));
    /* Not even a tracker sends a row out of its scope. */
    if (ground == FERRY_GROUND_NOBODY && (self->tracker.pending || self->tracker.refusal)) {
        answer->ground = FERRY_GROUND_TRACKER;
        answer->goes = true;
    }
    return find_standing(self, error);
}

static int load_row(inquiry *self, const ferry_question *question, ferry_error *error)
{
    const ferry_table *table = self->table;
    ferry_explanation *answer = &self->answer;
    if (question->key_count != table->key_count)
        return FERRY_FAIL(error, FERRY_INVALID, "the key of '%s' takes %zu value%s, not %zu",
                          table->name, table->key_count, table->key_count == 1 ? "" : "s",
                          question->key_count);
    FERRY_TRY(ferry_store_load_version(self->store, table, question->key, &self->arena,
                                       &self->row.version, &self->facts, error));
    FERRY_TRY(ferry_store_load_values(self->store, table, question->key, &self->arena, &self->row,
                                      error));
    FERRY_TRY(make_key_record(self, table, &self->row, &answer->row, error));
    answer->row.deleted = self->row.version.life > 0 && !ferry_version_is_alive(&self->row.version);
    answer->known = answer->row.deleted || (self->row.version.life > 0 && self->row.whole);

    ferry_held held;
    ferry_held like = {.table = table, .row = self->row, .origin.sender = answer->node.id};
    FERRY_TRY(ferry_store_next_held_like(self->store, &like, 0, &self->arena, &held, error));
    answer->held_here = held.id != 0 ? held.verdict.reason : NULL;
    return FERRY_OK;
}

static int explain_local(inquiry *self, const char *name, ferry_error *error)
{
    bool found = false;
    FERRY_TRY(ferry_store_has_table(self->store, name, &found, error));
    if (!found)
        return FERRY_FAIL(error, FERRY_INVALID, "the database has no table '%s'", name);
    self->answer.ground = FERRY_GROUND_LOCAL_TABLE;
    self->answer.row.table = ferry_arena_copy(&self->arena, name, strlen(name));
    return self->answer.row.table ? FERRY_OK : FERRY_FAIL_NOMEM(error);
}

static int explain(inquiry *self, const ferry_question *question, ferry_error *error)
{
    ferry_explanation *answer = &self->answer;
    ferry_node_state state;
    FERRY_TRY(ferry_store_load_state(self->store, &state, error));
    answer->initialising = state.initialising;
    FERRY_TRY(find_node(self, question->who, error));
    self->table = ferry_model_find_name(self->replica->model, question->table);
    if (!self->table)
        return explain_local(self, question->table, error);
    FERRY_TRY(load_row(self, question, error));
    FERRY_TRY(judge(self, error));
    answer->write_rule = self->row.whole ? self->table->write_rule : NULL;
    if (!answer->write_rule || self->revoked)
        return FERRY_OK;
    return ferry_store_may_write(self->store, self->table, &self->row, &answer->node,
                                 &answer->may_write, error);
}

int ferry_explain_row(ferry_replica *replica, const ferry_question *question, int64_t now_ms,
                      ferry_explanation **explanation, ferry_error *error)
{
    *explanation = NULL;
    inquiry *self = calloc(1, sizeof *self);
    if (!self)
        return FERRY_FAIL_NOMEM(error);
    self->replica = replica;
    self->store = replica->store;
    ferry_work work = ferry_work_make(replica, now_ms, FERRY_LONG_WAIT_MS);
    int result = ferry_work_begin_current(&work, FERRY_READ, error);
    if (result == FERRY_OK)
        result = ferry_work_end(&work, explain(self, question, error), error);
    if (result == FERRY_OK)
        *explanation = &self->answer;
    else
        ferry_explanation_free(&self->answer);
    return result;
}
