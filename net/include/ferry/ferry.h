/*
 * Ferry: peer-to-peer replication for SQLite.
 *
 * A function that takes a ferry_error returns FERRY_OK, or another ferry_code with the error filled
 * in. Arguments are borrowed for the call unless stated. Option structs are valid when zeroed.
 * One thread at a time may use a node; only ferry_stop() may be called from elsewhere. Callbacks
 * run on the calling thread, and may call nothing on their node but ferry_stop().
 */
#ifndef FERRY_FERRY_H
#define FERRY_FERRY_H

#ifdef __cplusplus
extern "C" {
#endif

#include <ferry/error.h>
#include <ferry/explanation.h>
#include <ferry/records.h>

typedef struct ferry_node ferry_node;

/* The library's version, as "MAJOR.MINOR.PATCH". */
const char *ferry_version(void);

typedef struct ferry_options {
    const char *key_file;  /* NULL: the database's path with ".key" added */
    const char *device_id; /* names this hardware; NULL: the machine id */
    ferry_log_fn *on_log;
    ferry_change_fn *on_change; /* called for each applied row, after its commit */
    void *context;              /* passed to both */
} ferry_options;

/* The SQL that `schema_file` stands for. Release it with free(). `options` may be NULL. */
int ferry_codegen(const char *schema_file, const ferry_options *options, char **sql,
                  ferry_error *error);

typedef struct ferry_init_options {
    const char *schema_file;
    const char *token; /* an invitation, to join its network; NULL founds a new one */
    const char *name;  /* the founder's name; NULL takes the host name */
    ferry_role role;   /* the founder's role */
} ferry_init_options;

/*
 * Makes `database` a node: creates it, or adopts it with its rows. A failure changes nothing.
 * `options` may be NULL.
 */
int ferry_init(const char *database, const ferry_init_options *init, const ferry_options *options,
               ferry_error *error);

/* `options` may be NULL. Its callbacks and context must stay valid until ferry_close(). */
int ferry_open(const char *database, const ferry_options *options, ferry_node **opened,
               ferry_error *error);

/* Accepts NULL. */
void ferry_close(ferry_node *node);

/* A secret, one-line token that lets one new node join within 30 days. Release it with free(). */
int ferry_invite(ferry_node *node, const char *name, ferry_role role, char **token,
                 ferry_error *error);

#define FERRY_NEVER_EXPIRES UINT32_MAX

typedef struct ferry_invite_options {
    ferry_role role;
    uint32_t lifetime_s; /* 0 means 30 days; or FERRY_NEVER_EXPIRES */
    bool fleet;          /* for any number of peers, each named `name`, a dash and 12 characters */
} ferry_invite_options;

/* The same, with a choice of terms. `options` may be NULL. */
int ferry_invite_with(ferry_node *node, const char *name, const ferry_invite_options *options,
                      char **token, ferry_error *error);

/*
 * Ends a membership, or withdraws an invitation, for good. `who` is a name, or an id in decimal.
 * Other nodes hear of it as they sync. Only the founder and hubs may revoke, and neither the
 * founder nor themselves. `revoked`, unless NULL, receives the member.
 */
int ferry_revoke(ferry_node *node, const char *who, ferry_member *revoked, ferry_error *error);

typedef struct ferry_sync_options {
    uint32_t timeout_ms; /* give up after this long without progress; 0 means 30 s */
    void (*on_progress)(void *context, const ferry_progress *progress);
    void *context;
    const char *ca_file; /* PEM authorities that wss:// trusts beside the system's, or NULL */
} ferry_sync_options;

/*
 * One two-way exchange with the node at `url`. FERRY_OK means that each side durably has what the
 * other had, apart from `result->held` rows. `result` is filled in after a failure too.
 * `options` may be NULL.
 */
int ferry_sync(ferry_node *node, const char *url, const ferry_sync_options *options,
               ferry_progress *result, ferry_error *error);

typedef struct ferry_serve_options {
    const char *listen;       /* "HOST:PORT", where port 0 picks a free one; NULL only dials */
    const char *const *peers; /* URLs to keep a connection to */
    size_t peer_count;
    void (*on_listening)(void *context, const char *url);
    void *context;
    const char *ca_file; /* as for ferry_sync() */
    bool discover;       /* find members on the LAN; with no `listen`, on a free port */
} ferry_serve_options;

/*
 * Replicates live until ferry_stop(), and then returns FERRY_OK. It follows a migration that
 * another program makes meanwhile. Like ferry_sync(), it obeys http_proxy, https_proxy and
 * no_proxy.
 */
int ferry_serve(ferry_node *node, const ferry_serve_options *options, ferry_error *error);

/*
 * Ends the node's running ferry_serve() or ferry_sync(), or else the next one to start.
 * Safe from any thread and from a signal handler.
 */
void ferry_stop(ferry_node *node);

/* Release the result with ferry_status_free(). */
int ferry_status_read(ferry_node *node, ferry_status **status, ferry_error *error);

/*
 * Why the row with this key does or does not go to `who`, which is a name or an id in decimal. An
 * unknown row is an answer, not an error. Release the result with ferry_explanation_free(), and do
 * not read it after ferry_close().
 */
int ferry_explain(ferry_node *node, const char *table, const ferry_value *key, size_t key_count,
                  const char *who, ferry_explanation **explanation, ferry_error *error);

/* Rows that this node holds, and then its own rows that peers hold. */
int ferry_list_held(ferry_node *node, ferry_entry_fn *visit, void *context, ferry_error *error);

/* The conflict log, oldest first. */
int ferry_list_conflicts(ferry_node *node, ferry_entry_fn *visit, void *context,
                         ferry_error *error);

/* Removes the conflicts that `choose` picks, and counts them. */
int ferry_clear_conflicts(ferry_node *node, ferry_choice_fn *choose, void *context, uint64_t *count,
                          ferry_error *error);

/* Tries the rows that this node holds again, and counts those that applied and those still held. */
int ferry_retry(ferry_node *node, uint64_t *freed, uint64_t *left, ferry_error *error);

/*
 * Gives up the held rows that `choose` picks, and counts them. The refusing node's version, or its
 * lack of one, then replaces each on every node, and the discarded values go to that node's
 * conflict log. For a row that a peer holds, this happens at the next exchange with that peer.
 */
int ferry_discard(ferry_node *node, ferry_choice_fn *choose, void *context, uint64_t *count,
                  ferry_error *error);

/*
 * Makes a copy of a node's database a new member, with a new key; the old key file is kept, with
 * ".old" added to its name. With a NULL token, the same member has moved to this hardware instead.
 * Unsent rows are kept either way.
 */
int ferry_reidentify(ferry_node *node, const char *token, ferry_error *error);

#ifdef __cplusplus
}
#endif

#include <ferry/bundle.h>
#include <ferry/check.h>
#include <ferry/migrate.h>
#include <ferry/tidy.h>

#endif
