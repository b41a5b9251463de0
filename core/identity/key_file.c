/* The file that holds a node's secret key: one line, with a version and the key in hex. */
#include "codegen/base/folder.h"
#include "core/identity/identity.h"

#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define FAMILY "ferry-secret-key-"
#define PREFIX FAMILY "1 "

enum {
    PREFIX_BYTES = sizeof PREFIX - 1,
    LINE_BYTES = PREFIX_BYTES + 2 * FERRY_SECRET_KEY_BYTES + 1,
    FILE_BYTES = 2 * LINE_BYTES, /* an editor may have added space */
    FILE_MODE = S_IRUSR | S_IWUSR
};

/* These three return 0 or an errno value. */

static int write_line(int fd, const ferry_identity *identity)
{
    char line[LINE_BYTES] = PREFIX;
    sodium_bin2hex(line + PREFIX_BYTES, LINE_BYTES - PREFIX_BYTES, identity->secret_key,
                   sizeof identity->secret_key);
    line[LINE_BYTES - 1] = '\n';
    int cause = 0;
    for (size_t at = 0; at < sizeof line && cause == 0;) {
        ssize_t written = write(fd, line + at, sizeof line - at);
        if (written > 0)
            at += (size_t)written;
        else if (written == 0 || errno != EINTR)
            cause = written == 0 ? EIO : errno;
    }
    sodium_memzero(line, sizeof line);
    return cause == 0 && fsync(fd) != 0 ? errno : cause;
}

static int read_text(const char *path, char text[FILE_BYTES])
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return errno;
    int cause = 0;
    for (size_t at = 0; at < FILE_BYTES - 1 && cause == 0;) {
        ssize_t got = read(fd, text + at, FILE_BYTES - 1 - at);
        if (got == 0)
            break;
        if (got > 0)
            at += (size_t)got;
        else if (errno != EINTR)
            cause = errno;
    }
    close(fd);
    return cause;
}

int ferry_identity_save_key(const ferry_identity *identity, const char *path, ferry_error *error)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, FILE_MODE);
    if (fd < 0 && errno == EEXIST)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "the key file %s already exists; if its database is gone for good, "
                          "delete it and try again",
                          path);
    if (fd < 0) {
        int cause = errno;
        return FERRY_FAIL(error,
                          cause == ENOENT || cause == ENOTDIR ? FERRY_INVALID : FERRY_STORAGE,
                          "cannot create the key file %s: %s", path, strerror(cause));
    }
    int cause = write_line(fd, identity);
    if (close(fd) != 0 && cause == 0)
        cause = errno;
    if (cause == 0)
        cause = ferry_folder_sync(path);
    if (cause == 0)
        return FERRY_OK;
    const char *advice = unlink(path) == 0 ? "" : "; delete what is left of it";
    if (cause == ENOMEM && !*advice)
        return FERRY_FAIL_NOMEM(error);
    return FERRY_FAIL(error, FERRY_STORAGE, "cannot write the key file %s: %s%s", path,
                      strerror(cause), advice);
}

/* The secret key ends with the public key, which must follow from the rest: that shows damage. */
static bool parse_key(const char *hex, uint8_t *public_key, uint8_t *secret_key)
{
    uint8_t stored[FERRY_SECRET_KEY_BYTES];
    size_t size = 0;
    bool whole =
        sodium_hex2bin(stored, sizeof stored, hex, strlen(hex), " \t\r\n", &size, NULL) == 0 &&
        size == sizeof stored && crypto_sign_seed_keypair(public_key, secret_key, stored) == 0 &&
        sodium_memcmp(stored, secret_key, sizeof stored) == 0;
    sodium_memzero(stored, sizeof stored);
    return whole;
}

static int parse_text(ferry_identity *identity, const char *text, const char *path,
                      ferry_error *error)
{
    bool ours = strncmp(text, PREFIX, PREFIX_BYTES) == 0;
    if (!ours && strncmp(text, FAMILY, strlen(FAMILY)) == 0 && strchr(text, ' '))
        return FERRY_FAIL(error, FERRY_INVALID,
                          "the key file %s was made by a later version of Ferry; upgrade this one",
                          path);
    uint8_t public_key[FERRY_PUBLIC_KEY_BYTES];
    if (!ours || !parse_key(text + PREFIX_BYTES, public_key, identity->secret_key))
        return FERRY_FAIL(error, FERRY_INVALID,
                          "the key file %s is damaged, or is not a key file; restore it from a "
                          "backup, or join again as a new node",
                          path);
    if (memcmp(public_key, identity->credential.key, sizeof public_key) != 0)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "the key file %s belongs to another node, not to '%s'; use the key file "
                          "that was made with this database",
                          path, identity->credential.member.name);
    return FERRY_OK;
}

int ferry_identity_load_key(ferry_identity *identity, const char *path, ferry_error *error)
{
    char text[FILE_BYTES] = {0};
    int cause = read_text(path, text);
    int result = FERRY_OK;
    if (cause == ENOENT)
        result = FERRY_FAIL(error, FERRY_INVALID,
                            "the key file %s is missing; it was made with the database and must "
                            "move with it, or be named by FERRY_KEY_FILE",
                            path);
    else if (cause != 0)
        result =
            FERRY_FAIL(error, FERRY_STORAGE, "cannot read the key file %s: %s%s", path,
                       strerror(cause), cause == EACCES ? "; run as the user who owns it" : "");
    else
        result = parse_text(identity, text, path, error);
    sodium_memzero(text, sizeof text);
    if (result != FERRY_OK)
        ferry_identity_wipe(identity);
    return result;
}
