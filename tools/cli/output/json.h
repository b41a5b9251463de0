/*
 * Ferry's data as JSON, spelled as docs/commands.md describes. Each maker returns a new reference,
 * or NULL when memory ran out. json_pack() and cli_json_print() pass a NULL on as a failure.
 */
#ifndef FERRY_CLI_JSON_H
#define FERRY_CLI_JSON_H

#include <ferry/ferry.h>
#include <jansson.h>

/* A name or a message, escaped if it is not UTF-8. NULL gives null. */
json_t *cli_json_label(const char *text);

/* A number, or a string where a double could not hold it. */
json_t *cli_json_integer(int64_t integer);

/* An ISO 8601 string, or null for 0. */
json_t *cli_json_time(int64_t time_ms);

/* {id, name, role}. Of a member that is known only by id, the other two are null. */
json_t *cli_json_member(const ferry_member *member);

/* An object of the record's first `count` columns. */
json_t *cli_json_columns(const ferry_record *record, size_t count);

/* Prints `json` with no line break, and releases it. */
void cli_json_print(json_t *json);

#endif
