/* What the parser makes of a schema file. Every span and place points into its text. */
#ifndef FERRY_CODEGEN_SYNTAX_H
#define FERRY_CODEGEN_SYNTAX_H

#include <stdint.h>

#include "codegen/model.h"
#include "codegen/schema/schema.h"
#include "codegen/schema/source.h"

/* A name without its quotes. `text` is NULL where there is none. */
typedef struct ferry_name {
    const char *text;
    const char *at;
} ferry_name;

typedef enum ferry_statement_kind {
    FERRY_STATEMENT_TABLE,
    FERRY_STATEMENT_VIRTUAL_TABLE,
    FERRY_STATEMENT_INDEX,
    FERRY_STATEMENT_VIEW,
    FERRY_STATEMENT_TRIGGER,
    FERRY_STATEMENT_EDIT /* ALTER or DROP */
} ferry_statement_kind;

typedef struct ferry_statement {
    ferry_statement_kind kind;
    ferry_span span; /* without the semicolon */
    ferry_name name; /* of what it creates */
    bool internal;   /* it makes an object of SQLite's or of Ferry's, so it is not run */
} ferry_statement;

typedef struct ferry_names {
    ferry_name *items;
    size_t count;
} ferry_names;

/* A REPLICATE statement. */
typedef struct ferry_rule {
    ferry_name table; /* for `*`, only `at` is set */
    ferry_span clauses;
    uint32_t id; /* 0 without an ID clause */
    const char *id_at;
    ferry_name formerly;
    ferry_names renamed; /* the columns of RENAMED, and at the same places what each is FROM */
    ferry_names renamed_from;
    int64_t batch;
    ferry_merge_mode merge;
    ferry_name version;
    bool version_auto;
    ferry_name changed_by;
    ferry_names local;
    const char *columns_at; /* where MERGE COLUMNS is spelled out, if it is */
    bool to_nobody;
    ferry_name to_parent;
    ferry_span to;       /* inside the parentheses */
    ferry_span write;    /* inside the parentheses */
    ferry_names watched; /* the tables of ON CHANGE OF */
    ferry_span change_sql;
    ferry_span new_node_sql;
    ferry_span accept;      /* inside the parentheses */
    ferry_span receive_sql; /* between BEGIN and END, with the last semicolon */
    bool receive_instead;
    ferry_name view;
    ferry_span view_select; /* inside the parentheses */
} ferry_rule;

struct ferry_schema {
    ferry_source source;
    ferry_statement *statements;
    size_t statement_count;
    ferry_rule *rules;
    size_t rule_count;
    int32_t user_version;
    int32_t application_id;
    ferry_arena arena;
};

/* The rule that names the table, or else the one for `*`, or NULL. */
const ferry_rule *ferry_schema_find_rule(const ferry_schema *schema, const char *table);

/* What nodes know the rule's table and its columns by. Only the last accepts a NULL rule. */
uint32_t ferry_rule_table_id(const ferry_rule *rule, const char *table);
const char *ferry_rule_stable_table(const ferry_rule *rule, const char *table);
const char *ferry_rule_stable_column(const ferry_rule *rule, const char *column);

bool ferry_rule_is_local(const ferry_rule *rule, const char *column);

/* The last statement that is run and creates a trigger, or another object, of this name; or NULL.
 */
const ferry_statement *ferry_schema_find_statement(const ferry_schema *schema, const char *name,
                                                   bool trigger);

#endif
