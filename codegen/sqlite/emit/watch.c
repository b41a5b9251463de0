/* The triggers that tell the node of changes to the tables that routing depends on. */
#include <string.h>

#include "codegen/names.h"
#include "codegen/sqlite/emit/clash.h"
#include "codegen/sqlite/emit/emit.h"
#include "codegen/sqlite/emit/phrase.h"

/* A table without a key is known by all its columns. */
static const char *identifying_columns(ferry_writer *writer, const ferry_shape *shape,
                                       const char *prefix)
{
    ferry_list columns = {0};
    for (size_t i = 0; i < shape->column_count; i++)
        if (shape->key_count == 0 || shape->columns[i].key_place > 0)
            ferry_list_add(writer, &columns, "%s\"%w\"", prefix, shape->columns[i].name);
    return ferry_list_fill(writer, columns, 9);
}

/* `prefix` and `rest` say which rows: "NEW." and "", say, or "" and a FROM clause. */
static const char *note(ferry_writer *writer, const ferry_input *input, const char *prefix,
                        const char *rest)
{
    const char *column =
        input->link ? ferry_writer_format(writer, "'%d,'", (int)input->column) : "NULL";
    const char *value =
        input->link ? ferry_writer_format(writer, "%s\"%w\"", prefix, input->link->name) : "NULL";
    const char *head = ferry_writer_format(
        writer,
        "  INSERT INTO ferry_changelog (table_id, kind, changed, key1, time_ms)\n  SELECT %u, %d, %s",
        input->reader->id, input->for_hook ? FERRY_CHANGE_WATCH : FERRY_CHANGE_DOUBT, column);
    if (!input->grantee)
        return ferry_writer_format(writer, "%s, %s, 0%s;\n", head, value, rest);
    return ferry_writer_format(writer,
                               "%s, value, id\n"
                               "  FROM (SELECT %s AS value, %s\"%w\" AS grantee%s), ferry_node\n"
                               "  WHERE +grantee = %s COLLATE \"%w\";\n",
                               head, value, prefix, input->grantee->name, rest,
                               input->by_id ? "id" : "name", input->grantee->collation);
}

static const char *if_it_matters(ferry_writer *writer, const ferry_input *input)
{
    ferry_list changes = {0};
    for (size_t i = 0; input->shape && i < input->shape->column_count; i++) {
        const ferry_shape_column *column = &input->shape->columns[i];
        if (!input->text.start || column->key_place > 0 ||
            ferry_span_find(input->text, column->name))
            ferry_list_add(writer, &changes, "%s", ferry_phrase_changed(writer, column));
    }
    return changes.count > 0 ? ferry_writer_format(writer, "\n  WHERE %s",
                                                   ferry_list_chain(writer, changes, "OR", 5))
                             : "";
}

/* One table's inputs, which stand together. */
typedef struct watch {
    ferry_writer *writer;
    const ferry_input *inputs;
    size_t count;
    bool lists_keys;
} watch;

/* With a NULL `rest`, the rows are those of an update, which each input may have no interest in. */
static const char *notes(const watch *self, const char *prefix, const char *rest)
{
    ferry_writer *writer = self->writer;
    const ferry_input *first = self->inputs;
    ferry_list statements = {0};
    for (const ferry_input *it = first; it < first + self->count; it++)
        ferry_list_add(writer, &statements, "%s",
                       note(writer, it, prefix, rest ? rest : if_it_matters(writer, it)));
    if (self->lists_keys)
        ferry_list_add(writer, &statements, "  INSERT INTO \"ferry_changed_%w\"\n  SELECT %s%s;\n",
                       first->name, identifying_columns(writer, first->shape, prefix),
                       rest ? rest : if_it_matters(writer, &(ferry_input){.shape = first->shape}));
    return ferry_list_join(writer, statements, "");
}

static const char *trigger(const watch *self, const char *kind, const char *event, const char *when,
                           const char *body)
{
    const char *name = self->inputs->name;
    return ferry_writer_format(self->writer,
                               "CREATE TRIGGER \"ferry_watch_%s_%w\" %s ON \"%w\"\n"
                               "%s"
                               "BEGIN\n"
                               "%s"
                               "END;\n"
                               "INSERT INTO ferry_watch VALUES ('ferry_watch_%s_%q', %Q);\n\n",
                               kind, name, event, name, when, body, kind, name, name);
}

static const char *clash_triggers(const watch *self)
{
    ferry_writer *writer = self->writer;
    const ferry_shape *shape = self->inputs->shape;
    ferry_list clashes = shape ? ferry_clash_conditions(writer, shape, true) : (ferry_list){0};
    if (clashes.count == 0)
        return "";
    ferry_list statements = {0};
    for (size_t i = 0; i < clashes.count; i++)
        ferry_list_add(writer, &statements, "%s",
                       notes(self, "",
                             ferry_writer_format(writer, "\n  FROM \"%w\" WHERE %s", shape->name,
                                                 clashes.items[i])));
    const char *body = ferry_list_join(writer, statements, "");
    const char *when =
        ferry_writer_format(writer, "WHEN %s\n", ferry_clash_is_possible(writer, shape));
    return ferry_writer_format(writer, "-- The same for rows that REPLACE may remove.\n%s%s",
                               trigger(self, "replace", "BEFORE INSERT", "", body),
                               trigger(self, "overwrite", "BEFORE UPDATE", when, body));
}

static const char *watch_table(const watch *self)
{
    ferry_writer *writer = self->writer;
    const ferry_input *first = self->inputs;
    const char *label = ferry_writer_label(writer, first->name);
    const char *keys = "";
    if (self->lists_keys)
        keys =
            ferry_writer_format(writer,
                                "-- The keys of %s that have changed since ON CHANGE OF last ran.\n"
                                "CREATE TABLE \"ferry_changed_%w\" (%s);\n\n",
                                label, first->name, identifying_columns(writer, first->shape, ""));
    const char *both =
        ferry_writer_format(writer, "%s%s", notes(self, "OLD.", NULL), notes(self, "NEW.", NULL));
    return ferry_writer_format(
        writer, "%s-- Routing depends on %s, so the node is told of its changes.\n%s%s%s%s", keys,
        label, trigger(self, "insert", "AFTER INSERT", "", notes(self, "NEW.", "")),
        trigger(self, "update", "AFTER UPDATE", "", both),
        trigger(self, "delete", "AFTER DELETE", "", notes(self, "OLD.", "")), clash_triggers(self));
}

const char *ferry_emit_watches(ferry_writer *writer, ferry_inputs inputs)
{
    ferry_list parts = {0};
    ferry_list_add(
        writer, &parts, "%s",
        "-- The triggers on tables that TO reads or ON CHANGE OF names.\n"
        "CREATE TABLE ferry_watch (trigger_name TEXT NOT NULL, table_name TEXT NOT NULL);\n\n");
    for (size_t next = 0; next < inputs.count;) {
        watch self = {.writer = writer, .inputs = &inputs.items[next]};
        for (; next < inputs.count && strcmp(inputs.items[next].name, self.inputs->name) == 0;
             next++) {
            self.count++;
            self.lists_keys |= inputs.items[next].for_hook;
        }
        ferry_list_add(writer, &parts, "%s", watch_table(&self));
    }
    return ferry_list_join(writer, parts, "");
}
