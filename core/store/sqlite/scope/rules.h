/* What the statements that contain a table's TO or WRITE rule share. */
#ifndef FERRY_CORE_STORE_SQLITE_SCOPE_RULES_H
#define FERRY_CORE_STORE_SQLITE_SCOPE_RULES_H

#include "core/store/sqlite/statement/stmt.h"

/* Binds the node that a rule is about. */
void ferry_sqlite_bind_member(ferry_stmt *stmt, const ferry_member *member);

/* As ferry_stmt_close(), but FERRY_INVALID if a row's values made the TO rule fail. */
int ferry_sqlite_close_rule(ferry_stmt *stmt, const ferry_table *table, int result,
                            ferry_error *error);

#endif
