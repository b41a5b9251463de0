#include "codegen/sqlite/rules/rules.h"

#include "codegen/bounds.h"
#include "codegen/sqlite/detail.h"
#include "codegen/sqlite/emit/phrase.h"
#include "codegen/sqlite/rules/audience.h"
#include "codegen/sqlite/rules/condition.h"

const ferry_table *ferry_rules_root(const ferry_model *model, const ferry_table *table)
{
    for (size_t steps = 0; table && table->detail->parent_name; steps++)
        table = steps < FERRY_SCHEMA_PARENTS
                    ? ferry_model_find_name(model, table->detail->parent_name)
                    : NULL;
    return table;
}

static const char *columns_of(ferry_writer *writer, const char *table, const char *const *names,
                              size_t count)
{
    ferry_list columns = {0};
    for (size_t i = 0; i < count; i++)
        ferry_list_add(writer, &columns, "\"%w\".\"%w\"", table, names[i]);
    return ferry_list_join(writer, columns, ", ");
}

static const char *collated_columns(ferry_writer *writer, const ferry_reference *reference)
{
    ferry_list columns = {0};
    for (size_t i = 0; i < reference->column_count; i++)
        ferry_list_add(writer, &columns, "\"%w\".\"%w\" COLLATE \"%w\"", reference->child_name,
                       reference->child_columns[i], ferry_reference_collation(reference, i));
    return ferry_list_join(writer, columns, ", ");
}

/* With several foreign keys to its parent, a row goes wherever any of them leads. */
static void follow_parent(ferry_writer *writer, ferry_model *model, const ferry_table *table,
                          ferry_table_detail *detail)
{
    const ferry_table *parent = table->scope.parent;
    ferry_list joins = {0};
    ferry_list searches = {0};
    ferry_reference *latest = NULL;
    for (size_t i = 0; i < model->reference_count; i++) {
        const ferry_reference *it = &model->references[i];
        if (it->child != table || it->parent != parent)
            continue;
        latest = (ferry_reference *)it;
        const char *from = collated_columns(writer, it);
        const char *to = columns_of(writer, parent->name, it->parent_columns, it->column_count);
        ferry_list_add(writer, &joins, "(%s) = (%s)", to, from);
        ferry_list_add(writer, &searches, "(%s) IN (SELECT %s FROM \"%w\" WHERE %s)", from, to,
                       parent->name, parent->detail->scope_search);
    }
    if (latest)
        latest->routes = joins.count == 1;
    detail->scope_search = ferry_list_join(writer, searches, " OR ");
    detail->scope_test = ferry_writer_format(
        writer, "EXISTS (SELECT 1 FROM \"%w\" WHERE (%s) AND (%s))", parent->name,
        ferry_list_join(writer, joins, " OR "), parent->detail->scope_test);
    detail->scope_audience = ferry_writer_format(
        writer, "(SELECT group_concat(%s) FROM \"%w\" WHERE %s)", parent->detail->scope_audience,
        parent->name, ferry_list_join(writer, joins, " OR "));
}

/* Leaves a table whose parent has no SQL yet for a later pass. */
static void link_scope(ferry_writer *writer, ferry_model *model, ferry_table *table)
{
    ferry_table_detail *detail = (ferry_table_detail *)table->detail;
    const ferry_table *parent =
        detail->parent_name ? ferry_model_find_name(model, detail->parent_name) : NULL;
    if (table->scope.condition) {
        detail->scope_search =
            ferry_condition_bind(writer, ferry_span_of(table->scope.condition), "node", NULL);
        detail->scope_test = ferry_condition_for_one_row(writer, table, detail->scope_search);
        detail->scope_audience =
            ferry_audience_of(writer, table, ferry_span_of(table->scope.condition));
        table->scope.condition = ferry_condition_quote(writer, table->scope.condition);
        table->scoped = true;
    } else if (parent && parent->scoped && ferry_rules_root(model, table)) {
        table->scope = (ferry_scope){NULL, parent, parent->scope.depth + 1, parent->scope.shared,
                                     parent->scope.drifts};
        follow_parent(writer, model, table, detail);
        table->scoped = true;
    }
}

/* A bound value has no affinity, so the row is judged in a table that has its columns' types. */
static void describe_sample(ferry_writer *writer, const ferry_table *table, ferry_span condition,
                            ferry_table_detail *detail)
{
    ferry_list columns = {0};
    ferry_list values = {0};
    /* The last column is always there, so that the statement takes a whole row. */
    for (size_t i = 0; i < table->column_count; i++) {
        if (i + 1 < table->column_count && !ferry_span_find(condition, table->columns[i].name))
            continue;
        ferry_list_add(writer, &columns, "%s", ferry_phrase_definition(writer, &table->columns[i]));
        ferry_list_add(writer, &values, "?%d", FERRY_FIRST_ROW_PARAMETER + (int)i);
    }
    detail->sample_table = ferry_writer_format(
        writer, "CREATE TEMP TABLE ferry_sample_%u (ferry_sender INTEGER PRIMARY KEY, %s)",
        table->id, ferry_list_join(writer, columns, ", "));
    detail->sample_insert =
        ferry_writer_format(writer, "REPLACE INTO temp.ferry_sample_%u VALUES (1, %s)", table->id,
                            ferry_list_join(writer, values, ", "));
}

static void link_write(ferry_writer *writer, ferry_table *table)
{
    ferry_span condition = ferry_span_of(table->write_rule);
    const char *bound = ferry_condition_bind(writer, condition, "author", NULL);
    ferry_table_detail *detail = (ferry_table_detail *)table->detail;
    describe_sample(writer, table, ferry_span_of(bound), detail);
    detail->write_check = ferry_writer_format(
        writer, "SELECT 1 FROM temp.ferry_sample_%u AS \"%w\" WHERE (%s) AND ?3 IS NOT NULL",
        table->id, table->name, ferry_condition_for_one_row(writer, table, bound));
    for (size_t i = table->key_count; i < table->column_count; i++)
        table->write_reads_values |=
            ferry_span_find(ferry_span_of(bound), table->columns[i].name) != NULL;
    table->write_rule = ferry_condition_quote(writer, table->write_rule);
}

int ferry_rules_link(ferry_model *model, ferry_error *error)
{
    ferry_writer writer = {.arena = model->arena};
    ferry_table *tables = (ferry_table *)model->tables;
    for (size_t pass = 0; pass <= FERRY_SCHEMA_PARENTS; pass++) {
        for (ferry_table *table = tables; table < tables + model->table_count; table++) {
            if (!table->scoped)
                link_scope(&writer, model, table);
            if (pass == 0 && table->write_rule)
                link_write(&writer, table);
            model->has_scopes |= table->scoped;
            model->has_seals |= table->write_rule != NULL;
        }
    }
    model->arena = writer.arena;
    return ferry_writer_check(&writer, error);
}
