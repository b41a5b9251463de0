#include "codegen/sqlite/writer.h"

#include <sqlite3.h>
#include <stdarg.h>
#include <string.h>

enum {
    LINE_BYTES = 72,
    GROUP_ITEMS = 50
};

static char *copy(ferry_writer *writer, const char *text, size_t size)
{
    char *piece = writer->failed ? NULL : ferry_arena_copy(&writer->arena, text, size);
    writer->failed = !piece;
    return piece;
}

static const char *finish(ferry_writer *writer, sqlite3_str *text)
{
    if (sqlite3_str_errcode(text) != SQLITE_OK)
        writer->failed = true;
    const char *piece = copy(writer, sqlite3_str_value(text), (size_t)sqlite3_str_length(text));
    sqlite3_free(sqlite3_str_finish(text));
    return piece ? piece : "";
}

static const char *format_piece(ferry_writer *writer, const char *format, va_list arguments)
{
    sqlite3_str *text = sqlite3_str_new(NULL);
    sqlite3_str_vappendf(text, format, arguments);
    return finish(writer, text);
}

const char *ferry_writer_format(ferry_writer *writer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *piece = format_piece(writer, format, arguments);
    va_end(arguments);
    return piece;
}

const char *ferry_writer_span(ferry_writer *writer, ferry_span span)
{
    const char *piece = copy(writer, span.start, (size_t)(span.end - span.start));
    return piece ? piece : "";
}

const char *ferry_writer_label(ferry_writer *writer, const char *name)
{
    char *label = copy(writer, name, strlen(name));
    if (!label)
        return "";
    for (char *at = label; *at; at++)
        if ((unsigned char)*at < ' ')
            *at = ' ';
    return label;
}

int ferry_writer_check(const ferry_writer *writer, ferry_error *error)
{
    return writer->failed ? FERRY_FAIL_NOMEM(error) : FERRY_OK;
}

void ferry_writer_close(ferry_writer *writer)
{
    ferry_arena_close(&writer->arena);
    writer->failed = false;
}

void ferry_list_add(ferry_writer *writer, ferry_list *list, const char *format, ...)
{
    const char **items = ferry_arena_grow(&writer->arena, list->items, list->count, sizeof *items);
    if (!items) {
        writer->failed = true;
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    items[list->count++] = format_piece(writer, format, arguments);
    va_end(arguments);
    list->items = items;
}

const char *ferry_list_join(ferry_writer *writer, ferry_list list, const char *separator)
{
    sqlite3_str *text = sqlite3_str_new(NULL);
    for (size_t i = 0; i < list.count; i++)
        sqlite3_str_appendf(text, "%s%s", i > 0 ? separator : "", list.items[i]);
    return finish(writer, text);
}

const char *ferry_list_fill(ferry_writer *writer, ferry_list list, int indent)
{
    sqlite3_str *text = sqlite3_str_new(NULL);
    size_t line_bytes = 0;
    for (size_t i = 0; i < list.count; i++) {
        size_t size = strlen(list.items[i]) + 2;
        if (i > 0 && line_bytes + size > LINE_BYTES) {
            sqlite3_str_appendf(text, ",\n%*s", indent, "");
            line_bytes = 0;
        } else if (i > 0) {
            sqlite3_str_appendall(text, ", ");
        }
        sqlite3_str_appendall(text, list.items[i]);
        line_bytes += size;
    }
    return finish(writer, text);
}

const char *ferry_list_chain(ferry_writer *writer, ferry_list list, const char *infix, int indent)
{
    sqlite3_str *text = sqlite3_str_new(NULL);
    bool grouped = list.count > GROUP_ITEMS;
    for (size_t i = 0; i < list.count; i++) {
        bool opens = grouped && i % GROUP_ITEMS == 0;
        bool closes = grouped && ((i + 1) % GROUP_ITEMS == 0 || i + 1 == list.count);
        if (i > 0)
            sqlite3_str_appendf(text, "\n%*s%s ", indent, "", infix);
        sqlite3_str_appendf(text, "%s%s%s", opens ? "(" : "", list.items[i], closes ? ")" : "");
    }
    return finish(writer, text);
}
