#include "core/replica/reports/record.h"

#include <string.h>

int ferry_record_make(const ferry_table *table, const ferry_row *row, ferry_arena *arena,
                      ferry_record *record, ferry_error *error)
{
    size_t count = ferry_row_value_count(table, row);
    size_t carried = row->whole ? row->version.carried_count : 0;
    const char **names = ferry_arena_alloc(arena, count + carried, sizeof *names);
    ferry_value *values =
        carried > 0 ? ferry_arena_alloc(arena, count + carried, sizeof *values) : row->values;
    if (!names || (carried > 0 && !values))
        return FERRY_FAIL_NOMEM(error);
    for (size_t i = 0; i < count; i++)
        names[i] = table->columns[i].name;
    if (carried > 0)
        memcpy(values, row->values, count * sizeof *values);
    for (size_t i = 0; i < carried; i++) {
        names[count] = row->version.carried[i].name;
        values[count] = row->version.carried[i].value;
        count += row->version.carried[i].has_value;
    }
    *record = (ferry_record){.table = table->name,
                             .names = names,
                             .values = values,
                             .count = count,
                             .key_count = table->key_count,
                             .deleted = !ferry_version_is_alive(&row->version)};
    return FERRY_OK;
}
