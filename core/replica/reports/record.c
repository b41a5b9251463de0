#include "core/replica/reports/record.h"

int ferry_record_make(const ferry_table *table, const ferry_row *row, ferry_arena *arena,
                      ferry_record *record, ferry_error *error)
{
    size_t count = ferry_row_value_count(table, row);
    const char **names = ferry_arena_alloc(arena, count, sizeof *names);
    if (!names)
        return FERRY_FAIL_NOMEM(error);
    for (size_t i = 0; i < count; i++)
        names[i] = table->columns[i].name;
    *record = (ferry_record){.table = table->name,
                             .names = names,
                             .values = row->values,
                             .count = count,
                             .key_count = table->key_count,
                             .deleted = !ferry_version_is_alive(&row->version)};
    return FERRY_OK;
}
