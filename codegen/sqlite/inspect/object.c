#include "codegen/sqlite/inspect/object.h"

#include "codegen/names.h"

int ferry_objects_read(sqlite3 *db, ferry_arena *arena, ferry_objects *objects, ferry_error *error)
{
    *objects = (ferry_objects){0};
    ferry_query query = ferry_query_open(
        db, error,
        "SELECT CASE type WHEN 'index' THEN %d WHEN 'view' THEN %d WHEN 'trigger' THEN %d"
        "       ELSE iif(rootpage, %d, %d) END, name, tbl_name, sql"
        " FROM main.sqlite_schema WHERE substr(name, 1, 7) <> 'sqlite_' ORDER BY rowid",
        FERRY_STATEMENT_INDEX, FERRY_STATEMENT_VIEW, FERRY_STATEMENT_TRIGGER, FERRY_STATEMENT_TABLE,
        FERRY_STATEMENT_VIRTUAL_TABLE);
    while (ferry_query_next(&query)) {
        objects->items =
            ferry_query_grow(&query, arena, objects->items, objects->count, sizeof *objects->items);
        if (!objects->items)
            break;
        ferry_object *object = &objects->items[objects->count++];
        object->kind = (ferry_statement_kind)ferry_query_integer(&query, 0);
        object->name = ferry_query_text(&query, 1, arena);
        object->table = ferry_query_text(&query, 2, arena);
        object->sql = ferry_query_text(&query, 3, arena);
    }
    return ferry_query_close(&query);
}

const ferry_object *ferry_objects_find(const ferry_objects *objects, const char *name, bool trigger)
{
    for (size_t i = 0; i < objects->count; i++) {
        const ferry_object *object = &objects->items[i];
        if ((object->kind == FERRY_STATEMENT_TRIGGER) == trigger &&
            ferry_name_equals(object->name, name))
            return object;
    }
    return NULL;
}

const ferry_object *ferry_objects_find_generated(const ferry_objects *objects, const char *prefix,
                                                 const char *table)
{
    for (size_t i = 0; i < objects->count; i++) {
        const char *rest = ferry_name_after(objects->items[i].name, prefix);
        if (rest && ferry_name_equals(rest, table))
            return &objects->items[i];
    }
    return NULL;
}

const char *ferry_object_noun(const ferry_object *object)
{
    static const char *const nouns[] = {[FERRY_STATEMENT_TABLE] = "table",
                                        [FERRY_STATEMENT_VIRTUAL_TABLE] = "virtual table",
                                        [FERRY_STATEMENT_INDEX] = "index",
                                        [FERRY_STATEMENT_VIEW] = "view",
                                        [FERRY_STATEMENT_TRIGGER] = "trigger"};
    return nouns[object->kind];
}
