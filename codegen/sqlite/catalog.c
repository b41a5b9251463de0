#include "codegen/sqlite/catalog.h"

#include <string.h>

#include "codegen/names.h"

static const char *const affinity_names[] = {[FERRY_AFFINITY_NONE] = "NONE",
                                             [FERRY_AFFINITY_TEXT] = "TEXT",
                                             [FERRY_AFFINITY_NUMERIC] = "NUMERIC",
                                             [FERRY_AFFINITY_INTEGER] = "INTEGER",
                                             [FERRY_AFFINITY_REAL] = "REAL"};

static const char *table_rows(ferry_writer *writer, const ferry_table *table)
{
    ferry_list columns = {0};
    for (size_t i = 0; i < table->column_count; i++) {
        const ferry_column *column = &table->columns[i];
        ferry_list_add(writer, &columns, "(%u, %d, %Q, %Q, %Q, %d, %Q, %d, %Q)", table->id, (int)i,
                       column->name, affinity_names[column->affinity], column->collation,
                       column->not_null, column->stable_name, (int)column->filler,
                       column->default_sql);
    }
    return ferry_writer_format(writer,
                               "INSERT INTO ferry_table VALUES (%u, %d, %Q, %d, %d, %d, %d, %d);\n"
                               "INSERT INTO ferry_column VALUES\n"
                               "  %s;\n",
                               table->id, (int)table->index, table->name, (int)table->key_count,
                               table->generates_keys, (int)table->detail->clash_count,
                               table->scope.shared, table->scope.drifts,
                               ferry_list_join(writer, columns, ",\n  "));
}

const char *ferry_catalog_emit(ferry_writer *writer, const ferry_model *model)
{
    ferry_list rows = {0};
    for (size_t i = 0; i < model->table_count; i++)
        ferry_list_add(writer, &rows, "%s", table_rows(writer, &model->tables[i]));
    return ferry_writer_format(writer,
                               "-- The replicated tables, in the order in which they are sent.\n"
                               "CREATE TABLE ferry_table (\n"
                               "  id INTEGER PRIMARY KEY,\n"
                               "  position INTEGER NOT NULL,\n"
                               "  name TEXT NOT NULL,\n"
                               "  key_count INTEGER NOT NULL,\n"
                               "  generates_keys INTEGER NOT NULL,\n"
                               "  clash_count INTEGER NOT NULL,\n"
                               "  scope_shared INTEGER NOT NULL,\n"
                               "  scope_drifts INTEGER NOT NULL\n"
                               ");\n\n"
                               "-- Their columns that travel, those of the key first.\n"
                               "CREATE TABLE ferry_column (\n"
                               "  table_id INTEGER NOT NULL,\n"
                               "  position INTEGER NOT NULL,\n"
                               "  name TEXT NOT NULL,\n"
                               "  affinity TEXT NOT NULL,\n"
                               "  collation TEXT NOT NULL,\n"
                               "  not_null INTEGER NOT NULL,\n"
                               "  stable_name TEXT NOT NULL,\n"
                               "  filler INTEGER NOT NULL,\n"
                               "  default_sql TEXT NOT NULL,\n"
                               "  PRIMARY KEY (table_id, position)\n"
                               ") WITHOUT ROWID;\n\n"
                               "%s\n",
                               ferry_list_join(writer, rows, ""));
}

static size_t find_named(const ferry_table *table, ferry_name name)
{
    return name.text ? ferry_table_find_column(table, name.text) : FERRY_NO_COLUMN;
}

static const char **copy_names(ferry_writer *writer, ferry_names names)
{
    const char **copies = ferry_arena_alloc(&writer->arena, names.count + 1, sizeof *copies);
    writer->failed |= !copies;
    for (size_t i = 0; copies && i < names.count; i++)
        copies[i] = ferry_writer_format(writer, "%s", names.items[i].text);
    return copies;
}

ferry_table_detail *ferry_catalog_apply_rule(ferry_table *table, const ferry_rule *rule,
                                             ferry_arena *arena)
{
    table->batch = rule->batch;
    table->merge = rule->write.start ? FERRY_MERGE_ROW : rule->merge;
    table->version_column = find_named(table, rule->version);
    table->version_auto = rule->version_auto && table->version_column != FERRY_NO_COLUMN;
    table->changed_by_column = find_named(table, rule->changed_by);
    table->to_nobody = rule->to_nobody;
    table->has_receive_sql = rule->receive_sql.start != NULL;
    table->receive_instead = rule->receive_instead;

    ferry_table_detail *detail = ferry_arena_alloc(arena, 1, sizeof *detail);
    if (!detail)
        return NULL;
    ferry_writer writer = {.arena = *arena};
    table->stable_name =
        ferry_writer_format(&writer, "%s", ferry_rule_stable_table(rule, table->name));
    table->receive_view = rule->view.text
                              ? ferry_writer_format(&writer, "%s", rule->view.text)
                              : ferry_writer_format(&writer, "ferry_receive_%s", table->name);
    detail->receive_sql = ferry_writer_span(&writer, rule->receive_sql);
    detail->change_sql = ferry_writer_span(&writer, rule->change_sql);
    detail->new_node_sql = ferry_writer_span(&writer, rule->new_node_sql);
    detail->local_columns = copy_names(&writer, rule->local);
    detail->watched = copy_names(&writer, rule->watched);
    if (rule->to_parent.text)
        detail->parent_name = ferry_writer_format(&writer, "%s", rule->to_parent.text);
    if (rule->to.start)
        table->scope.condition = ferry_writer_span(&writer, rule->to);
    if (rule->write.start)
        table->write_rule = ferry_writer_span(&writer, rule->write);
    *arena = writer.arena;
    table->detail = detail;
    return writer.failed ? NULL : detail;
}

static ferry_affinity affinity_named(const char *name)
{
    for (size_t i = 0; i < FERRY_COUNT(affinity_names); i++)
        if (strcmp(name, affinity_names[i]) == 0)
            return (ferry_affinity)i;
    return FERRY_AFFINITY_NONE;
}

static int read_columns(sqlite3 *db, ferry_arena *arena, ferry_table *table, ferry_error *error)
{
    ferry_column *columns = NULL;
    ferry_query query = ferry_query_open(
        db, error,
        "SELECT name, affinity, collation, not_null, stable_name, filler, default_sql"
        " FROM main.ferry_column WHERE table_id = %u"
        " ORDER BY position",
        table->id);
    while (ferry_query_next(&query)) {
        columns = ferry_query_grow(&query, arena, columns, table->column_count, sizeof *columns);
        if (!columns)
            break;
        ferry_column *column = &columns[table->column_count++];
        column->name = ferry_query_text(&query, 0, arena);
        column->affinity = affinity_named(ferry_query_text(&query, 1, arena));
        column->collation = ferry_query_text(&query, 2, arena);
        column->not_null = ferry_query_integer(&query, 3) != 0;
        column->stable_name = ferry_query_text(&query, 4, arena);
        column->filler = (ferry_filler)ferry_query_integer(&query, 5);
        column->default_sql = ferry_query_text(&query, 6, arena);
    }
    table->columns = columns;
    return ferry_query_close(&query);
}

static int read_table(sqlite3 *db, ferry_query *row, const ferry_schema *schema, ferry_arena *arena,
                      ferry_table *table)
{
    table->id = (uint32_t)ferry_query_integer(row, 0);
    table->name = ferry_query_text(row, 1, arena);
    table->key_count = (size_t)ferry_query_integer(row, 2);
    table->generates_keys = ferry_query_integer(row, 3) != 0;
    FERRY_TRY(row->result);
    FERRY_TRY(read_columns(db, arena, table, row->error));
    if (table->id == 0 || table->key_count == 0 || table->key_count > table->column_count)
        return FERRY_FAIL(row->error, FERRY_SCHEMA,
                          "ferry_table and ferry_column are damaged: \"%s\" has no key there",
                          table->name);
    const ferry_rule *rule = ferry_schema_find_rule(schema, table->name);
    if (!rule)
        return FERRY_FAIL(row->error, FERRY_SCHEMA,
                          "the database replicates \"%s\", but %s does not", table->name,
                          schema->source.name);
    ferry_table_detail *detail = ferry_catalog_apply_rule(table, rule, arena);
    if (!detail)
        return FERRY_FAIL_NOMEM(row->error);
    detail->clash_count = (size_t)ferry_query_integer(row, 4);
    table->scope.shared = ferry_query_integer(row, 5) != 0;
    table->scope.drifts = ferry_query_integer(row, 6) != 0;
    return FERRY_OK;
}

int ferry_catalog_read(sqlite3 *db, const ferry_schema *schema, ferry_model *model,
                       ferry_error *error)
{
    ferry_table *tables = NULL;
    model->widest_key = 1;
    ferry_query query =
        ferry_query_open(db, error,
                         "SELECT id, name, key_count, generates_keys, clash_count,"
                         " scope_shared, scope_drifts FROM main.ferry_table ORDER BY position");
    while (ferry_query_next(&query)) {
        tables =
            ferry_query_grow(&query, &model->arena, tables, model->table_count, sizeof *tables);
        if (!tables)
            break;
        ferry_table *table = &tables[model->table_count];
        table->index = model->table_count++;
        query.result = read_table(db, &query, schema, &model->arena, table);
        if (table->key_count > model->widest_key)
            model->widest_key = table->key_count;
    }
    model->tables = tables;
    for (size_t i = 0; tables && query.result == FERRY_OK && i < model->table_count; i++) {
        uint32_t id = ferry_name_hash(tables[i].stable_name);
        tables[i].former_id = ferry_model_find_id(model, id) ? 0 : id;
    }
    return ferry_query_close(&query);
}
