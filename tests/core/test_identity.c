/* Members, credentials, tokens and key files. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/identity/chain.h"
#include "core/identity/revocation.h"
#include "core/identity/token.h"

#include <cmocka.h>

#define assert_ok(call) assert_int_equal((call), FERRY_OK)
#define assert_fails(call, expected, text)                                                         \
    do {                                                                                           \
        assert_int_equal((call), (expected));                                                      \
        if (!strstr(error.message, (text)))                                                        \
            fail_msg("'%s' does not say '%s'", error.message, (text));                             \
    } while (0)

static ferry_error error;

static ferry_member member(int64_t id, const char *name, ferry_role role)
{
    ferry_member made;
    assert_ok(ferry_member_make(id, name, role, &made, &error));
    return made;
}

static ferry_identity found(ferry_role role)
{
    ferry_identity founder;
    ferry_member first = member(1, "founder", role);
    assert_ok(ferry_identity_found(&first, &founder, &error));
    return founder;
}

static char *invite(const ferry_identity *inviter, ferry_member invited)
{
    char *token = NULL;
    assert_ok(ferry_identity_invite(inviter, &invited, (ferry_terms){0}, &token, &error));
    return token;
}

static ferry_identity join(const ferry_identity *inviter, ferry_member invited)
{
    ferry_identity joined;
    char *token = invite(inviter, invited);
    assert_ok(ferry_identity_join(token, &joined, &error));
    free(token);
    return joined;
}

static int verify(const uint8_t *bytes, size_t size, const uint8_t *root)
{
    ferry_credential credential;
    return ferry_credential_verify((ferry_bytes){bytes, size}, root, &credential, &error);
}

static void names_are_short_printable_utf8(void **state)
{
    (void)state;
    static const char *const good[] = {"a", "till 3", u8"\u0645\u062E\u0632\u0646", u8"\U0001F69A"};
    static const char *const bad[] = {
        "",         "a\nb",         "\x1b[2J",          "\x7f",     "\xc2\x85", "caf\xe9",
        "\xc0\xaf", "\xed\xa0\x80", "\xf4\x90\x80\x80", "\xe2\x82", "\x80",     "\xe2\x80\xa8"};
    ferry_member made;
    for (size_t i = 0; i < FERRY_COUNT(good); i++)
        assert_string_equal(member(1, good[i], FERRY_ROLE_PEER).name, good[i]);
    for (size_t i = 0; i < FERRY_COUNT(bad); i++)
        assert_fails(ferry_member_make(1, bad[i], FERRY_ROLE_PEER, &made, &error), FERRY_INVALID,
                     "name");
    char name[FERRY_NAME_BYTES + 2] = {0};
    memset(name, 'n', FERRY_NAME_BYTES + 1);
    assert_fails(ferry_member_make(1, name, FERRY_ROLE_PEER, &made, &error), FERRY_INVALID, "64");
    assert_fails(ferry_member_make(0, "a", FERRY_ROLE_PEER, &made, &error), FERRY_INVALID, "id");
    assert_fails(ferry_member_make(1, "a", (ferry_role)2, &made, &error), FERRY_INVALID, "role");
}

static void a_joiner_is_what_its_invitation_says(void **state)
{
    (void)state;
    ferry_identity founder = found(FERRY_ROLE_PEER);
    ferry_identity hub = join(&founder, member(2, "hub", FERRY_ROLE_HUB));
    ferry_identity till = join(&hub, member(INT64_MAX, "till", FERRY_ROLE_PEER));
    ferry_credential seen;
    assert_ok(ferry_credential_verify(
        (ferry_bytes){till.credential.encoded, till.credential.encoded_size},
        founder.credential.key, &seen, &error));
    assert_true(seen.member.id == INT64_MAX && seen.links == 3);
    assert_string_equal(seen.member.name, "till");
    assert_string_equal(ferry_role_name(seen.member.role), "peer");
    assert_memory_equal(seen.key, till.secret_key + FERRY_SEED_BYTES, FERRY_PUBLIC_KEY_BYTES);

    ferry_credential_issuer(&seen, &seen);
    assert_string_equal(ferry_role_name(seen.member.role), "hub");
    assert_int_equal(seen.encoded_size, hub.credential.encoded_size);
    assert_memory_equal(seen.encoded, hub.credential.encoded, seen.encoded_size);
    assert_memory_equal(seen.key, hub.credential.key, FERRY_PUBLIC_KEY_BYTES);
}

static void a_peer_cannot_invite(void **state)
{
    (void)state;
    ferry_identity founder = found(FERRY_ROLE_HUB);
    ferry_identity peer = join(&founder, member(2, "peer", FERRY_ROLE_PEER));
    ferry_member guest = member(3, "guest", FERRY_ROLE_HUB);
    char *token = NULL;
    assert_fails(ferry_identity_invite(&peer, &guest, (ferry_terms){0}, &token, &error),
                 FERRY_DENIED, "is a peer");

    ferry_invitation forged;
    ferry_credential credential;
    assert_ok(ferry_chain_offer(&peer, &guest, (ferry_terms){0}, &forged, &error));
    assert_fails(ferry_chain_accept(&forged, peer.credential.key, &credential, &error),
                 FERRY_DENIED, "may not invite");
}

static void a_hub_cannot_issue_the_id_of_one_above_it(void **state)
{
    (void)state;
    ferry_identity founder = found(FERRY_ROLE_HUB);
    ferry_identity hub = join(&founder, member(2, "hub", FERRY_ROLE_HUB));
    char *token = invite(&hub, member(1, "usurper", FERRY_ROLE_HUB));
    assert_fails(ferry_identity_join(token, &hub, &error), FERRY_INVALID, "same id");
    free(token);
}

static void chains_end_at_the_limit(void **state)
{
    (void)state;
    char name[FERRY_NAME_BYTES + 1] = {0};
    memset(name, 'n', FERRY_NAME_BYTES);
    ferry_identity last = found(FERRY_ROLE_HUB);
    for (int64_t id = 2; id <= FERRY_CHAIN_LINKS; id++)
        last = join(&last, member(id, name, FERRY_ROLE_HUB));
    assert_int_equal(last.credential.links, FERRY_CHAIN_LINKS);
    ferry_member extra = member(99, "extra", FERRY_ROLE_PEER);
    char *token = NULL;
    assert_fails(ferry_identity_invite(&last, &extra, (ferry_terms){0}, &token, &error),
                 FERRY_DENIED, "limit");

    ferry_invitation forged;
    assert_ok(ferry_chain_offer(&last, &extra, (ferry_terms){0}, &forged, &error));
    assert_fails(ferry_chain_accept(&forged, last.credential.key, &last.credential, &error),
                 FERRY_DENIED, "malformed");
}

static void every_byte_of_a_credential_counts(void **state)
{
    (void)state;
    ferry_identity founder = found(FERRY_ROLE_HUB);
    ferry_credential till = join(&founder, member(2, "till", FERRY_ROLE_PEER)).credential;
    for (size_t at = 0; at < till.encoded_size; at++) {
        till.encoded[at] ^= 1;
        assert_int_equal(verify(till.encoded, till.encoded_size, NULL), FERRY_DENIED);
        till.encoded[at] ^= 1;
        assert_int_equal(verify(till.encoded, at, NULL),
                         at == founder.credential.encoded_size ? FERRY_OK : FERRY_DENIED);
    }
    assert_int_equal(verify(till.encoded, till.encoded_size + 1, NULL), FERRY_DENIED);
    ferry_identity other = found(FERRY_ROLE_HUB);
    assert_fails(verify(till.encoded, till.encoded_size, other.credential.root), FERRY_DENIED,
                 "another network");
}

static void a_token_survives_mail(void **state)
{
    (void)state;
    ferry_identity founder = found(FERRY_ROLE_HUB);
    char *token = invite(&founder, member(2, "till", FERRY_ROLE_PEER));
    assert_int_equal(
        strspn(token, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_"),
        strlen(token));
    char *mailed = NULL;
    assert_true(asprintf(&mailed, u8"\uFEFF \u201C%.72s\r\n> %.72s\n\t%s\u201D\u00A0'\n", token,
                         token + 72, token + 144) > 0);
    ferry_identity first;
    ferry_identity second;
    assert_ok(ferry_identity_join(mailed, &first, &error));
    assert_ok(ferry_identity_join(token, &second, &error));
    assert_int_equal(first.credential.member.id, second.credential.member.id);
    assert_memory_not_equal(first.credential.key, second.credential.key, FERRY_PUBLIC_KEY_BYTES);
    free(mailed);
    free(token);
}

static void a_damaged_token_is_explained(void **state)
{
    (void)state;
    ferry_identity joined = found(FERRY_ROLE_HUB);
    char *token = invite(&joined, member(2, "till", FERRY_ROLE_PEER));
    for (char *at = token + strlen("ferry1_"); *at; at++) {
        char right = *at;
        *at = right == 'A' ? 'B' : 'A';
        assert_fails(ferry_identity_join(token, &joined, &error), FERRY_INVALID, "mistyped");
        *at = '\0';
        assert_fails(ferry_identity_join(token, &joined, &error), FERRY_INVALID, "cut short");
        *at = right;
    }
    char *padded = NULL;
    assert_true(asprintf(&padded, "%s%020000d", token, 0) > 0);
    assert_fails(ferry_identity_join(padded, &joined, &error), FERRY_INVALID, "mistyped");
    assert_fails(ferry_identity_join(" \n", &joined, &error), FERRY_INVALID, "empty");
    assert_fails(ferry_identity_join("ferry.db", &joined, &error), FERRY_INVALID, "not an invit");
    assert_fails(ferry_identity_join("ferry2_AA", &joined, &error), FERRY_INVALID, "later version");
    free(padded);
    free(token);
}

static void a_token_cannot_be_promoted(void **state)
{
    (void)state;
    ferry_identity founder = found(FERRY_ROLE_HUB);
    char *token = invite(&founder, member(2, "till", FERRY_ROLE_PEER));
    ferry_invitation invitation;
    assert_ok(ferry_token_read(token, &invitation, &error));
    free(token);
    invitation.chain[founder.credential.encoded_size + sizeof(int64_t)] = FERRY_ROLE_HUB;
    assert_ok(ferry_token_write(&invitation, &token, &error));
    assert_fails(ferry_identity_join(token, &founder, &error), FERRY_INVALID, "false signature");
    free(token);
}

static void a_fleet_member_follows_from_its_key(void **state)
{
    (void)state;
    ferry_identity founder = found(FERRY_ROLE_HUB);
    ferry_member offer = member(INT64_C(0x1234567800000009), "kiosk", FERRY_ROLE_PEER);
    char *token = NULL;
    assert_ok(ferry_identity_invite(&founder, &offer, (ferry_terms){77, true}, &token, &error));
    ferry_identity joined[2];
    for (size_t i = 0; i < 2; i++) {
        assert_ok(ferry_identity_join(token, &joined[i], &error));
        const ferry_credential *own = &joined[i].credential;
        ferry_credential seen;
        assert_true(ferry_credential_read((ferry_bytes){own->encoded, own->encoded_size}, &seen));
        assert_true(seen.member.id == own->member.id && seen.member.id >> 32 == offer.id >> 32);
        assert_true(seen.offer_id == offer.id && seen.terms.fleet && seen.terms.expires_ms == 77);
        assert_int_equal(strlen(seen.member.name), strlen("kiosk-") + 12);
        assert_memory_equal(seen.member.name, "kiosk-", strlen("kiosk-"));
    }
    assert_true(joined[0].credential.member.id != joined[1].credential.member.id);
    assert_string_not_equal(joined[0].credential.member.name, joined[1].credential.member.name);
    free(token);
}

static void a_fleet_is_of_peers_with_room_for_their_names(void **state)
{
    (void)state;
    ferry_identity founder = found(FERRY_ROLE_HUB);
    char name[FERRY_NAME_BYTES] = {0};
    memset(name, 'n', 52);
    const ferry_member offers[] = {member(2, "depot", FERRY_ROLE_HUB),
                                   member(2, name, FERRY_ROLE_PEER)};
    for (size_t i = 0; i < FERRY_COUNT(offers); i++) {
        ferry_terms fleet = {.fleet = true};
        char *token = NULL;
        assert_fails(ferry_identity_invite(&founder, &offers[i], fleet, &token, &error),
                     FERRY_INVALID, "fleet");
        ferry_invitation forged;
        ferry_credential credential;
        assert_ok(ferry_chain_offer(&founder, &offers[i], fleet, &forged, &error));
        assert_fails(ferry_chain_accept(&forged, founder.credential.key, &credential, &error),
                     FERRY_DENIED, "malformed");
    }
}

static int verify_revocation(const uint8_t *bytes, size_t size, const uint8_t *root,
                             const uint8_t *key)
{
    ferry_revocation revocation;
    FERRY_TRY(ferry_revocation_read((ferry_bytes){bytes, size}, &revocation, &error));
    return ferry_revocation_verify(&revocation, root, key, &error);
}

static void every_byte_of_a_revocation_counts(void **state)
{
    (void)state;
    ferry_identity founder = found(FERRY_ROLE_HUB);
    ferry_identity hub = join(&founder, member(2, "hub", FERRY_ROLE_HUB));
    const uint8_t *root = hub.credential.root;
    const uint8_t *key = hub.credential.key;
    ferry_revocation revocation;
    assert_ok(ferry_revocation_sign(&hub, 3, &revocation, &error));
    uint8_t *bytes = revocation.encoded;
    size_t size = sizeof revocation.encoded;
    assert_ok(verify_revocation(bytes, size, root, key));
    for (size_t at = 0; at < size; at++) {
        bytes[at] ^= 1;
        assert_int_equal(verify_revocation(bytes, size, root, key), FERRY_DENIED);
        bytes[at] ^= 1;
        assert_int_equal(verify_revocation(bytes, at, root, key), FERRY_DENIED);
    }
    assert_int_equal(verify_revocation(bytes, size, key, key), FERRY_DENIED);
    assert_int_equal(verify_revocation(bytes, size, root, root), FERRY_DENIED);
    assert_int_equal(verify(bytes, size, root), FERRY_DENIED);
}

static void overwrite(const char *path, long at, const char *text)
{
    FILE *file = fopen(path, "r+");
    assert_non_null(file);
    assert_true(fseek(file, at, SEEK_SET) == 0 && fputs(text, file) >= 0);
    assert_int_equal(fclose(file), 0);
}

static void a_key_file_is_private_and_checked(void **state)
{
    (void)state;
    char folder[] = "/tmp/ferry-identity-XXXXXX";
    char path[sizeof folder + sizeof "/db.key"];
    assert_non_null(mkdtemp(folder));
    (void)snprintf(path, sizeof path, "%s/db.key", folder);
    ferry_identity saved = found(FERRY_ROLE_HUB);
    ferry_identity other = found(FERRY_ROLE_HUB);
    ferry_identity loaded = {.credential = saved.credential};
    assert_fails(ferry_identity_load_key(&loaded, path, &error), FERRY_INVALID, "is missing");

    assert_ok(ferry_identity_save_key(&saved, path, &error));
    struct stat status;
    assert_int_equal(stat(path, &status), 0);
    assert_int_equal(status.st_mode & 0777, 0600);
    assert_fails(ferry_identity_save_key(&other, path, &error), FERRY_INVALID, "already exists");
    assert_ok(ferry_identity_load_key(&loaded, path, &error));
    assert_memory_equal(loaded.secret_key, saved.secret_key, FERRY_SECRET_KEY_BYTES);
    assert_fails(ferry_identity_load_key(&other, path, &error), FERRY_INVALID, "another node");

    overwrite(path, status.st_size - 1, "\r\n\r\n");
    assert_ok(ferry_identity_load_key(&loaded, path, &error));
    overwrite(path, 30, "0000000000000000");
    assert_fails(ferry_identity_load_key(&loaded, path, &error), FERRY_INVALID, "damaged");
    overwrite(path, 0, "ferry-secret-key-2");
    assert_fails(ferry_identity_load_key(&loaded, path, &error), FERRY_INVALID, "later version");
    assert_int_equal(truncate(path, 0), 0);
    assert_fails(ferry_identity_load_key(&loaded, path, &error), FERRY_INVALID, "damaged");
    assert_fails(ferry_identity_load_key(&loaded, folder, &error), FERRY_STORAGE, "cannot read");
    assert_true(unlink(path) == 0 && rmdir(folder) == 0);
    assert_fails(ferry_identity_save_key(&saved, path, &error), FERRY_INVALID, "cannot create");
}

static void a_fellows_credential_is_refused_for_any_changed_byte_even_of_a_shared_link(void **state)
{
    (void)state;
    ferry_identity founder = found(FERRY_ROLE_HUB);
    ferry_identity own = join(&founder, member(2, "own", FERRY_ROLE_PEER));
    ferry_credential other = join(&founder, member(3, "other", FERRY_ROLE_PEER)).credential;
    ferry_bytes encoded = {other.encoded, other.encoded_size};
    ferry_credential seen;
    assert_ok(ferry_credential_verify_fellow(encoded, &own.credential, &seen, &error));
    assert_string_equal(seen.member.name, "other");
    for (size_t at = 0; at < other.encoded_size; at++) {
        other.encoded[at] ^= 1;
        assert_int_equal(ferry_credential_verify_fellow(encoded, &own.credential, &seen, &error),
                         FERRY_DENIED);
        other.encoded[at] ^= 1;
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(names_are_short_printable_utf8),
        cmocka_unit_test(a_joiner_is_what_its_invitation_says),
        cmocka_unit_test(a_peer_cannot_invite),
        cmocka_unit_test(a_hub_cannot_issue_the_id_of_one_above_it),
        cmocka_unit_test(chains_end_at_the_limit),
        cmocka_unit_test(every_byte_of_a_credential_counts),
        cmocka_unit_test(a_token_survives_mail),
        cmocka_unit_test(a_damaged_token_is_explained),
        cmocka_unit_test(a_token_cannot_be_promoted),
        cmocka_unit_test(a_fleet_member_follows_from_its_key),
        cmocka_unit_test(a_fleet_is_of_peers_with_room_for_their_names),
        cmocka_unit_test(every_byte_of_a_revocation_counts),
        cmocka_unit_test(a_key_file_is_private_and_checked),
        cmocka_unit_test(
            a_fellows_credential_is_refused_for_any_changed_byte_even_of_a_shared_link),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
