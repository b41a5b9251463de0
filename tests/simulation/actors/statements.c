#include "tests/simulation/actors/statements.h"

#include <inttypes.h>

#include "tests/simulation/actors/application.h"
#include "tests/simulation/model/history.h"
#include "tests/simulation/world/dice.h"

enum {
    BOUND = 6 /* lo and hi stay below it, so that they often cross in a merge */
};

typedef const char *statement_fn(const view *rows, const row *target);

static const row *any_row(const view *rows, const table *of)
{
    const row *found[MAX_ROWS];
    size_t count = 0;
    for (const row *it = rows->rows; it < rows->rows + rows->count; it++) {
        if (it->of == of)
            found[count++] = it;
    }
    return count > 0 ? found[dice_below(count)] : NULL;
}

static const char *any_key(const table *of)
{
    size_t key = 1 + dice_below(the_habits.keys);
    if (of->key == KEY_COMPOSITE)
        return mesh_text("%zu,'%c'", key / 2, key % 2 ? 'x' : 'y');
    return of->key == KEY_TEXT ? mesh_text("'k%zu'", key) : mesh_text("%zu", key);
}

static const char *any_unique(void)
{
    return dice_percent(10) ? "NULL" : mesh_text("%zu", 1 + dice_below(2 * the_habits.keys));
}

static const char *any_parent(const view *rows, const table *of)
{
    const row *parent = of->parent && dice_percent(85) ? any_row(rows, of->parent) : NULL;
    return parent ? parent->key : "NULL";
}

static int any_low(const table *of, size_t below)
{
    return of->gated && the_habits.breaks_gates && dice_percent(15) ? -1 : (int)dice_below(below);
}

static size_t any_zone(void)
{
    return the_schema.grants != NO_GRANTS ? 1 + dice_below(ZONES) : 0;
}

static const char *insertion(const table *of, const char *key, const char *parent)
{
    size_t a = history_fresh_value();
    size_t b = history_fresh_value();
    const char *unique = any_unique();
    size_t zone = any_zone();
    return mesh_text(
        "INTO %s (%s, a, b, u, p, lo, hi, z) VALUES (%s, %zu, %zu, %s, %s, %d, %d, %zu)", of->name,
        of->key_columns, key, a, b, unique, parent, any_low(of, 2), BOUND - 1, zone);
}

static const char *insert(const view *rows, const table *of)
{
    const char *key = of->key == KEY_GENERATED ? "NULL" : any_key(of);
    const char *into = insertion(of, key, any_parent(rows, of));
    if (dice_percent(70))
        return mesh_text("INSERT %s", into);
    if (dice_percent(50))
        return mesh_text("REPLACE %s", into);
    return mesh_text("INSERT %s ON CONFLICT DO UPDATE SET b = excluded.b", into);
}

/* Two new rows that refer to each other, where the keys allow it. */
static const char *insert_cycle(const view *rows, const table *of)
{
    const table *other = of->parent;
    if (!other || other->parent != of || !of->deferred)
        return insert(rows, of);
    const char *key = any_key(of);
    const char *other_key = any_key(other);
    const char *first = insertion(of, key, other_key);
    return mesh_text("INSERT %s; INSERT %s", first, insertion(other, other_key, key));
}

static const char *updating(const char *verb, const row *target, const char *assignment)
{
    char column = dice_percent(50) ? 'a' : 'b';
    return mesh_text("%s %s SET %c = %zu%s%s WHERE (%s) = (%s)", verb, target->of->name, column,
                     history_fresh_value(), *assignment ? ", " : "", assignment,
                     target->of->key_columns, target->key);
}

const char *statements_update(const row *target, const char *assignment)
{
    return updating("UPDATE", target, assignment);
}

static const char *update_traced(const view *rows, const row *target)
{
    (void)rows;
    return statements_update(target, "");
}

/* SQLite 3.40 damages an index if the row that UPDATE OR REPLACE displaces acts on the updated one.
 */
static bool is_own_ancestor(const table *of)
{
    const table *above = of->parent;
    for (size_t i = 0; above && above != of && i < MAX_TABLES; i++)
        above = above->parent;
    return above == of;
}

static const char *update_unique(const view *rows, const row *target)
{
    (void)rows;
    const char *verb =
        dice_percent(20) && !is_own_ancestor(target->of) ? "UPDATE OR REPLACE" : "UPDATE";
    return updating(verb, target, mesh_text("u = %s", any_unique()));
}

static const char *update_parent(const view *rows, const row *target)
{
    return statements_update(target, mesh_text("p = %s", any_parent(rows, target->of)));
}

static const char *update_bound(const view *rows, const row *target)
{
    (void)rows;
    return statements_update(target, dice_percent(50)
                                         ? mesh_text("lo = %d", any_low(target->of, BOUND))
                                         : mesh_text("hi = %zu", dice_below(BOUND)));
}

static const char *update_zone(const view *rows, const row *target)
{
    (void)rows;
    return statements_update(target, mesh_text("z = %zu", any_zone()));
}

/* Passes unique values round two or three rows. */
static const char *rotate(const view *rows, const row *target)
{
    const char *sql = statements_update(target, "u = NULL");
    const row *taker = target;
    for (size_t left = 1 + dice_below(2); left > 0; left--) {
        const row *next = any_row(rows, target->of);
        if (!next || next == target || next == taker)
            continue;
        sql = mesh_text("%s; %s", sql,
                        statements_update(next, mesh_text("u = nullif(%" PRId64 ", 0)", taker->u)));
        taker = next;
    }
    return mesh_text("%s; %s", sql,
                     statements_update(target, mesh_text("u = nullif(%" PRId64 ", 0)", taker->u)));
}

/* The row gets new traced values, since each of those belongs to one key. */
static const char *change_key(const view *rows, const row *target)
{
    (void)rows;
    const table *of = target->of;
    size_t a = history_fresh_value();
    size_t b = history_fresh_value();
    return mesh_text("UPDATE %s SET (%s) = (%s), a = %zu, b = %zu WHERE (%s) = (%s)", of->name,
                     of->key_columns, any_key(of), a, b, of->key_columns, target->key);
}

static const char *replace(const view *rows, const row *target)
{
    return mesh_text("REPLACE %s",
                     insertion(target->of, target->key, any_parent(rows, target->of)));
}

static const char *delete_row(const view *rows, const row *target)
{
    (void)rows;
    return mesh_text("DELETE FROM %s WHERE (%s) = (%s)", target->of->name, target->of->key_columns,
                     target->key);
}

const char *statements_pick(const view *rows)
{
    static statement_fn *const changes[] = {update_traced, update_unique, rotate,
                                            update_parent, update_bound,  change_key,
                                            replace,       delete_row,    update_zone};
    const table *of = &the_schema.tables[dice_below(the_schema.count)];
    const row *target = any_row(rows, of);
    if (!target || dice_percent(30))
        return dice_percent(25) ? insert_cycle(rows, of) : insert(rows, of);
    size_t unique = of->unique ? 4 : 0;
    size_t bound = of->checked || of->gated ? 8 : 0;
    const size_t weights[] = {6,
                              unique,
                              unique,
                              of->parent ? 4 : 0,
                              bound,
                              1,
                              1,
                              4,
                              of->to == TO_ZONE || of->owned ? 4 : 0};
    return changes[dice_weighted(weights, FERRY_COUNT(weights))](rows, target);
}
