/* The log of connections. It tells of each failure once, until the cause changes or goes away. */
#ifndef FERRY_NET_JOURNAL_H
#define FERRY_NET_JOURNAL_H

#include "net/peer/connection.h"

/* The last failure of one URL, member or stranger's host, as hashes. */
typedef struct ferry_failure {
    uint64_t subject;
    uint64_t cause;
    bool after_open;
} ferry_failure;

/* Fill in `log`, and zero the rest. */
typedef struct ferry_journal {
    const ferry_log *log;
    int64_t quiet_until_ms; /* for strangers */
    size_t added;
    ferry_failure failures[FERRY_LOGGED_FAILURES]; /* the newest takes the oldest one's place */
} ferry_journal;

void ferry_journal_open(ferry_journal *journal, const ferry_connection *connection);
void ferry_journal_settled(ferry_journal *journal, const ferry_connection *connection);
void ferry_journal_end(ferry_journal *journal, const ferry_connection *connection);

/* A failure with no connection to it. */
void ferry_journal_fail(ferry_journal *journal, const char *subject, const ferry_error *cause);

#endif
