#include "cli/output/explanation.h"

#include <string.h>

#include "cli/output/entry.h"
#include "cli/output/json.h"
#include "cli/output/print.h"
#include "cli/output/value.h"

/* A word for JSON, and a phrase in which @ stands for the other node. */
typedef struct wording {
    const char *word;
    const char *phrase;
} wording;

static const wording grounds[] = {
    [FERRY_GROUND_LOCAL_TABLE] = {"not_replicated", "the table is not replicated"},
    [FERRY_GROUND_SELF] = {"self", "@ is this node"},
    [FERRY_GROUND_REVOKED] = {"revoked", "@ has been revoked"},
    [FERRY_GROUND_UNKNOWN_ROW] = {"unknown_row",
                                  "this node has no such row: it never came, or has been evicted"},
    [FERRY_GROUND_TRACKER] = {"tracker", "the table is TO NOBODY, and the row has a tracker for @"},
    [FERRY_GROUND_NOBODY] =
        {"nobody",
         "the table is TO NOBODY, and the row has no tracker for @; a delivered one is removed"},
    [FERRY_GROUND_ALL] = {"all", "the table goes to all members"},
    [FERRY_GROUND_HUB] = {"hub", "@ is a hub, and hubs get every row"},
    [FERRY_GROUND_INITIALISING] = {"initialising",
                                   "this node judges no TO rule until its first load is whole"},
    [FERRY_GROUND_DELETED] = {"deleted",
                              "the row is deleted, which is told only to peers that may have it"},
    [FERRY_GROUND_RULE] = {"rule", "the table's TO rule decides"},
};

static const wording standings[] = {
    [FERRY_STANDING_NONE] = {"none", "nothing is owed"},
    [FERRY_STANDING_PENDING] = {"pending",
                                "pending: this node does not know @ to have this version"},
    [FERRY_STANDING_DELIVERED] = {"delivered", "delivered"},
    [FERRY_STANDING_CAME_FROM] = {"came_from", "this version came from @"},
    [FERRY_STANDING_REFUSED] = {"refused", "refused by @: "},
    [FERRY_STANDING_EVICTION_OWED] = {"eviction_owed",
                                      "@ may have a copy, and is owed an eviction"},
    [FERRY_STANDING_EVICTION_SENT] =
        {"eviction_sent", "@ has been told to evict its copy, and has not said that it did"},
    [FERRY_STANDING_EVICTED] = {"evicted", "@ has evicted its copy"},
    [FERRY_STANDING_STRANDED] = {"stranded",
                                 "@ may have a copy, which it would not evict on this node's word"},
};

static const char *const step_words[] = {
    [FERRY_STEP_CONDITION] = "condition",
    [FERRY_STEP_PARENT] = "parent",
    [FERRY_STEP_NULL_PARENT] = "null_parent",
    [FERRY_STEP_MISSING_PARENT] = "missing_parent",
};

static void say(const ferry_explanation *answer, const char *phrase)
{
    for (const char *mark; (mark = strchr(phrase, '@')); phrase = mark + 1) {
        cli_print_bytes(phrase, (size_t)(mark - phrase));
        cli_print_member(&answer->node);
    }
    cli_print("%s", phrase);
}

static void field(const ferry_explanation *answer, const char *label, const char *phrase)
{
    cli_print("\n  %-10s", label);
    say(answer, phrase);
}

static void print_row(const ferry_record *row)
{
    cli_print_escaped(row->table);
    if (row->key_count == 0)
        return;
    cli_print(" (");
    cli_print_columns(row, 0, row->key_count);
    cli_print(")");
}

static const char *outcome(const ferry_step *step)
{
    if (step->kind == FERRY_STEP_CONDITION)
        return step->holds ? "it holds for @" : "it does not hold for @";
    if (step->kind == FERRY_STEP_PARENT)
        return step->holds ? "the parent goes to @" : "the parent does not go to @";
    return step->kind == FERRY_STEP_NULL_PARENT ? "there is no parent"
                                                : "the parent is missing on this node";
}

static void print_step(const ferry_explanation *answer, const ferry_step *step)
{
    bool is_condition = step->kind == FERRY_STEP_CONDITION;
    field(answer, "rule", "");
    print_row(&step->row);
    cli_print("%s", is_condition ? " goes TO (" : " goes TO PARENT ");
    cli_print_escaped(step->rule);
    cli_print("%s", is_condition ? ")" : "");
    field(answer, "", step->values.count > 0 ? "with " : "");
    cli_print_columns(&step->values, 0, step->values.count);
    cli_print("%s", step->values.count > 0 ? ", " : "");
    say(answer, outcome(step));
}

void cli_explanation_print(const ferry_explanation *answer)
{
    cli_print("%s", answer->row.deleted ? "The delete of " : "");
    print_row(&answer->row);
    say(answer, answer->goes ? " goes to @." : " does not go to @.");
    if (answer->ground != FERRY_GROUND_RULE)
        field(answer, "because", grounds[answer->ground].phrase);
    for (size_t i = 0; i < answer->step_count; i++)
        print_step(answer, &answer->steps[i]);
    field(answer, "delivery", standings[answer->standing].phrase);
    if (answer->refusal)
        cli_print_escaped(answer->refusal);
    if (answer->held_here) {
        field(answer, "held", "this node refused a version from @: ");
        cli_print_escaped(answer->held_here);
    }
    if (answer->write_rule) {
        field(answer, "write", answer->may_write ? "@ may change it" : "@ may not change it");
        if (answer->ground != FERRY_GROUND_REVOKED) {
            cli_print(", by WRITE (");
            cli_print_escaped(answer->write_rule);
            cli_print(")");
        }
    }
    if (answer->invited)
        field(answer, "note", "@ is only invited: this node has not heard that it joined");
    if (answer->initialising)
        field(answer, "note", "this node is still initialising, so it may lack rows");
    cli_print("\n");
}

static json_t *steps_json(const ferry_explanation *answer)
{
    json_t *steps = json_array();
    for (size_t i = 0; steps && i < answer->step_count; i++) {
        const ferry_step *step = &answer->steps[i];
        /* clang-format off */
        json_t *json = json_pack("{ss so so so so sb}",
                                 "kind", step_words[step->kind],
                                 "table", cli_json_label(step->row.table),
                                 "key", cli_json_columns(&step->row, step->row.key_count),
                                 "rule", cli_json_label(step->rule),
                                 "values", cli_json_columns(&step->values, step->values.count),
                                 "holds", step->holds);
        /* clang-format on */
        if (json_array_append_new(steps, json) != 0) {
            json_decref(steps);
            steps = NULL;
        }
    }
    return steps;
}

void cli_explanation_print_json(const ferry_explanation *answer)
{
    const ferry_record *row = &answer->row;
    json_t *write = answer->write_rule
                        ? json_pack("{so sb}", "rule", cli_json_label(answer->write_rule),
                                    "allowed", answer->may_write)
                        : json_null();
    /* clang-format off */
    cli_json_print(json_pack("{so so sb so sb sb sb ss so ss so so so}",
                             "table", cli_json_label(row->table),
                             "key", cli_json_columns(row, row->key_count),
                             "deleted", row->deleted,
                             "node", cli_json_member(&answer->node),
                             "invited", answer->invited,
                             "initialising", answer->initialising,
                             "goes", answer->goes,
                             "reason", grounds[answer->ground].word,
                             "steps", steps_json(answer),
                             "delivery", standings[answer->standing].word,
                             "refusal", cli_json_label(answer->refusal),
                             "held_here", cli_json_label(answer->held_here),
                             "write", write));
    /* clang-format on */
    cli_print("\n");
}
