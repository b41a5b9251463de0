#include "core/replica/inbound/write.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "core/replica/inbound/cascade.h"
#include "core/replica/inbound/parents.h"
#include "core/row/snowflake.h"

const char *ferry_write_reason(ferry_arena *arena, const char *format, ...)
{
    char text[FERRY_REASON_BYTES];
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    return length < 0 ? NULL : ferry_arena_copy(arena, text, strlen(text));
}

static int wait_on(const ferry_write *write, const ferry_reference *reference, ferry_arena *arena,
                   ferry_verdict *verdict, ferry_error *error)
{
    const char *more = reference->column_count > 1 ? ", ..." : "";
    verdict->cause = FERRY_BY_REFERENCE;
    if (write->deleted)
        verdict->reason = ferry_write_reason(
            arena, "FOREIGN KEY: the row cannot be deleted while %s(%s%s) refers to it",
            reference->child_name, reference->child_columns[0], more);
    else
        verdict->reason = ferry_write_reason(
            arena, "FOREIGN KEY: %s(%s%s) refers to a row of %s that is not there",
            reference->child_name, reference->child_columns[0], more, reference->parent_name);
    return verdict->reason ? FERRY_OK : FERRY_FAIL_NOMEM(error);
}

/* Finds a foreign key that stands in the way of the write, as far as the core can tell. */
static int find_obstacle(const ferry_work *work, ferry_write *write, ferry_children children,
                         const ferry_reference **found, ferry_error *error)
{
    *found = NULL;
    if (write->unchecked || !write->row->whole)
        return FERRY_OK;
    if (write->deleted)
        return ferry_store_find_child(work->store, write->table, write->row, children, found,
                                      error);
    /* The database would not excuse a parent that is out of scope. */
    return ferry_parents_find_missing(work->replica, write->table, write->row, found,
                                      &write->unchecked, error);
}

int ferry_write_row(ferry_work *work, ferry_write *write, bool may_cascade, ferry_arena *arena,
                    ferry_verdict *verdict, bool *side_effects, ferry_error *error)
{
    const ferry_reference *obstacle = NULL;
    FERRY_TRY(find_obstacle(work, write, FERRY_CHILDREN_REPLICATED, &obstacle, error));
    if (obstacle) {
        bool cleared = false;
        if (write->deleted && may_cascade)
            FERRY_TRY(ferry_cascade_prepare(work, write, &cleared, error));
        if (!cleared)
            return wait_on(write, obstacle, arena, verdict, error);
    }

    FERRY_TRY(ferry_store_write(work->store, write, arena, verdict, side_effects, error));
    if (!verdict->reason && work->applied_seq < 0)
        work->applied_seq = ferry_store_position(work->store).seq;
    work->own_keys_came |=
        write->inserted && write->table->generates_keys &&
        ferry_snowflake_is_own(work->replica->self.member.id, write->row->values[0].integer);
    if (verdict->cause != FERRY_BY_REFERENCE)
        return FERRY_OK;
    FERRY_TRY(find_obstacle(work, write, FERRY_CHILDREN_ANY, &obstacle, error));
    return obstacle ? wait_on(write, obstacle, arena, verdict, error) : FERRY_OK;
}
