/*
 * Changing a node's identity, and finding its key. The database and the key file cannot change in
 * one step, so the new key waits beside the old one until the database has committed to it.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/replica/membership/admission.h"
#include "net/api/node.h"
#include "net/loop/clock.h"

/* Release it with free(). NULL if memory runs out. */
static char *beside_key(const ferry_node *node, const char *ending)
{
    char *path = NULL;
    return asprintf(&path, "%s%s", node->key_file, ending) < 0 ? NULL : path;
}

/* The old key is kept, in case this was no copy, or the original uses the same key file. */
static int promote_key(const ferry_node *node, const char *new_key, ferry_error *error)
{
    char *old_key = beside_key(node, ".old");
    if (!old_key)
        return FERRY_FAIL_NOMEM(error);
    int result = FERRY_OK;
    if ((rename(node->key_file, old_key) != 0 && errno != ENOENT) ||
        rename(new_key, node->key_file) != 0)
        result = FERRY_FAIL(error, FERRY_STORAGE, "cannot rename %s to %s: %s", new_key,
                            node->key_file, strerror(errno));
    free(old_key);
    return result;
}

int ferry_node_identity(const ferry_node *node, ferry_identity *identity, ferry_error *error)
{
    identity->credential = node->replica.self;
    int result = ferry_identity_load_key(identity, node->key_file, error);
    if (result != FERRY_INVALID)
        return result;

    /* A change of identity may have been cut short after its commit. */
    ferry_error other;
    char *new_key = beside_key(node, ".new");
    identity->credential = node->replica.self;
    if (new_key && ferry_identity_load_key(identity, new_key, &other) == FERRY_OK)
        result = promote_key(node, new_key, error);
    free(new_key);
    return result;
}

static int join_anew(ferry_node *node, const char *token, const char *new_key,
                     ferry_enrolment enrolment, ferry_identity *identity, ferry_error *error)
{
    /* This finishes any earlier change, so a new key that is still there belongs to none. */
    (void)ferry_node_identity(node, identity, error); /* a copy may well have no key */
    if (unlink(new_key) != 0 && errno != ENOENT)
        return FERRY_FAIL(error, FERRY_STORAGE, "cannot remove %s: %s", new_key, strerror(errno));
    FERRY_TRY(ferry_identity_join(token, identity, error));
    enrolment.identity = identity;
    enrolment.key_file = new_key;
    enrolment.token = token;
    FERRY_TRY(ferry_replica_reidentify(&node->replica, &enrolment, error));
    ferry_admission_warn_of_expiry(&node->replica.log, &identity->credential, enrolment.now_ms);
    return promote_key(node, new_key, error);
}

int ferry_reidentify(ferry_node *node, const char *token, ferry_error *error)
{
    ferry_enrolment enrolment = {.hardware = node->replica.device.hardware,
                                 .now_ms = ferry_clock_unix_ms()};
    if (!token)
        return ferry_replica_reidentify(&node->replica, &enrolment, error);
    char *new_key = beside_key(node, ".new");
    if (!new_key)
        return FERRY_FAIL_NOMEM(error);
    ferry_identity identity;
    int result = join_anew(node, token, new_key, enrolment, &identity, error);
    ferry_identity_wipe(&identity);
    free(new_key);
    return result;
}
