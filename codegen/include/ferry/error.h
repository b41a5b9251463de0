/* How Ferry reports failures and notices. */
#ifndef FERRY_ERROR_H
#define FERRY_ERROR_H

/* A function that can fail returns one of these as an int, and describes it in a ferry_error. */
typedef enum ferry_code {
    FERRY_OK = 0,
    FERRY_INVALID,  /* bad input: an argument, a schema file, a token, a file that is no node */
    FERRY_STORAGE,  /* the database or a file could not be read or written */
    FERRY_BUSY,     /* another program holds the database; the same call may succeed later */
    FERRY_NOMEM,    /* out of memory */
    FERRY_NETWORK,  /* cannot listen or connect, the link broke, or time ran out */
    FERRY_PROTOCOL, /* the peer sent something unreadable, speaks another protocol, or gave up */
    FERRY_DENIED,   /* not a member of this network, or not allowed to do this */
    FERRY_SCHEMA,   /* a table differs from the peer's, or from what it was at init */
    FERRY_STOPPED,  /* ferry_stop() ended the call early */
    FERRY_MIGRATED  /* another program has migrated the database, so it must be opened again */
} ferry_code;

#define FERRY_ERROR_BYTES 1024

/* The message names the cause. It may quote users' text, so escape it before showing it. */
typedef struct ferry_error {
    ferry_code code;
    char message[FERRY_ERROR_BYTES];
} ferry_error;

typedef enum ferry_log_level {
    FERRY_LOG_WARNING,
    FERRY_LOG_INFO
} ferry_log_level;

/* The message is valid during the call, and needs escaping like an error's. */
typedef void ferry_log_fn(void *context, ferry_log_level level, const char *message);

#endif
