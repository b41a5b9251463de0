#include "codegen/sqlite/install/blame.h"

#include <string.h>

const char *ferry_blame_name(ferry_span span, const char *message)
{
    const char *name = NULL;
    for (const char *at = message; (at = strstr(at, ": ")) != NULL; at += 2)
        name = at + 2;
    if (!name)
        name = strrchr(message, ' ') ? strrchr(message, ' ') + 1 : message;
    const char *found = ferry_span_find(span, name);
    const char *dot = strrchr(name, '.');
    return found || !dot ? found : ferry_span_find(span, dot + 1);
}

int ferry_blame_offset(sqlite3 *db)
{
#if SQLITE_VERSION_NUMBER >= 3038000
    return sqlite3_error_offset(db);
#else
    (void)db;
    return -1;
#endif
}

static void advise(ferry_error *error)
{
    static const struct {
        const char *symptom;
        const char *advice;
    } known[] = {
        {"no such function", "Ferry writes rows without the application's own functions"},
        {"unknown function", "Ferry writes rows without the application's own functions"},
        {"no such collation", "Ferry writes rows without the application's own collations"},
        {"no such module", "Ferry loads no extensions; a table that only the database has is kept"},
    };
    for (size_t i = 0; i < FERRY_COUNT(known); i++) {
        if (strstr(error->message, known[i].symptom)) {
            ferry_error_set(error, error->code, "%s (%s)", error->message, known[i].advice);
            return;
        }
    }
}

int ferry_blame_span(const ferry_source *source, ferry_span span, int offset, ferry_error *error)
{
    if (error->code != FERRY_INVALID)
        return (int)error->code;
    const char *at = offset >= 0 && offset <= span.end - span.start
                         ? span.start + offset
                         : ferry_blame_name(span, error->message);
    advise(error);
    ferry_source_locate(source, at ? at : span.start, error);
    return FERRY_INVALID;
}
