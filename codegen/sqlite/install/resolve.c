/* From rules and shapes to the model. */
#include <inttypes.h>

#include "codegen/sqlite/catalog.h"
#include "codegen/sqlite/inspect/reference.h"
#include "codegen/sqlite/install/job.h"

/* A seal leaves NULLs out, and so stays good only if that is what a node fills in. */
static ferry_filler choose_filler(const ferry_shape_column *column, const ferry_rule *rule)
{
    ferry_token first = ferry_token_first(column->default_sql);
    if (first.kind == FERRY_TOKEN_END ||
        (ferry_token_take(&first, "NULL") && first.kind == FERRY_TOKEN_END))
        return column->not_null ? FERRY_FILLER_NONE : FERRY_FILLER_NULL;
    return ferry_shape_has_literal_default(column) && !rule->write.start ? FERRY_FILLER_CONSTANT
                                                                         : FERRY_FILLER_NONE;
}

static ferry_column describe(const ferry_shape_column *declared, const ferry_shape *actual,
                             const ferry_rule *rule)
{
    const ferry_shape_column *column = ferry_shape_find(actual, declared->name);
    ferry_filler filler = choose_filler(column, rule);
    return (ferry_column){.name = declared->name,
                          .stable_name = ferry_rule_stable_column(rule, declared->name),
                          .affinity = column->affinity,
                          .collation = column->key_collation,
                          .not_null = column->not_null,
                          .filler = filler,
                          .default_sql =
                              filler == FERRY_FILLER_CONSTANT ? column->default_sql : "NULL"};
}

/* Names and their order come from the file, so nodes agree however their tables came about. */
static int resolve_table(ferry_job *job, const ferry_shape *declared, const ferry_rule *rule,
                         ferry_table *table)
{
    const ferry_shape *actual = ferry_survey_find(&job->survey, declared->name);
    ferry_column *columns =
        ferry_arena_alloc(&job->model.arena, declared->column_count, sizeof *columns);
    if (!columns)
        return FERRY_FAIL_NOMEM(job->error);
    *table = (ferry_table){.name = declared->name,
                           .id = ferry_rule_table_id(rule, declared->name),
                           .columns = columns,
                           .column_count = declared->key_count,
                           .key_count = declared->key_count,
                           .generates_keys = actual->key_is_rowid};
    for (size_t i = 0; i < declared->column_count; i++) {
        const ferry_shape_column *column = &declared->columns[i];
        if (column->key_place > 0)
            columns[column->key_place - 1] = describe(column, actual, rule);
        else if (!column->generated && !ferry_rule_is_local(rule, column->name))
            columns[table->column_count++] = describe(column, actual, rule);
    }
    ferry_table_detail *detail = ferry_catalog_apply_rule(table, rule, &job->model.arena);
    if (!detail)
        return FERRY_FAIL_NOMEM(job->error);
    detail->rule = rule;
    detail->shape = actual;
    detail->clash_count = ferry_shape_count_clashes(actual);
    return FERRY_OK;
}

static int check_id(ferry_job *job, const ferry_table *table)
{
    const ferry_table *other = ferry_model_find_id(&job->model, table->id);
    if (!other)
        return FERRY_OK;
    const ferry_rule *rule = table->detail->rule->id ? table->detail->rule : other->detail->rule;
    return FERRY_JOB_FAIL(job, rule->id ? rule->id_at : rule->table.at,
                          "\"%s\" and \"%s\" both have the number %" PRIu32
                          "; give one of them another ID",
                          other->name, table->name, table->id);
}

/* A parent on the same level that the walk has not reached yet, or NULL. */
static const ferry_table *next_parent(const ferry_model *model, const ferry_table *child,
                                      const bool *reached)
{
    for (size_t i = 0; i < model->reference_count; i++) {
        const ferry_table *parent = model->references[i].parent;
        if (model->references[i].child == child && parent && parent->batch == child->batch &&
            !reached[parent->index])
            return parent;
    }
    return NULL;
}

/* The first table of the lowest level that the walk has not reached yet. */
static size_t next_root(const ferry_model *model, const bool *reached)
{
    size_t root = SIZE_MAX;
    for (size_t i = 0; i < model->table_count; i++)
        if (!reached[i] && (root == SIZE_MAX || model->tables[i].batch < model->tables[root].batch))
            root = i;
    return root;
}

/* A depth-first walk that lists a table after its parents. It leaves the references stale. */
static int sort_tables(ferry_model *model, ferry_error *error)
{
    ferry_table *sorted = ferry_arena_alloc(&model->arena, model->table_count, sizeof *sorted);
    size_t *path = ferry_arena_alloc(&model->arena, model->table_count, sizeof *path);
    bool *reached = ferry_arena_alloc(&model->arena, model->table_count, sizeof *reached);
    if (!sorted || !path || !reached)
        return FERRY_FAIL_NOMEM(error);
    size_t depth = 0;
    for (size_t count = 0; count < model->table_count;) {
        if (depth == 0)
            path[depth++] = next_root(model, reached);
        const ferry_table *table = &model->tables[path[depth - 1]];
        reached[table->index] = true;
        const ferry_table *parent = next_parent(model, table, reached);
        if (parent) {
            path[depth++] = parent->index;
        } else {
            sorted[count] = *table;
            sorted[count].index = count;
            count++;
            depth--;
        }
    }
    model->tables = sorted;
    return FERRY_OK;
}

static void warn_of_references(const ferry_job *job)
{
    const ferry_source *source = &job->schema->source;
    for (size_t i = 0; i < job->model.reference_count; i++) {
        const ferry_reference *reference = &job->model.references[i];
        const ferry_table *child = reference->child;
        if (!child || ferry_rule_is_local(child->detail->rule, reference->child_columns[0]))
            continue;
        const char *at = child->detail->rule->table.at;
        if (!reference->parent)
            ferry_source_warn(source, at, job->log,
                              "\"%s\" refers to \"%s\", which is not replicated, so its rows may "
                              "arrive where their parents are missing",
                              child->name, reference->parent_name);
        else if (reference->parent->batch > child->batch)
            ferry_source_warn(source, at, job->log,
                              "\"%s\" refers to \"%s\", which has a higher BATCH, so its rows "
                              "arrive before their parents",
                              child->name, reference->parent_name);
    }
}

int ferry_job_resolve(ferry_job *job)
{
    ferry_model *model = &job->model;
    ferry_table *tables = ferry_arena_alloc(&model->arena, job->draft->shape_count, sizeof *tables);
    if (!tables)
        return FERRY_FAIL_NOMEM(job->error);
    model->tables = tables;
    for (size_t i = 0; i < job->draft->shape_count; i++) {
        const ferry_shape *declared = &job->draft->shapes[i];
        const ferry_rule *rule = ferry_job_rule_for(job, declared);
        if (!rule)
            continue;
        ferry_table *table = &tables[model->table_count];
        FERRY_TRY(resolve_table(job, declared, rule, table));
        FERRY_TRY(check_id(job, table));
        table->index = model->table_count++;
        if (table->key_count > model->widest_key)
            model->widest_key = table->key_count;
    }
    FERRY_TRY(ferry_references_read(job->db, &job->survey, model, job->error));
    FERRY_TRY(sort_tables(model, job->error));
    FERRY_TRY(ferry_references_read(job->db, &job->survey, model, job->error));
    warn_of_references(job);
    return FERRY_OK;
}
