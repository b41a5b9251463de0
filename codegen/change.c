#include "codegen/change.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void ferry_steps_add(ferry_steps *steps, const char *object, bool drops_data, const char *format,
                     ...)
{
    char text[FERRY_ERROR_BYTES] = "";
    va_list arguments;
    va_start(arguments, format);
    steps->failed |= vsnprintf(text, sizeof text, format, arguments) < 0;
    va_end(arguments);
    ferry_migration_step step = {ferry_arena_copy(&steps->arena, object, strlen(object)),
                                 ferry_arena_copy(&steps->arena, text, strlen(text)), drops_data};
    ferry_migration_step *items =
        ferry_arena_grow(&steps->arena, steps->items, steps->count, sizeof step);
    steps->failed |= !items || !step.object || !step.text;
    if (steps->failed)
        return;
    steps->items = items;
    items[steps->count++] = step;
}
