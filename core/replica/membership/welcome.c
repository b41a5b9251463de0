#include "core/replica/membership/welcome.h"

#include <sodium.h>

#include "core/store/bundles.h"

enum {
    SEALED_BYTES = crypto_box_SEALBYTES + sizeof(ferry_box_keys)
};

int ferry_welcome_offer(ferry_work *work, int64_t member, ferry_terms terms, const char *token,
                        ferry_error *error)
{
    if (terms.fleet)
        return FERRY_OK;
    ferry_box_keys keys;
    FERRY_TRY(ferry_box_of_token(token, &keys, error));
    sodium_memzero(keys.secret_key, sizeof keys.secret_key);
    ferry_welcome welcome = {{keys.public_key, sizeof keys.public_key}, terms.expires_ms};
    return ferry_store_save_welcome(work->store, member, welcome, error);
}

int ferry_welcome_accept(ferry_work *work, const char *token, ferry_error *error)
{
    const ferry_credential *self = &work->replica->self;
    uint8_t own_key[FERRY_BOX_KEY_BYTES];
    uint8_t sealed[SEALED_BYTES];
    ferry_box_keys keys;
    if (self->terms.fleet)
        return FERRY_OK;
    FERRY_TRY(ferry_box_of_member(self, own_key, error));
    FERRY_TRY(ferry_box_of_token(token, &keys, error));
    bool done = crypto_box_seal(sealed, (const uint8_t *)&keys, sizeof keys, own_key) == 0;
    sodium_memzero(&keys, sizeof keys);
    if (!done)
        return FERRY_FAIL(error, FERRY_STORAGE, "cannot seal a key");
    return ferry_store_save_welcome(work->store, self->member.id,
                                    (ferry_welcome){.key = {sealed, sizeof sealed}}, error);
}

int ferry_welcome_recall(ferry_work *work, const ferry_box_keys *own, ferry_box_keys *welcome,
                         bool *found, ferry_error *error)
{
    ferry_arena arena = {0};
    ferry_welcome stored;
    int result = ferry_store_load_welcome(work->store, work->replica->self.member.id, &arena,
                                          &stored, error);
    *found = result == FERRY_OK && stored.key.size == SEALED_BYTES &&
             crypto_box_seal_open((uint8_t *)welcome, stored.key.data, SEALED_BYTES,
                                  own->public_key, own->secret_key) == 0;
    ferry_arena_close(&arena);
    return result;
}
