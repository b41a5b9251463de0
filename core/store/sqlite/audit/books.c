/* What must hold between Ferry's own tables, as queries that list what does not. */
#include "codegen/bounds.h"
#include "codegen/sqlite/detail.h"
#include "codegen/sqlite/rules/condition.h"
#include "core/store/inspection.h"
#include "core/store/sqlite/statement/stmt.h"
#include "core/store/sqlite/versions.h"

/* The query gives the problem, and for a table then the key. ?1 is the table's id. */
typedef struct invariant {
    ferry_fault fault;
    const char *query;
    const char *remedy;
} invariant;

#define LOG_END "ifnull((SELECT last_seq FROM ferry_epoch ORDER BY id DESC LIMIT 1), 0)"
#define HEAD(id) "ifnull((SELECT seq FROM ferry_head WHERE table_id = " id "), 0)"
#define NAME_OF(id)                                                                                \
    "ifnull((SELECT n.name FROM ferry_node n WHERE n.id = " id "), 'node ' || " id ")"
/* In a CASE, because SQLite reads a whole list to tell whether a NOT IN of several values is NULL.
 */
#define IS_LOGGED(keys, kinds)                                                                     \
    "CASE WHEN (" keys ") IN (SELECT {logged_keys:c} FROM ferry_changelog c"                       \
    " WHERE c.table_id = ?1 AND c.kind " kinds ") THEN 1 ELSE 0 END"

static const invariant of_node[] = {
    {FERRY_FAULT_MEMBER,
     "SELECT 'ferry_self and ferry_state must have one row each'"
     " WHERE (SELECT count(*) FROM ferry_self, ferry_state) <> 1",
     NULL},
    {FERRY_FAULT_LOG,
     "SELECT format('epoch %d ends at %d, before an earlier one does', id, last_seq)"
     " FROM (SELECT *, lag(last_seq) OVER (ORDER BY id) AS earlier FROM ferry_epoch)"
     " WHERE last_seq < earlier",
     NULL},
    {FERRY_FAULT_LOG,
     "SELECT format('ferry_head has the place %d, but the log ends at %d', seq, " LOG_END ")"
     " FROM ferry_head WHERE seq > " LOG_END,
     NULL},
    {FERRY_FAULT_LOG,
     "SELECT format('the record of %s is at %d, outside the members'' log', " NAME_OF(
         "who") ", seq)"
                " FROM (SELECT id AS who, seq FROM ferry_member UNION ALL SELECT member, seq FROM ferry_revocation)"
                " WHERE seq NOT BETWEEN 1 AND " HEAD("0"),
     NULL},
    {FERRY_FAULT_LOG,
     "SELECT format('%s is said to have the log up to %d, which is past its end', " NAME_OF(
         "peer") ", max(acknowledged))"
                 " FROM ferry_watermark WHERE acknowledged > " LOG_END " GROUP BY peer",
     "sync with that node, which says how far it has really come"},
    {FERRY_FAULT_LOG,
     "SELECT format('the log of %s is said to be here up to %d, which is further than it has been heard', " NAME_OF(
         "peer") ", max(received))"
                 " FROM ferry_watermark LEFT JOIN ferry_peer p ON p.id = peer"
                 " WHERE received > ifnull(max(anchor_seq, rival_seq), 0) GROUP BY peer",
     "run UPDATE ferry_watermark SET received = 0, and sync"},
    {FERRY_FAULT_MEMBER,
     "SELECT format('node %d has a credential, but no row in ferry_node', id)"
     " FROM ferry_member WHERE id NOT IN (SELECT id FROM ferry_node)",
     NULL},
};

static const invariant of_table[] = {
    {FERRY_FAULT_LOG,
     "SELECT format('its version is at %d, outside the table''s log, so peers may never get it', ferry_seq), {keys}"
     " FROM {versions} WHERE ferry_seq < 1 OR ferry_seq > " HEAD("?1"),
     NULL},
    {FERRY_FAULT_LOG,
     "SELECT format('another row has its place in the log, %d', ferry_seq), {keys} FROM {versions}"
     " WHERE ferry_seq IN (SELECT ferry_seq FROM {versions} GROUP BY 1 HAVING count(*) > 1)",
     NULL},
    {FERRY_FAULT_VERSION,
     "SELECT 'its version came from a node that ferry_author lacks', {keys} FROM {versions}"
     " WHERE ferry_source <> 0 AND abs(ferry_source) NOT IN (SELECT number FROM ferry_author)",
     NULL},
    {FERRY_FAULT_ROUTING,
     "SELECT format('it has a tracker for node %d, which is no member', ferry_destination), {keys}"
     " FROM {trackers} WHERE ferry_destination NOT IN"
     " (SELECT id FROM ferry_node UNION ALL SELECT id FROM ferry_replaced)",
     "delete that tracker"},
    {FERRY_FAULT_ROUTING,
     "SELECT format('its tracker for %s has no place in the log, so it sends nothing', " NAME_OF(
         "ferry_destination") "), {keys}"
                              " FROM {trackers} k WHERE ferry_seq > " HEAD(
                                  "?1") " OR ferry_seq IS NULL AND NOT " IS_LOGGED("{keys:k}",
                                                                                   "= 5"),
     "insert that tracker again"},
};

static const invariant of_scoped_table[] = {
    {FERRY_FAULT_ROUTING,
     "SELECT format('the record of its copy on %s is damaged', " NAME_OF(
         "ferry_destination") "), {keys}"
                              " FROM {holdings} h WHERE ferry_state NOT BETWEEN 1 AND 7 OR ferry_seq NOT BETWEEN 0 AND " HEAD(
                                  "?1") " OR ferry_state = 1 AND NOT EXISTS (SELECT 1 FROM {versions} v WHERE {same_key:v:h})",
     NULL},
    {FERRY_FAULT_ROUTING,
     "SELECT format('it is said to be routed for %s past the end of the log', " NAME_OF(
         "peer") ")"
                 " FROM ferry_routed WHERE table_id = ?1 AND max(judged, walked) > " LOG_END,
     "delete that node's rows from ferry_routed, and sync"},
};

static int list_breaches(ferry_store *store, const ferry_table *table, const invariant *rule,
                         ferry_damage_visitor *visit, void *context, ferry_error *error)
{
    ferry_value key[FERRY_SCHEMA_KEY_COLUMNS];
    ferry_stmt stmt = ferry_stmt_open(store, table, rule->query);
    if (table && stmt.statement && sqlite3_bind_parameter_count(stmt.statement) > 0)
        ferry_stmt_bind_int(&stmt, 1, table->id);
    int result = FERRY_OK;
    while (result == FERRY_OK && ferry_stmt_step(&stmt)) {
        bool has_key = table && sqlite3_column_count(stmt.statement) > 1;
        if (has_key)
            ferry_stmt_values(&stmt, 1, key, table->key_count);
        ferry_damage damage = {rule->fault, table, has_key ? key : NULL, ferry_stmt_text(&stmt, 0),
                               rule->remedy};
        if (damage.problem && stmt.code != SQLITE_NOMEM)
            result = visit(context, &damage, error);
    }
    return ferry_stmt_close(&stmt, result, error);
}

int ferry_store_inspect_books(ferry_store *store, const ferry_table *table,
                              ferry_damage_visitor *visit, void *context, ferry_error *error)
{
    for (size_t i = 0; !table && i < FERRY_COUNT(of_node); i++)
        FERRY_TRY(list_breaches(store, NULL, &of_node[i], visit, context, error));
    for (size_t i = 0; table && i < FERRY_COUNT(of_table); i++)
        FERRY_TRY(list_breaches(store, table, &of_table[i], visit, context, error));
    for (size_t i = 0; table && table->scoped && i < FERRY_COUNT(of_scoped_table); i++)
        FERRY_TRY(list_breaches(store, table, &of_scoped_table[i], visit, context, error));
    return FERRY_OK;
}

/* The columns of the two queries below, after the version's. */
enum {
    HAS_VERSION = 3,
    EXISTS,
    LOGGED,
    FIRST_KEY
};

static const char versioned_keys[] =
    "SELECT v.ferry_time, v.ferry_author, v.ferry_history, 1, {exists:t}, " //
    IS_LOGGED("{keys:v}",
              "<= 4") ", {keys:v} FROM {versions} v LEFT JOIN {table} t ON {same_key:t:v}";
static const char unversioned_keys[] = "SELECT 0, 0, NULL, 0, 1, " IS_LOGGED(
    "{keys:t}", "<= 4") ", {keys:t} FROM {table} t"
                        " WHERE NOT EXISTS (SELECT 1 FROM {versions} v WHERE {same_key:v:t})";

static int read_key(ferry_stmt *stmt, const ferry_table *table, ferry_arena *arena,
                    ferry_inspected_key *found, ferry_error *error)
{
    found->exists = ferry_stmt_int(stmt, EXISTS) != 0;
    found->logged = ferry_stmt_int(stmt, LOGGED) != 0;
    ferry_stmt_values(stmt, FIRST_KEY, found->key, table->key_count);
    if (!ferry_stmt_int(stmt, HAS_VERSION))
        return FERRY_OK;
    int64_t time = ferry_stmt_int(stmt, 0);
    int result = time < 0 || time > FERRY_STAMP_MAX
                     ? FERRY_STORAGE
                     : ferry_sqlite_read_version(stmt, table, arena, &found->version, error);
    if (result != FERRY_STORAGE)
        return result;
    found->version = (ferry_row_version){0};
    found->unreadable = true;
    return FERRY_OK;
}

static int list_keys(ferry_store *store, const ferry_table *table, const char *query,
                     ferry_inspected_key_visitor *visit, void *context, ferry_error *error)
{
    ferry_value key[FERRY_SCHEMA_KEY_COLUMNS];
    ferry_arena arena = {0};
    ferry_stmt stmt = ferry_stmt_open(store, table, query);
    ferry_stmt_bind_int(&stmt, 1, table->id);
    int result = FERRY_OK;
    for (; result == FERRY_OK && ferry_stmt_step(&stmt); ferry_arena_reset(&arena)) {
        ferry_inspected_key found = {.key = key};
        result = read_key(&stmt, table, &arena, &found, error);
        if (result == FERRY_OK && stmt.code != SQLITE_NOMEM)
            result = visit(context, &found, &arena, error);
    }
    ferry_arena_close(&arena);
    return ferry_stmt_close(&stmt, result, error);
}

int ferry_store_inspect_keys(ferry_store *store, const ferry_table *table,
                             ferry_inspected_key_visitor *visit, void *context, ferry_error *error)
{
    FERRY_TRY(list_keys(store, table, versioned_keys, visit, context, error));
    return list_keys(store, table, unversioned_keys, visit, context, error);
}

int ferry_store_has_logged_insert(ferry_store *store, const ferry_table *table, bool *found,
                                  ferry_error *error)
{
    ferry_stmt stmt = ferry_stmt_open(
        store, NULL, "SELECT 1 FROM ferry_changelog WHERE table_id = ?1 AND kind = ?2");
    ferry_stmt_bind_int(&stmt, 1, table->id);
    ferry_stmt_bind_int(&stmt, 2, FERRY_CHANGE_INSERT);
    return ferry_stmt_run_found(&stmt, found, error);
}

bool ferry_store_receives_exactly(const ferry_table *table)
{
    return !table->has_receive_sql ||
           (!table->receive_instead &&
            ferry_condition_mentions(ferry_span_of(table->detail->receive_sql), table->name) == 0);
}
