#include "tests/net/support/fake_node.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "core/exchange/exchange.h"
#include "net/api/reopen.h"

struct ferry_exchange {
    fake_node *fake;
    bool greeted;
    bool peer_failed;
    int sent;
    int ended_at; /* `sent`, when the last 'e' went; -1 before the first */
    int unacknowledged;
    int owed;
    bool peer_ended;
    ferry_progress progress;
};

static void require(bool condition)
{
    if (!condition)
        abort();
}

static void write_log(void *context, ferry_log_level level, const char *message)
{
    (void)level;
    fake_node *fake = context;
    pthread_mutex_lock(&fake->mutex);
    size_t used = strlen(fake->log);
    (void)snprintf(fake->log + used, sizeof fake->log - used, "%s\n", message);
    pthread_mutex_unlock(&fake->mutex);
}

int fake_node_logged(fake_node *fake, const char *text)
{
    int count = 0;
    pthread_mutex_lock(&fake->mutex);
    for (const char *at = strstr(fake->log, text); at; at = strstr(at + 1, text))
        count++;
    pthread_mutex_unlock(&fake->mutex);
    return count;
}

fake_node *fake_node_make(const char *token)
{
    fake_node *fake = calloc(1, sizeof *fake);
    require(fake && pthread_mutex_init(&fake->mutex, NULL) == 0);
    ferry_error error;
    ferry_member founder = {1, "founder", FERRY_ROLE_HUB};
    require((token ? ferry_identity_join(token, &fake->identity, &error)
                   : ferry_identity_found(&founder, &fake->identity, &error)) == FERRY_OK);
    memcpy(fake->folder, "/tmp/ferry-net-XXXXXX", sizeof "/tmp/ferry-net-XXXXXX");
    ferry_node *node = &fake->node;
    require(mkdtemp(fake->folder) && asprintf(&node->database, "%s/db", fake->folder) > 0 &&
            asprintf(&node->key_file, "%s/db.key", fake->folder) > 0);
    require(ferry_identity_save_key(&fake->identity, node->key_file, &error) == FERRY_OK);
    node->stop_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    node->replica.log = (ferry_log){write_log, fake};
    fake->data_bytes = 100;
    return fake;
}

fake_node *fake_node_invite(const fake_node *inviter, const char *name)
{
    static int64_t last_id = INT64_MAX;
    ferry_error error;
    ferry_member member;
    char *token = NULL;
    require(ferry_member_make(last_id--, name, FERRY_ROLE_PEER, &member, &error) == FERRY_OK &&
            ferry_identity_invite(&inviter->identity, &member, (ferry_terms){0}, &token, &error) ==
                FERRY_OK);
    fake_node *fake = fake_node_make(token);
    free(token);
    return fake;
}

fake_node *fake_node_copy(const fake_node *original)
{
    fake_node *fake = fake_node_make(NULL);
    ferry_error error;
    fake->identity = original->identity;
    require(unlink(fake->node.key_file) == 0 &&
            ferry_identity_save_key(&fake->identity, fake->node.key_file, &error) == FERRY_OK);
    return fake;
}

void fake_node_free(fake_node *fake)
{
    (void)unlink(fake->node.database);
    require(unlink(fake->node.key_file) == 0 && rmdir(fake->folder) == 0);
    close(fake->node.stop_fd);
    free(fake->node.database);
    free(fake->node.key_file);
    free(fake);
}

void fake_node_commit(fake_node *fake)
{
    fake->to_send++;
    FILE *file = fopen(fake->node.database, "a");
    require(file && fputc('.', file) != EOF && fclose(file) == 0);
}

int ferry_node_identity(const ferry_node *node, ferry_identity *identity, ferry_error *error)
{
    identity->credential = ((const fake_node *)node)->identity.credential;
    return ferry_identity_load_key(identity, node->key_file, error);
}

int ferry_node_reopen(ferry_node *node, const ferry_identity *identity, ferry_error *error)
{
    (void)identity, (void)error;
    fake_node *fake = (fake_node *)node;
    require(fake->exchanges == 0);
    fake->migrated = false;
    return FERRY_OK;
}

void ferry_stop(ferry_node *node)
{
    require(eventfd_write(node->stop_fd, 1) == 0);
}

void ferry_replica_take_key(ferry_replica *replica, const ferry_identity *identity)
{
    (void)identity;
    replica->has_key = true;
}

int ferry_replica_verify(ferry_replica *replica, ferry_error *error)
{
    if (((fake_node *)replica)->migrated)
        return FERRY_FAIL(error, FERRY_MIGRATED, "the database was migrated");
    return FERRY_OK;
}

int ferry_replica_start(ferry_replica *replica, int64_t now_ms, ferry_error *error)
{
    (void)now_ms;
    return ferry_replica_verify(replica, error);
}

int ferry_replica_poll(ferry_replica *replica, ferry_error *error)
{
    (void)error;
    fake_node *fake = (fake_node *)replica;
    fake->polled = fake->to_send;
    return FERRY_OK;
}

uint64_t ferry_replica_generation(const ferry_replica *replica)
{
    return (uint64_t)((const fake_node *)replica)->polled;
}

int ferry_replica_note_unreachable(ferry_replica *replica, const char *address,
                                   const ferry_error *cause, ferry_error *error)
{
    (void)address, (void)cause, (void)error;
    ((fake_node *)replica)->unreachable_notes++;
    return FERRY_OK;
}

int ferry_replica_note_address(ferry_replica *replica, int64_t peer, const char *address,
                               ferry_error *error)
{
    (void)address, (void)error;
    ((fake_node *)replica)->noted_peer = peer;
    return FERRY_OK;
}

int ferry_exchange_open(ferry_replica *replica, const ferry_credential *peer,
                        ferry_exchange_mode mode, ferry_exchange **opened, ferry_error *error)
{
    (void)peer, (void)mode;
    *opened = malloc(sizeof **opened);
    if (!*opened)
        return FERRY_FAIL_NOMEM(error);
    **opened = (ferry_exchange){.fake = (fake_node *)replica, .ended_at = -1};
    (*opened)->fake->exchanges++;
    return FERRY_OK;
}

static int check_lock(fake_node *fake, bool locked, ferry_error *error)
{
    FERRY_TRY(ferry_replica_verify(&fake->node.replica, error));
    if (!locked && fake->busy == 0)
        return FERRY_OK;
    fake->busy -= !locked;
    fake->refused_calls++;
    return FERRY_FAIL(error, FERRY_BUSY, "the database is locked");
}

static int receive_data(ferry_exchange *exchange, ferry_bytes message, ferry_error *error)
{
    fake_node *fake = exchange->fake;
    if (fake->refusal)
        return FERRY_FAIL(error, FERRY_STORAGE, "%s", fake->refusal);
    while (fake->held)
        usleep(1000);
    for (size_t i = 1; i < message.size; i++)
        require(message.data[i] == i % 251);
    exchange->progress.received++;
    fake->received++;
    return FERRY_OK;
}

int ferry_exchange_receive(ferry_exchange *exchange, ferry_bytes frame, int64_t now_ms,
                           ferry_error *error)
{
    require(exchange->greeted && now_ms > 0);
    FERRY_TRY(check_lock(exchange->fake, exchange->fake->locked, error));
    switch (frame.data[0]) {
    case 'd':
        return receive_data(exchange, frame, error);
    case 'e':
        exchange->owed++;
        exchange->peer_ended = true;
        return FERRY_OK;
    case 'a':
        exchange->unacknowledged--;
        return FERRY_OK;
    case 'f':
        exchange->peer_failed = true;
        return FERRY_FAIL(error, FERRY_PROTOCOL, "the peer gave up: %.*s", (int)frame.size - 1,
                          (const char *)frame.data + 1);
    default:
        return FERRY_OK;
    }
}

static void write_data(ferry_exchange *exchange, ferry_buffer *message)
{
    uint8_t *data = ferry_buffer_reserve(message, exchange->fake->data_bytes);
    require(data);
    message->size = exchange->fake->data_bytes;
    for (size_t i = 0; i < message->size; i++)
        data[i] = i == 0 ? 'd' : (uint8_t)(i % 251);
    exchange->sent++;
    exchange->progress.sent++;
}

int ferry_exchange_next(ferry_exchange *exchange, int64_t now_ms, ferry_buffer *frame,
                        ferry_error *error)
{
    require(now_ms > 0);
    FERRY_TRY(check_lock(exchange->fake, false, error));
    ferry_buffer_clear(frame);
    if (!exchange->greeted) {
        exchange->greeted = true;
        ferry_buffer_append(frame, "h", 1);
    } else if (exchange->fake->mute) {
        return FERRY_OK;
    } else if (exchange->sent < exchange->fake->to_send) {
        write_data(exchange, frame);
    } else if (exchange->ended_at != exchange->sent) {
        exchange->ended_at = exchange->sent;
        exchange->unacknowledged++;
        ferry_buffer_append(frame, "e", 1);
    } else if (exchange->owed > 0) {
        exchange->owed--;
        ferry_buffer_append(frame, "a", 1);
    }
    return ferry_buffer_check(frame, error);
}

void ferry_exchange_note_link(ferry_exchange *exchange, bool behind)
{
    (void)exchange, (void)behind;
}

bool ferry_exchange_is_settled(const ferry_exchange *exchange)
{
    return exchange->ended_at == exchange->sent && exchange->unacknowledged == 0 &&
           exchange->peer_ended && exchange->owed == 0;
}

int ferry_exchange_check_tables(const ferry_exchange *exchange, ferry_error *error)
{
    return exchange->fake->tables_differ ? FERRY_FAIL(error, FERRY_SCHEMA, "a table differs")
                                         : FERRY_OK;
}

ferry_progress ferry_exchange_progress(const ferry_exchange *exchange)
{
    return exchange->progress;
}

const ferry_haul *ferry_exchange_haul(const ferry_exchange *exchange)
{
    (void)exchange;
    static const ferry_haul none;
    return &none;
}

void ferry_exchange_fail(ferry_exchange *exchange, const ferry_error *cause, ferry_buffer *frame)
{
    exchange->fake->failures++;
    if (frame && !exchange->peer_failed) {
        ferry_buffer_append(frame, "f", 1);
        ferry_buffer_append(frame, cause->message, strlen(cause->message));
    }
}

void ferry_exchange_close(ferry_exchange *exchange)
{
    if (exchange)
        exchange->fake->exchanges--;
    free(exchange);
}
