#include "tests/simulation/world/schema.h"

#include <string.h>

#include "tests/simulation/world/dice.h"

#define JOB_TABLE                                                                                  \
    "CREATE TABLE job (k INTEGER PRIMARY KEY, source, target, a);\n"                               \
    "REPLICATE job TO NOBODY;\n"
/* Where later editions add a column. */
#define NULLABLE_SPOT " /*n*/"
#define DEFAULTED_SPOT " /*d*/"
#define LOCAL_TABLES                                                                               \
    "CREATE TABLE tally (name TEXT, n DEFAULT 0, total DEFAULT 0);\n"                              \
    "CREATE TABLE journal (number INTEGER PRIMARY KEY, was_current);"

/* Faults hide where traits meet, so some schemas are crowded with them. */
typedef enum theme {
    PLAIN,
    FAMILIES,
    CONSTRAINTS,
    BOTH
} theme;

schema the_schema;
static theme crowding;
static const char *first_edition;

static void pick_traits(table *it, size_t index, bool early)
{
    it->name = mesh_text("t%zu", index);
    it->early = early;
    it->key =
        (key_kind)dice_below(index == 0 && crowding != PLAIN ? KEY_COMPOSITE : KEY_COMPOSITE + 1);
    it->key_columns = it->key == KEY_COMPOSITE ? "k, j" : "k";
    it->merges_rows = dice_percent(25);
    it->unique = dice_percent(crowding >= CONSTRAINTS ? 80 : 20);
    it->checked = dice_percent(crowding >= CONSTRAINTS ? 50 : 10);
    it->gated = dice_percent(15);
    it->stamped = dice_percent(20);
    it->tallied = the_schema.recursive_triggers && dice_percent(60);
}

/* Any table can be the parent, so self-references and cycles come about by chance. */
static void pick_parent(table *it)
{
    const table *parent = &the_schema.tables[dice_percent(30) ? 0 : dice_below(the_schema.count)];
    if (parent->key == KEY_COMPOSITE || (it->early && !parent->early))
        return;
    it->parent = parent;
    it->on_delete = (delete_action)dice_below(SET_NULL + 1);
    it->follows_key = dice_percent(50);
    it->deferred = dice_percent(parent > it ? 70 : 20);
}

static void pick_rules(table *it)
{
    if (it->parent && it->parent < it && it->parent->to != TO_ALL && dice_percent(70))
        it->to = TO_PARENT;
    else if (dice_percent(it == the_schema.tables ? 85 : 60))
        it->to = TO_ZONE;
    /* Under both, a row that ACCEPT will not let go could be one that its node may not mend. */
    it->owned = the_schema.grants != GRANTS_ON_HUB && dice_percent(30) && !it->gated;
}

/* The forms mean the same, but differ in how far Ferry can narrow a change of grants down. */
static const char *granted_text(const table *it, const char *party)
{
    size_t form = dice_below(100);
    if (form < 15)
        return mesh_text("z IN (SELECT +zone FROM grants WHERE +site = %s.name)", party);
    if (form < 70)
        return mesh_text("z IN (SELECT zone FROM grants WHERE site = %s.name)", party);
    return mesh_text("EXISTS (SELECT 1 FROM grants WHERE zone = %s.z AND site = %s.name)", it->name,
                     party);
}

static const char *rules_text(const table *it)
{
    const char *to = "";
    if (it->to == TO_PARENT)
        to = mesh_text(" TO PARENT %s", it->parent->name);
    else if (it->to == TO_ZONE)
        to = mesh_text(" TO (%s)", granted_text(it, "node"));
    if (!it->owned)
        return to;
    return mesh_text("%s WRITE (author.role = 'hub' OR author.name <> '%s' AND %s)", to,
                     the_schema.has_rogue ? ROGUE_NAME : "", granted_text(it, "author"));
}

static const char *grants_text(void)
{
    if (the_schema.grants == NO_GRANTS)
        return "";
    const char *table_sql =
        "CREATE TABLE grants (site TEXT, zone INTEGER, PRIMARY KEY (site, zone));\n";
    if (the_schema.grants == GRANTS_ON_HUB)
        return table_sql;
    return mesh_text("%sREPLICATE grants BATCH %d%s;\n", table_sql, dice_percent(60) ? 1 : 100,
                     the_schema.grants == GRANTS_ON_GRANTEES ? " TO (site = node.name)" : "");
}

static const char *key_type(const table *of)
{
    return of->key == KEY_TEXT ? "TEXT" : "INTEGER";
}

static const char *reference_text(const table *it)
{
    static const char *const actions[] = {"NO ACTION", "CASCADE", "SET NULL"};
    if (!it->parent)
        return "";
    return mesh_text(" %s REFERENCES %s ON DELETE %s%s%s", key_type(it->parent), it->parent->name,
                     actions[it->on_delete], it->follows_key ? " ON UPDATE CASCADE" : "",
                     it->deferred ? " DEFERRABLE INITIALLY DEFERRED" : "");
}

static const char *trigger_text(const table *it, const char *event, const char *change)
{
    if (!it->tallied)
        return "";
    return mesh_text("CREATE TRIGGER %s_%s AFTER %s ON %s BEGIN"
                     " UPDATE tally SET %s WHERE name = '%s'; END;\n",
                     it->name, event, event, it->name, change, it->name);
}

static const char *table_text(const table *it)
{
    bool composite = it->key == KEY_COMPOSITE;
    const char *create = mesh_text(
        "CREATE TABLE %s (k %s%s, a, b, u INTEGER%s, p%s, lo, hi, at INTEGER, by INTEGER, z INTEGER%s%s%s;\n",
        it->name, key_type(it), composite ? ", j TEXT" : " PRIMARY KEY",
        it->unique ? " UNIQUE" : "", reference_text(it), it->owned ? NULLABLE_SPOT : DEFAULTED_SPOT,
        it->checked ? ", CHECK (lo <= hi)" : "",
        composite ? ", PRIMARY KEY (k, j)) WITHOUT ROWID" : ")");
    const char *rule = mesh_text("REPLICATE %s%s%s%s%s%s;\n", it->name, rules_text(it),
                                 it->early ? " BATCH 1" : "", it->merges_rows ? " MERGE ROW" : "",
                                 it->gated ? " ACCEPT (lo >= 0)" : "",
                                 it->stamped ? " VERSION at AUTO CHANGED BY by" : "");
    return mesh_text("%s%s%s%s%s", create, rule,
                     trigger_text(it, "INSERT", "n = n + 1, total = total + NEW.a"),
                     trigger_text(it, "UPDATE", "total = total + NEW.a - OLD.a"),
                     trigger_text(it, "DELETE", "n = n - 1, total = total - OLD.a"));
}

static const char *ledger_text(const char *name, int level)
{
    if (!the_schema.has_ledger)
        return "";
    return mesh_text("CREATE TABLE %s (g INTEGER, part INTEGER, parts, mark, pad,"
                     " PRIMARY KEY (g, part));\nREPLICATE %s BATCH %d;\n",
                     name, name, level);
}

const char *schema_pick(bool with_rules)
{
    if (with_rules) {
        the_schema.grants = dice_percent(70) ? GRANTS_EVERYWHERE
                                             : (grants_kind)(GRANTS_ON_GRANTEES + dice_below(2));
        the_schema.has_rogue = dice_percent(25);
    }
    crowding = (theme)dice_below(BOTH + 1);
    bool families = crowding == FAMILIES || crowding == BOTH;
    the_schema.count = 1 + dice_below(dice_percent(85) ? 2 + (size_t)families : MAX_TABLES);
    the_schema.recursive_triggers = dice_percent(40);
    the_schema.has_ledger = dice_percent(50);
    the_schema.has_jobs = dice_percent(30);
    size_t early = dice_percent(40) ? dice_below(the_schema.count + 1) : 0;
    for (size_t i = 0; i < the_schema.count; i++)
        pick_traits(&the_schema.tables[i], i, i < early);

    /* The ledger's two tables stand on either side of the others, which its rounds then enclose. */
    int level = early > 0 && dice_percent(50) ? 1 : 100;
    const char *text = ledger_text("debit", level);
    for (size_t i = 0; i < the_schema.count; i++) {
        if (dice_percent(families ? 100 : 25))
            pick_parent(&the_schema.tables[i]);
        if (with_rules)
            pick_rules(&the_schema.tables[i]);
        text = mesh_text("%s%s", text, table_text(&the_schema.tables[i]));
    }
    first_edition = mesh_text("%s%s%s%s" LOCAL_TABLES, text, ledger_text("credit", level),
                              grants_text(), the_schema.has_jobs ? JOB_TABLE : "");
    the_schema.evolves = dice_percent(35);
    the_schema.wide_merges_rows = dice_percent(30);
    return schema_edition(0);
}

const table *schema_find(const char *name)
{
    for (size_t i = 0; i < the_schema.count; i++) {
        if (strcmp(the_schema.tables[i].name, name) == 0)
            return &the_schema.tables[i];
    }
    return NULL;
}

static const char *fill_in(const char *text, const char *spot, const char *column)
{
    for (const char *at = strstr(text, spot); at; at = strstr(text, spot))
        text = mesh_text("%.*s%s%s", (int)(at - text), text, column, at + strlen(spot));
    return text;
}

const char *schema_edition(size_t edition)
{
    static const char *const wide[EDITIONS] = {
        "CREATE TABLE wide (k INTEGER PRIMARY KEY, a); REPLICATE wide",
        "CREATE TABLE newer (k INTEGER PRIMARY KEY, a); REPLICATE newer;\n"
        "CREATE TABLE wide (k INTEGER PRIMARY KEY, a, x DEFAULT 7); REPLICATE wide",
        "CREATE TABLE newer (k INTEGER PRIMARY KEY, a); REPLICATE newer;\n"
        "CREATE TABLE wide (k INTEGER PRIMARY KEY, y, x DEFAULT 7, b); CREATE INDEX wide_y ON wide (y);\n"
        "REPLICATE wide RENAMED (b FROM a)"};
    if (!the_schema.evolves)
        return first_edition;
    /* The middle edition has a column in the picked tables that the last drops again. */
    const char *text = fill_in(first_edition, NULLABLE_SPOT, edition == 1 ? ", x" : "");
    text = fill_in(text, DEFAULTED_SPOT, edition == 1 ? ", x DEFAULT 'seven'" : "");
    return mesh_text("%s\n%s%s;", text, wide[edition],
                     the_schema.wide_merges_rows ? " MERGE ROW" : "");
}
