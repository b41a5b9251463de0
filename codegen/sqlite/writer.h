/*
 * Putting SQL text together. Pieces are strings that live as long as the writer, so a statement can
 * be one format with its lists filled in. A failed allocation is remembered and yields "", so a
 * caller checks once, with ferry_writer_check(), before it uses the text. A zeroed writer is empty.
 *
 * Formats are sqlite3_mprintf()'s, so "%w" quotes a name and %Q a string.
 */
#ifndef FERRY_CODEGEN_SQLITE_WRITER_H
#define FERRY_CODEGEN_SQLITE_WRITER_H

#include "codegen/base/buffer.h"
#include "codegen/schema/token.h"

typedef struct ferry_writer {
    ferry_arena arena;
    bool failed;
} ferry_writer;

/* A zeroed list is empty. */
typedef struct ferry_list {
    const char **items;
    size_t count;
} ferry_list;

const char *ferry_writer_format(ferry_writer *writer, const char *format, ...);
const char *ferry_writer_span(ferry_writer *writer, ferry_span span);

/* A name made safe to stand in a `--` comment. */
const char *ferry_writer_label(ferry_writer *writer, const char *name);

int ferry_writer_check(const ferry_writer *writer, ferry_error *error);
void ferry_writer_close(ferry_writer *writer);

void ferry_list_add(ferry_writer *writer, ferry_list *list, const char *format, ...);
const char *ferry_list_join(ferry_writer *writer, ferry_list list, const char *separator);

/* Joins with commas. Lines are filled, and the later ones indented by `indent` spaces. */
const char *ferry_list_fill(ferry_writer *writer, ferry_list list, int indent);

/*
 * Joins with an associative operator, one item to a line. A long list is put in groups, because
 * SQLite limits the depth of an expression.
 */
const char *ferry_list_chain(ferry_writer *writer, ferry_list list, const char *infix, int indent);

#endif
