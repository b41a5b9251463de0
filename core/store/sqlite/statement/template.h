/*
 * SQL with holes for a table's names, so that each statement reads as one piece.
 *
 *   {table} {versions} {trackers} {view}   the table and its generated objects
 *   {holdings}                             the same, of a scoped table
 *   {scope_test} {scope_search}            TO, for the node in ?1 to ?3; {table} must have no alias
 *   {scope_audience}                       likewise, the nodes in ferry_feed that it may hold for
 *   {sample_insert} {write_check}          statements that judge {values} by WRITE, for that node
 *   {keys} {columns}                       lists of names; {keys:t} puts "t." before each
 *   {key_values} {values}                  lists of parameters, from FERRY_FIRST_VALUE on
 *   {next_key_values}                      the parameters of a second key
 *   {fed_keys} {fed_values}                lists of the columns of ferry_feed
 *   {logged_keys:c} {has_logged_key:t:c}   the key of c, an entry of the changelog; t has that key
 *   {is_key:t}                             t's key equals those parameters
 *   {same_key:t:v}                         t and v have the same key
 *   {is_logged_key}                        the changelog's key equals those parameters
 *   {exists:t}                             t, the right side of an outer join, has a row
 */
#ifndef FERRY_CORE_STORE_SQLITE_STATEMENT_TEMPLATE_H
#define FERRY_CORE_STORE_SQLITE_STATEMENT_TEMPLATE_H

#include <sqlite3.h>

#include "codegen/model.h"

/* Parameters before this one are the statement's own. */
#define FERRY_FIRST_VALUE 6

/* `table` may be NULL for a template without holes. */
void ferry_template_expand(sqlite3_str *sql, const char *template, const ferry_table *table);

#endif
