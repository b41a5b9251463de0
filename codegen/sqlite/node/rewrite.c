#include "codegen/sqlite/node/rewrite.h"

#include "codegen/names.h"
#include "codegen/sqlite/emit/phrase.h"

typedef struct rewriter {
    ferry_writer *writer;
    const ferry_model *model;
    const ferry_object *trigger;
    bool application;
    bool refuses_ignore;
    ferry_trust muted_at; /* the trust from which its RAISE is skipped, if any less than all */
} rewriter;

/* The parts of a trigger. SQLite has parsed it, so they are known to be there. */
typedef struct outline {
    ferry_span event;   /* such as "AFTER UPDATE OF a, b" */
    ferry_span columns; /* the "a, b" of that, if any */
    ferry_span when;
    ferry_token body; /* the first token after BEGIN */
    bool before;
    bool instead;
} outline;

static bool is_end(ferry_token token)
{
    return token.kind == FERRY_TOKEN_END;
}

/* A column may be called begin, so this goes by what follows as well. */
static bool opens_body(ferry_token token)
{
    static const char *const starts[] = {"INSERT", "REPLACE", "UPDATE", "DELETE",
                                         "SELECT", "VALUES",  "WITH"};
    if (!ferry_token_take(&token, "BEGIN"))
        return false;
    for (size_t i = 0; i < FERRY_COUNT(starts); i++)
        if (ferry_token_is(token, starts[i]))
            return true;
    return false;
}

/* SQLite stores "CREATE TRIGGER name", without TEMP, IF NOT EXISTS or a database's name. */
static outline outline_of(const char *sql)
{
    ferry_token token = ferry_token_first(sql);
    for (int i = 0; i < 3; i++)
        token = ferry_token_next(token);
    outline parts = {.event = {token.start, token.start},
                     .instead = ferry_token_is(token, "INSTEAD")};
    parts.before = !parts.instead && !ferry_token_is(token, "AFTER");
    for (; !is_end(token) && !ferry_token_is(token, "ON"); token = ferry_token_next(token)) {
        ferry_token ahead = token;
        if (ferry_token_take(&ahead, "UPDATE") && ferry_token_take(&ahead, "OF"))
            parts.columns.start = ahead.start;
        parts.event.end = token.end;
    }
    if (parts.columns.start)
        parts.columns.end = parts.event.end;
    for (; !is_end(token) && !opens_body(token); token = ferry_token_next(token)) {
        if (parts.when.start)
            parts.when.end = token.end;
        else if (ferry_token_is(token, "WHEN"))
            parts.when.start = ferry_token_next(token).start;
    }
    parts.body = ferry_token_next(token);
    return parts;
}

/* What stands in for RAISE(action ...), up to its closing parenthesis. */
static const char *rewrite_raise(const rewriter *self, ferry_token action, ferry_token close)
{
    bool ignores = ferry_token_is(action, "IGNORE");
    if (ignores && !self->refuses_ignore)
        return "RAISE(IGNORE)";
    const char *raise =
        ignores
            ? ferry_writer_format(self->writer, "RAISE(ABORT, 'the trigger %q ignores this write')",
                                  self->trigger->name)
            : ferry_writer_format(self->writer, "RAISE(ABORT%.*s",
                                  FERRY_SPAN(((ferry_span){action.end, close.end})));
    if (!self->application)
        return raise;
    ferry_trust muted_at = self->muted_at != FERRY_TRUST_NOTHING ? self->muted_at : FERRY_TRUST_ALL;
    return ferry_writer_format(self->writer,
                               "CASE WHEN (SELECT trust FROM temp.ferry_inbound) < %d THEN %s END",
                               (int)muted_at, raise);
}

/* The text of the span, in which every way to fail has become ABORT. */
static const char *with_aborts(const rewriter *self, ferry_span span)
{
    ferry_list pieces = {0};
    ferry_span kept = {span.start, span.start};
    for (ferry_token token = ferry_token_first(span.start); token.start < span.end;
         token = ferry_token_next(token)) {
        ferry_token ahead = token;
        if (ferry_token_take(&ahead, "RAISE") && ferry_token_is(ahead, "(")) {
            kept.end = token.start;
            token = ferry_token_close(ahead);
            ferry_list_add(self->writer, &pieces, "%.*s %s ", FERRY_SPAN(kept),
                           rewrite_raise(self, ferry_token_next(ahead), token));
            kept.start = token.end;
        } else if ((ferry_token_take(&ahead, "INSERT") || ferry_token_take(&ahead, "UPDATE")) &&
                   ferry_token_take(&ahead, "OR") &&
                   (ferry_token_is(ahead, "ROLLBACK") || ferry_token_is(ahead, "FAIL"))) {
            kept.end = ahead.start;
            ferry_list_add(self->writer, &pieces, "%.*sABORT", FERRY_SPAN(kept));
            kept.start = ahead.end;
        }
    }
    kept.end = span.end;
    ferry_list_add(self->writer, &pieces, "%.*s", FERRY_SPAN(kept));
    return ferry_list_join(self->writer, pieces, "");
}

/* A tracker is this node's own business, so a trigger that routes rows still inserts it. */
static bool acts_at_origin(const rewriter *self, ferry_token token)
{
    bool inserts = ferry_token_take(&token, "INSERT") || ferry_token_take(&token, "REPLACE");
    if (!inserts && !ferry_token_take(&token, "UPDATE") && !ferry_token_take(&token, "DELETE"))
        return false;
    if (ferry_token_take(&token, "OR"))
        token = ferry_token_next(token);
    if (!ferry_token_take(&token, "INTO"))
        (void)ferry_token_take(&token, "FROM");
    const char *target = ferry_token_name(token, &self->writer->arena);
    if (!target) {
        self->writer->failed = true;
        return true;
    }
    for (size_t i = 0; i < self->model->table_count; i++) {
        const ferry_table *table = &self->model->tables[i];
        if (ferry_name_equals(target, table->name) ||
            ferry_name_equals(target, table->receive_view))
            return true;
    }
    return !inserts && ferry_name_after(target, "ferry_tracker_");
}

/* The trust that covers reading this table or view, or NOTHING if none does. */
static ferry_trust trust_to_read(const rewriter *self, const char *name)
{
    const ferry_model *model = self->model;
    const ferry_table *own = ferry_model_find_name(model, self->trigger->table);
    const ferry_table *read = ferry_model_find_name(model, name);
    for (size_t i = 0; read && i < model->reference_count; i++) {
        if (model->references[i].child == own && model->references[i].parent == read)
            return FERRY_TRUST_PARENTS;
    }
    return read ? FERRY_TRUST_REPLICATED : FERRY_TRUST_NOTHING;
}

static void add_reads(const rewriter *self, const ferry_objects *objects, ferry_span span,
                      ferry_trust *needed)
{
    for (size_t i = 0; i < objects->count && *needed != FERRY_TRUST_NOTHING; i++) {
        const ferry_object *object = &objects->items[i];
        if (object->kind == FERRY_STATEMENT_TRIGGER || object->kind == FERRY_STATEMENT_INDEX ||
            !ferry_span_find(span, object->name))
            continue;
        ferry_trust trust = trust_to_read(self, object->name);
        if (trust == FERRY_TRUST_NOTHING || trust > *needed)
            *needed = trust;
    }
}

/* Goes by the names in the condition and in each statement that raises, and so errs towards more.
 */
static ferry_trust trust_needed(const rewriter *self, const ferry_objects *objects,
                                const outline *parts)
{
    ferry_trust needed = FERRY_TRUST_ROW;
    if (parts->when.start)
        add_reads(self, objects, parts->when, &needed);
    ferry_span statement = {parts->body.start, parts->body.start};
    bool raises = false;
    for (ferry_token token = parts->body; !is_end(token); token = ferry_token_next(token)) {
        statement.end = token.end;
        raises |= ferry_token_is(token, "RAISE");
        if (!ferry_token_is(token, ";"))
            continue;
        if (raises)
            add_reads(self, objects, statement, &needed);
        statement.start = token.end;
        raises = false;
    }
    return needed;
}

static ferry_list kept_statements(const rewriter *self, ferry_token token)
{
    ferry_list statements = {0};
    while (!is_end(token) && !ferry_token_is(token, "END")) {
        ferry_token first = token;
        while (!is_end(token) && !ferry_token_is(token, ";"))
            token = ferry_token_next(token);
        if (!self->application || !acts_at_origin(self, first))
            ferry_list_add(self->writer, &statements, "%s",
                           with_aborts(self, (ferry_span){first.start, token.end}));
        token = ferry_token_next(token);
    }
    return statements;
}

/* UPDATE OF fires when a column is set, and the receive trigger sets them all. */
static const char *really_changed(const rewriter *self, sqlite3 *db, ferry_span columns)
{
    ferry_list changes = {0};
    for (ferry_token token = ferry_token_first(columns.start); token.start < columns.end;
         token = ferry_token_next(token)) {
        if (!ferry_token_is_name(token))
            continue;
        /* With no collation known, the comparison asks for BINARY. */
        ferry_shape_column column = {.name = ferry_token_name(token, &self->writer->arena),
                                     .affinity = FERRY_AFFINITY_NONE,
                                     .collation = ""};
        int status = column.name
                         ? sqlite3_table_column_metadata(db, "main", self->trigger->table,
                                                         column.name, NULL, NULL, NULL, NULL, NULL)
                         : SQLITE_NOMEM;
        /* SQLite lets UPDATE OF name columns that do not exist. */
        if (status == SQLITE_OK)
            ferry_list_add(self->writer, &changes, "%s",
                           ferry_phrase_changed(self->writer, &column));
        else if (status != SQLITE_ERROR)
            self->writer->failed = true;
    }
    return changes.count > 0 ? ferry_list_chain(self->writer, changes, "OR", 2) : "0";
}

const char *ferry_rewrite_trigger(ferry_writer *writer, const ferry_model *model, sqlite3 *db,
                                  const ferry_objects *objects, const ferry_object *trigger)
{
    outline parts = outline_of(trigger->sql);
    bool replicated = ferry_model_find_name(model, trigger->table) != NULL;
    rewriter self = {.writer = writer,
                     .model = model,
                     .trigger = trigger,
                     .application = !ferry_name_is_generated(trigger->name),
                     .refuses_ignore = replicated && parts.before};

    if (self.application && replicated)
        self.muted_at = trust_needed(&self, objects, &parts);
    ferry_list statements = kept_statements(&self, parts.body);
    if (statements.count == 0 && !parts.instead)
        return NULL;
    if (statements.count == 0)
        ferry_list_add(writer, &statements, "SELECT 1;"); /* a view needs one to take writes */

    ferry_list conditions = {0};
    if (replicated && parts.columns.start)
        ferry_list_add(writer, &conditions, "(%s)", really_changed(&self, db, parts.columns));
    if (parts.when.start)
        ferry_list_add(writer, &conditions, "(%s)", with_aborts(&self, parts.when));
    return ferry_writer_format(
        writer, "%.*s ON main.\"%w\"%s%s\nBEGIN\n  %s\nEND", FERRY_SPAN(parts.event),
        trigger->table, conditions.count > 0 ? "\nWHEN " : "",
        ferry_list_join(writer, conditions, " AND "), ferry_list_join(writer, statements, "\n  "));
}
