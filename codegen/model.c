#include "codegen/model.h"

#include <stdlib.h>

#include "codegen/names.h"

const ferry_table *ferry_model_find_id(const ferry_model *model, uint32_t id)
{
    for (size_t i = 0; i < model->table_count; i++)
        if (model->tables[i].id == id)
            return &model->tables[i];
    return NULL;
}

const ferry_table *ferry_model_find_name(const ferry_model *model, const char *name)
{
    for (size_t i = 0; i < model->table_count; i++)
        if (ferry_name_equals(model->tables[i].name, name))
            return &model->tables[i];
    return NULL;
}

size_t ferry_table_find_column(const ferry_table *table, const char *name)
{
    for (size_t i = 0; i < table->column_count; i++)
        if (ferry_name_equals(table->columns[i].name, name))
            return i;
    return FERRY_NO_COLUMN;
}

void ferry_model_free(ferry_model *model)
{
    if (!model)
        return;
    ferry_arena_close(&model->arena);
    free(model);
}

bool ferry_reference_is_to_key(const ferry_reference *reference)
{
    const ferry_table *parent = reference->parent;
    for (size_t i = 0; parent && i < reference->column_count; i++) {
        if (ferry_table_find_column(parent, reference->parent_columns[i]) >= parent->key_count)
            return false;
    }
    return parent != NULL;
}

const char *ferry_reference_collation(const ferry_reference *reference, size_t index)
{
    size_t column = ferry_table_find_column(reference->parent, reference->parent_columns[index]);
    return column != FERRY_NO_COLUMN ? reference->parent->columns[column].collation : "BINARY";
}

size_t ferry_table_find_stable(const ferry_table *table, const char *stable_name)
{
    for (size_t i = 0; i < table->column_count; i++)
        if (ferry_name_equals(table->columns[i].stable_name, stable_name))
            return i;
    return FERRY_NO_COLUMN;
}
