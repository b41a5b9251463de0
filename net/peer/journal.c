#include "net/peer/journal.h"

#include "net/loop/clock.h"

/* FNV-1a. A collision costs one line of the log. */
static uint64_t hash(const char *text)
{
    uint64_t value = UINT64_C(0xcbf29ce484222325);
    for (; *text; text++)
        value = (value ^ (uint8_t)*text) * UINT64_C(0x100000001b3);
    return value;
}

static uint64_t subject_of(const ferry_connection *connection)
{
    bool member = connection->exchange && !connection->link.websocket.dialled;
    return member ? (uint64_t)connection->peer.id : hash(connection->address);
}

static ferry_failure *find(ferry_journal *journal, uint64_t subject)
{
    for (size_t i = 0; i < journal->added && i < FERRY_LOGGED_FAILURES; i++) {
        if (journal->failures[i].subject == subject)
            return &journal->failures[i];
    }
    return NULL;
}

/* Returns whether this failure is news. */
static bool remember(ferry_journal *journal, uint64_t subject, const ferry_error *cause,
                     bool after_open)
{
    ferry_failure failure = {subject, hash(cause->message), after_open};
    ferry_failure *known = find(journal, subject);
    if (known && known->cause == failure.cause)
        return false;
    *(known ? known : &journal->failures[journal->added++ % FERRY_LOGGED_FAILURES]) = failure;
    return true;
}

static void write_connected(const ferry_journal *journal, const ferry_connection *connection)
{
    ferry_log_write(journal->log, FERRY_LOG_INFO, "connected to '%s' at %s", connection->peer.name,
                    connection->address);
}

/* A peer that connects only to fail, again and again, is announced when it has done better. */
void ferry_journal_open(ferry_journal *journal, const ferry_connection *connection)
{
    const ferry_failure *known = find(journal, subject_of(connection));
    if (!known || !known->after_open)
        write_connected(journal, connection);
}

void ferry_journal_settled(ferry_journal *journal, const ferry_connection *connection)
{
    ferry_failure *known = find(journal, subject_of(connection));
    if (known && known->after_open)
        write_connected(journal, connection);
    if (known)
        *known = (ferry_failure){.subject = known->subject};
}

static void end_stranger(ferry_journal *journal, const ferry_connection *connection)
{
    int64_t now_ms = ferry_clock_steady_ms();
    if (now_ms < journal->quiet_until_ms ||
        !remember(journal, subject_of(connection), &connection->outcome, false))
        return;
    journal->quiet_until_ms = now_ms + FERRY_STRANGER_LOG_MS;
    ferry_log_write(journal->log, FERRY_LOG_WARNING, "did not admit a connection from %s: %s",
                    connection->address, connection->outcome.message);
}

void ferry_journal_end(ferry_journal *journal, const ferry_connection *connection)
{
    if (connection->dismissed && !connection->announced)
        return;
    if (!connection->exchange)
        end_stranger(journal, connection);
    else if (connection->dismissed)
        ferry_log_write(journal->log, FERRY_LOG_INFO,
                        "closed a connection to '%s' at %s that one side no longer needs",
                        connection->peer.name, connection->address);
    else if (connection->outcome.code == FERRY_OK)
        ferry_log_write(journal->log, FERRY_LOG_INFO, "disconnected from '%s' at %s",
                        connection->peer.name, connection->address);
    else if (remember(journal, subject_of(connection), &connection->outcome, true))
        ferry_log_write(journal->log, FERRY_LOG_WARNING, "disconnected from '%s' at %s: %s",
                        connection->peer.name, connection->address, connection->outcome.message);
}

void ferry_journal_fail(ferry_journal *journal, const char *subject, const ferry_error *cause)
{
    if (remember(journal, hash(subject), cause, false))
        ferry_log_write(journal->log, FERRY_LOG_WARNING, "%s", cause->message);
}
