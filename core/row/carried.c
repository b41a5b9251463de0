#include "core/row/carried.h"

#include <stdlib.h>
#include <string.h>

#include "codegen/names.h"
#include "core/limits.h"

int ferry_carried_compare(const char *a, const char *b)
{
    for (; *a && ferry_name_fold(*a) == ferry_name_fold(*b); a++)
        b++;
    return ferry_name_fold(*a) - ferry_name_fold(*b);
}

static int compare_name(const void *name, const void *carried)
{
    return ferry_carried_compare(name, ((const ferry_carried *)carried)->name);
}

ferry_carried ferry_carried_find(const ferry_row_version *version, const char *name)
{
    const ferry_carried *found =
        version->carried_count > 0
            ? bsearch(name, version->carried, version->carried_count, sizeof *found, compare_name)
            : NULL;
    return found ? *found : (ferry_carried){name, version->base, .has_value = false};
}

uint64_t ferry_carried_bytes(const ferry_row_version *version)
{
    uint64_t bytes = 0;
    for (size_t i = 0; i < version->carried_count; i++)
        bytes += strlen(version->carried[i].name) + 24 +
                 ferry_values_bytes(&version->carried[i].value, 1);
    return bytes;
}

/* One write has one value, which a node that made or relayed it without the column leaves unsaid.
 */
static ferry_carried later(ferry_carried a, ferry_carried b)
{
    int order = ferry_stamp_compare(a.stamp, b.stamp);
    return order > 0 || (order == 0 && a.has_value) ? a : b;
}

int ferry_carried_join(const ferry_row_version *a, const ferry_row_version *b, ferry_arena *arena,
                       ferry_row_version *joined, ferry_error *error)
{
    size_t most = a->carried_count + b->carried_count;
    if (most == 0)
        return FERRY_OK;
    ferry_carried *list = ferry_arena_alloc(arena, most, sizeof *list);
    if (!list)
        return FERRY_FAIL_NOMEM(error);
    size_t count = 0;
    for (size_t i = 0, j = 0; i + j < most;) {
        int order = j == b->carried_count ? -1 : 1;
        if (i < a->carried_count && j < b->carried_count)
            order = ferry_carried_compare(a->carried[i].name, b->carried[j].name);
        const char *name = order <= 0 ? a->carried[i].name : b->carried[j].name;
        i += order <= 0;
        j += order >= 0;
        list[count] = later(ferry_carried_find(a, name), ferry_carried_find(b, name));
        count += list[count].has_value || ferry_carried_is_edit(joined, &list[count]);
    }
    if (count > FERRY_COLUMNS)
        return FERRY_FAIL(error, FERRY_STORAGE,
                          "a row has more than %d columns that this node's schema lacks",
                          FERRY_COLUMNS);
    joined->carried = list;
    joined->carried_count = count;
    return FERRY_OK;
}

int ferry_carried_restamp(const ferry_row_version *kept, ferry_arena *arena,
                          ferry_row_version *write, ferry_error *error)
{
    write->carried_count = 0;
    if (kept->carried_count == 0)
        return FERRY_OK;
    ferry_carried *list = ferry_arena_alloc(arena, kept->carried_count, sizeof *list);
    if (!list)
        return FERRY_FAIL_NOMEM(error);
    for (size_t i = 0; i < kept->carried_count; i++) {
        list[write->carried_count] = kept->carried[i];
        list[write->carried_count].stamp = write->base;
        write->carried_count += kept->carried[i].has_value;
    }
    write->carried = list;
    return FERRY_OK;
}

int ferry_carried_take_back(const ferry_row_version *kept, ferry_stamp stamp, ferry_arena *arena,
                            ferry_row_version *joined, ferry_error *error)
{
    if (kept->carried_count + joined->carried_count == 0)
        return FERRY_OK;
    /* On the same base, a join lists every column that either lists. */
    ferry_row_version listed = *joined;
    ferry_row_version own = {.base = joined->base};
    FERRY_TRY(ferry_carried_restamp(kept, arena, &own, error));
    FERRY_TRY(ferry_carried_join(joined, &own, arena, &listed, error));
    ferry_carried *list = ferry_arena_alloc(arena, listed.carried_count, sizeof *list);
    if (!list)
        return FERRY_FAIL_NOMEM(error);
    for (size_t i = 0; i < listed.carried_count; i++) {
        list[i] = ferry_carried_find(kept, listed.carried[i].name);
        if (ferry_stamp_compare(list[i].stamp, listed.carried[i].stamp) == 0)
            list[i] = listed.carried[i];
        else
            list[i].stamp = stamp;
    }
    joined->carried = list;
    joined->carried_count = listed.carried_count;
    return FERRY_OK;
}
