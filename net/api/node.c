/* The public API: opening a node, and the calls that need no network. */
#include "net/api/node.h"

#include <errno.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "core/replica/inbound/retry.h"
#include "core/replica/membership/members.h"
#include "core/replica/membership/revocation.h"
#include "core/replica/reports/explain.h"
#include "core/replica/reports/listing.h"
#include "core/replica/reports/status.h"
#include "net/api/device.h"
#include "net/loop/clock.h"
#include "net/presence.h"

enum {
    INVITATION_LIFETIME_S = 30 * 24 * 60 * 60
};

const char *ferry_version(void)
{
    return FERRY_VERSION_TEXT;
}

ferry_log ferry_options_log(const ferry_options *options)
{
    return options ? (ferry_log){options->on_log, options->context} : (ferry_log){0};
}

int ferry_node_start_library(ferry_error *error)
{
    return sodium_init() >= 0 ? FERRY_OK
                              : FERRY_FAIL(error, FERRY_STORAGE, "cannot start libsodium");
}

char *ferry_node_key_path(const char *database, const ferry_options *options)
{
    if (options && options->key_file)
        return strdup(options->key_file);
    /* Beside the file itself, so that every link to the database leads to the same key. */
    char *real = realpath(database, NULL);
    char *path = NULL;
    if (asprintf(&path, "%s.key", real ? real : database) < 0)
        path = NULL;
    free(real);
    return path;
}

/* Listings work without the key. Whatever needs it says so. */
static int lend_key(ferry_node *node, ferry_error *error)
{
    ferry_identity identity;
    int result = ferry_node_identity(node, &identity, error);
    if (result == FERRY_OK)
        ferry_replica_take_key(&node->replica, &identity);
    ferry_identity_wipe(&identity);
    return result == FERRY_NOMEM ? result : FERRY_OK;
}

static int open_node(ferry_node *node, const char *database, const ferry_options *options,
                     ferry_error *error)
{
    ferry_log log = ferry_options_log(options);
    FERRY_TRY(ferry_node_start_library(error));
    FERRY_TRY(ferry_replica_open(&node->replica, database, ferry_device_identify(database, options),
                                 &log, error));
    node->replica.on_change = options ? options->on_change : NULL;
    node->database = realpath(database, NULL);
    if (!node->database)
        return FERRY_FAIL(error, FERRY_STORAGE, "%s: %s", database, strerror(errno));
    node->key_file = ferry_node_key_path(database, options);
    if (!node->key_file)
        return FERRY_FAIL_NOMEM(error);
    if (node->replica.model->has_seals)
        FERRY_TRY(lend_key(node, error));
    node->stop_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if (node->stop_fd < 0)
        return FERRY_FAIL(error, FERRY_STORAGE, "cannot make an eventfd: %s", strerror(errno));
    return FERRY_OK;
}

int ferry_open(const char *database, const ferry_options *options, ferry_node **opened,
               ferry_error *error)
{
    *opened = NULL;
    ferry_node *node = calloc(1, sizeof *node);
    if (!node)
        return FERRY_FAIL_NOMEM(error);
    node->stop_fd = -1;
    int result = open_node(node, database, options, error);
    if (result == FERRY_OK)
        *opened = node;
    else
        ferry_close(node);
    return result;
}

void ferry_close(ferry_node *node)
{
    if (!node)
        return;
    ferry_replica_close(&node->replica);
    if (node->stop_fd >= 0)
        (void)close(node->stop_fd); /* an eventfd has nothing to lose */
    free(node->database);
    free(node->key_file);
    free(node);
}

void ferry_stop(ferry_node *node)
{
    /* The write fails only when the counter is full, and then it is readable anyway. */
    int saved = errno;
    (void)eventfd_write(node->stop_fd, 1);
    errno = saved;
}

int ferry_invite(ferry_node *node, const char *name, ferry_role role, char **token,
                 ferry_error *error)
{
    return ferry_invite_with(node, name, &(ferry_invite_options){.role = role}, token, error);
}

int ferry_invite_with(ferry_node *node, const char *name, const ferry_invite_options *options,
                      char **token, ferry_error *error)
{
    *token = NULL;
    ferry_invite_options chosen = options ? *options : (ferry_invite_options){0};
    ferry_invite_request request = {name ? name : "", chosen.role, .fleet = chosen.fleet};
    if (chosen.lifetime_s != FERRY_NEVER_EXPIRES)
        request.lifetime_ms =
            INT64_C(1000) * (chosen.lifetime_s ? chosen.lifetime_s : INVITATION_LIFETIME_S);

    FERRY_TRY(ferry_replica_verify(&node->replica, error));
    ferry_identity identity;
    int result = ferry_node_identity(node, &identity, error);
    if (result == FERRY_OK)
        result = ferry_members_invite(&node->replica, &identity, &request, ferry_clock_unix_ms(),
                                      token, error);
    ferry_identity_wipe(&identity);
    return result;
}

int ferry_revoke(ferry_node *node, const char *who, ferry_member *revoked, ferry_error *error)
{
    FERRY_TRY(ferry_replica_verify(&node->replica, error));
    ferry_identity identity;
    int result = ferry_node_identity(node, &identity, error);
    if (result == FERRY_OK)
        result = ferry_revocation_issue(&node->replica, &identity, who ? who : "",
                                        ferry_clock_unix_ms(), revoked, error);
    ferry_identity_wipe(&identity);
    return result;
}

int ferry_status_read(ferry_node *node, ferry_status **status, ferry_error *error)
{
    FERRY_TRY(ferry_status_gather(&node->replica, ferry_clock_unix_ms(), status, error));
    for (size_t i = 0; i < (*status)->peer_count; i++) {
        if (ferry_presence_test(node->key_file, (*status)->peers[i].member.id))
            ferry_status_connect(*status, i);
    }
    return FERRY_OK;
}

int ferry_explain(ferry_node *node, const char *table, const ferry_value *key, size_t key_count,
                  const char *who, ferry_explanation **explanation, ferry_error *error)
{
    ferry_question question = {table ? table : "", key, key ? key_count : 0, who ? who : ""};
    return ferry_explain_row(&node->replica, &question, ferry_clock_unix_ms(), explanation, error);
}

int ferry_list_held(ferry_node *node, ferry_entry_fn *visit, void *context, ferry_error *error)
{
    return ferry_listing_held(&node->replica, visit, context, error);
}

int ferry_list_conflicts(ferry_node *node, ferry_entry_fn *visit, void *context, ferry_error *error)
{
    return ferry_listing_conflicts(&node->replica, visit, context, error);
}

int ferry_clear_conflicts(ferry_node *node, ferry_choice_fn *choose, void *context, uint64_t *count,
                          ferry_error *error)
{
    return ferry_listing_clear(&node->replica, choose, context, count, error);
}

int ferry_retry(ferry_node *node, uint64_t *freed, uint64_t *left, ferry_error *error)
{
    return ferry_retry_now(&node->replica, ferry_clock_unix_ms(), freed, left, error);
}

int ferry_discard(ferry_node *node, ferry_choice_fn *choose, void *context, uint64_t *count,
                  ferry_error *error)
{
    return ferry_listing_discard(&node->replica, ferry_clock_unix_ms(), choose, context, count,
                                 error);
}
