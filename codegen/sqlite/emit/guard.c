/* The triggers that refuse a local write which WRITE does not allow. */
#include <string.h>

#include "codegen/sqlite/emit/clash.h"
#include "codegen/sqlite/emit/emit.h"
#include "codegen/sqlite/emit/phrase.h"
#include "codegen/sqlite/rules/condition.h"

typedef struct guard {
    ferry_writer *writer;
    const ferry_table *table;
    const char *condition; /* with this node as the author */
} guard;

/*
 * `row` is "OLD" or "NEW", which is judged as it will be once CHANGED BY is filled in. Where it is
 * `stored`, it is read from the table, since only there do its values have their affinity.
 */
static const char *allows(const guard *self, const char *row, bool stored)
{
    const ferry_table *table = self->table;
    ferry_list values = {0};
    for (size_t i = 0; i < table->column_count; i++) {
        const ferry_column *column = &table->columns[i];
        if (!ferry_span_find(ferry_span_of(self->condition), column->name))
            continue;
        if (i == table->changed_by_column && strcmp(row, "NEW") == 0)
            ferry_list_add(self->writer, &values, "(SELECT id FROM ferry_self) AS \"%w\"",
                           column->name);
        else if (stored) /* with AS, or ALTER TABLE could not rename the column */
            ferry_list_add(self->writer, &values, "\"%w\" AS \"%w\"", column->name, column->name);
        else
            ferry_list_add(self->writer, &values, "%s.\"%w\"%s AS \"%w\"", row, column->name,
                           ferry_phrase_collate(self->writer, column->collation, "BINARY"),
                           column->name);
    }
    const char *source =
        stored ? ferry_writer_format(self->writer, " FROM \"%w\" WHERE %s", table->name,
                                     ferry_phrase_same_key(self->writer, table, "", row))
               : "";
    return ferry_writer_format(
        self->writer, "EXISTS (\n    %s)",
        ferry_condition_on_values(self->writer, table, self->condition, values, source));
}

/* In a cascade the parent has gone first, so a rule that reads it can no longer be judged here. */
static const char *allows_old(const guard *self, const ferry_model *model)
{
    ferry_writer *writer = self->writer;
    ferry_list ways = {0};
    ferry_list_add(writer, &ways, "%s", allows(self, "OLD", true));
    for (size_t i = 0; i < model->reference_count; i++) {
        const ferry_reference *it = &model->references[i];
        if (it->child != self->table ||
            ferry_condition_mentions(ferry_span_of(self->condition), it->parent_name) == 0)
            continue;
        ferry_list present = {0};
        ferry_list same = {0};
        for (size_t c = 0; c < it->column_count; c++) {
            ferry_list_add(writer, &present, "OLD.\"%w\" IS NOT NULL", it->child_columns[c]);
            ferry_list_add(writer, &same, "\"%w\" = OLD.\"%w\"", it->parent_columns[c],
                           it->child_columns[c]);
        }
        ferry_list_add(writer, &ways, "%s AND NOT EXISTS (SELECT 1 FROM \"%w\" WHERE %s)",
                       ferry_list_join(writer, present, " AND "), it->parent_name,
                       ferry_list_join(writer, same, " AND "));
    }
    return ferry_writer_format(writer, "(%s)", ferry_list_chain(writer, ways, "OR", 4));
}

static const char *refusal(const guard *self, const char *verb, const char *rest)
{
    return ferry_writer_format(
        self->writer,
        "  SELECT RAISE(ABORT, '%q: this node may not %s this row, by WRITE (%q)')\n  %s;\n",
        self->table->name, verb, self->table->write_rule, rest);
}

static const char *unless(const guard *self, const char *verb, const char *allowed)
{
    return refusal(self, verb, ferry_writer_format(self->writer, "WHERE NOT %s", allowed));
}

static const char *replaced_rows(const guard *self, bool inserting)
{
    const ferry_table *table = self->table;
    ferry_list clashes = ferry_clash_conditions(self->writer, table->detail->shape, true);
    ferry_list statements = {0};
    const char *other =
        inserting ? ""
                  : ferry_writer_format(self->writer, " AND NOT (%s)",
                                        ferry_phrase_same_key(self->writer, table, "", "OLD"));
    for (size_t i = 0; i < clashes.count; i++)
        ferry_list_add(
            self->writer, &statements, "%s",
            refusal(self, "replace",
                    ferry_writer_format(self->writer,
                                        "FROM \"%w\" WHERE %s%s\n    AND NOT ifnull((%s), 0)",
                                        table->name, clashes.items[i], other, self->condition)));
    return ferry_list_join(self->writer, statements, "");
}

/* The node's own connection exempts the table that it is applying a row to; a hub's exempts all. */
static const char *trigger(const guard *self, const char *kind, const char *event, const char *when,
                           const char *body)
{
    const ferry_table *table = self->table;
    return ferry_writer_format(
        self->writer,
        "CREATE TRIGGER \"ferry_guard_%s_%w\" %s ON \"%w\"\n"
        "WHEN NOT EXISTS (SELECT 1 FROM ferry_inbound WHERE exempt IN (0, %u))%s\n"
        "BEGIN\n"
        "%s"
        "END;\n\n",
        kind, table->name, event, table->name, table->id, when, body);
}

static const char *really_changes(const guard *self)
{
    const ferry_table *table = self->table;
    ferry_list changes = {0};
    for (size_t i = 0; i < table->column_count; i++)
        if (i != table->changed_by_column && !(table->version_auto && i == table->version_column))
            ferry_list_add(self->writer, &changes, "%s",
                           ferry_phrase_changed(self->writer, ferry_phrase_column(table, i)));
    return ferry_writer_format(self->writer, "\n  AND (%s)",
                               ferry_list_chain(self->writer, changes, "OR", 4));
}

const char *ferry_emit_guards(ferry_writer *writer, const ferry_model *model,
                              const ferry_table *table)
{
    /* Without affinity, like the parameters by which other nodes judge. */
    static const char *const self_fields[FERRY_PARTY_FIELDS] = {
        "(SELECT +id FROM ferry_self)", "(SELECT +name FROM ferry_node JOIN ferry_self USING (id))",
        "(SELECT +role FROM ferry_node JOIN ferry_self USING (id))"};
    if (!table->write_rule)
        return "";
    ferry_span written = table->detail->rule->write;
    guard self = {writer, table,
                  ferry_condition_for_one_row(
                      writer, table, ferry_condition_bind(writer, written, "author", self_fields))};
    const char *old = allows_old(&self, model);
    const char *replacing = replaced_rows(&self, true);
    const char *changing = ferry_writer_format(writer, "%s%s", unless(&self, "change", old),
                                               replaced_rows(&self, false));
    /* A row must not vouch for itself, so such a rule must hold before the row is there too. */
    if (ferry_condition_mentions(written, table->name) > 0) {
        replacing = ferry_writer_format(writer, "%s%s", replacing,
                                        unless(&self, "insert", allows(&self, "NEW", false)));
        changing = ferry_writer_format(writer, "%s%s", changing,
                                       unless(&self, "write", allows(&self, "NEW", false)));
    }
    const char *new = allows(&self, "NEW", true);
    return ferry_writer_format(
        writer, "-- Refuses the writes to %s that this node may not make.\n%s%s%s%s%s",
        ferry_writer_label(writer, table->name),
        trigger(&self, "replace", "BEFORE INSERT", "", replacing),
        trigger(&self, "insert", "AFTER INSERT", "", unless(&self, "insert", new)),
        trigger(&self, "change", "BEFORE UPDATE", really_changes(&self), changing),
        trigger(&self, "update", "AFTER UPDATE", really_changes(&self),
                unless(&self, "write", new)),
        trigger(&self, "delete", "BEFORE DELETE", "", unless(&self, "delete", old)));
}
