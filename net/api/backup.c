/* ferry_backup(): where a copy may go, and putting it there whole. */
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/stat.h>
#include <unistd.h>

#include "codegen/base/folder.h"
#include "core/replica/work.h"
#include "core/store/inspection.h"
#include "net/api/node.h"

enum {
    NAME_BYTES = PATH_MAX + NAME_MAX + 32
};

typedef struct backup {
    ferry_node *node;
    ferry_backup_options options;
    const char *path; /* as it was given, for messages */
    char target[NAME_BYTES];
    char partial[NAME_BYTES];
    char key[NAME_BYTES];
    bool key_is_new;
} backup;

static const char *const companions[] = {"-wal", "-shm", "-journal"};

static bool join(char name[NAME_BYTES], const char *start, const char *end)
{
    int size = snprintf(name, NAME_BYTES, "%s%s", start, end);
    return size >= 0 && size < NAME_BYTES;
}

static int fail_system(const backup *self, int cause, ferry_error *error)
{
    if (cause == EEXIST)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "%s exists already; choose another name, or replace it with --force",
                          self->path);
    bool misnamed = cause == ENOENT || cause == ENOTDIR || cause == ENAMETOOLONG;
    return FERRY_FAIL(error, misnamed ? FERRY_INVALID : FERRY_STORAGE, "cannot write %s: %s",
                      self->path, cause == ENOENT ? "its folder does not exist" : strerror(cause));
}

static int choose_names(backup *self, ferry_error *error)
{
    const char *slash = strrchr(self->path, '/');
    char given[NAME_BYTES];
    char folder[PATH_MAX];
    if (!join(given, self->path, ""))
        return fail_system(self, ENAMETOOLONG, error);
    if (!realpath(dirname(given), folder))
        return fail_system(self, errno, error);
    bool fits = join(given, folder, strcmp(folder, "/") == 0 ? "" : "/") &&
                join(self->target, given, slash ? slash + 1 : self->path) &&
                join(self->partial, self->target, ".partial-XXXXXX") &&
                join(self->key, self->target, ".key");
    return fits ? FERRY_OK : fail_system(self, ENAMETOOLONG, error);
}

static bool is_same_file(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return strcmp(a, b) == 0 || (stat(a, &first) == 0 && stat(b, &second) == 0 &&
                                 first.st_dev == second.st_dev && first.st_ino == second.st_ino);
}

static int check_target(const backup *self, ferry_error *error)
{
    char name[NAME_BYTES];
    bool own = is_same_file(self->target, self->node->database) ||
               is_same_file(self->target, self->node->key_file);
    for (size_t i = 0; i < FERRY_COUNT(companions); i++)
        own |= join(name, self->node->database, companions[i]) && is_same_file(self->target, name);
    if (own)
        return FERRY_FAIL(error, FERRY_INVALID,
                          "%s is one of the node's own files; choose another name", self->path);
    struct stat file;
    if (stat(self->target, &file) == 0 && !S_ISREG(file.st_mode))
        return FERRY_FAIL(error, FERRY_INVALID, "%s is not a file; name the file to write",
                          self->path);
    if (lstat(self->target, &file) == 0 && !self->options.replace)
        return fail_system(self, EEXIST, error);
    /* SQLite would play another database's journal into the copy. */
    for (size_t i = 0; i < FERRY_COUNT(companions); i++) {
        if (join(name, self->target, companions[i]) && lstat(name, &file) == 0)
            return FERRY_FAIL(
                error, FERRY_INVALID,
                "%s%s exists, so a database of that name is open or was not closed; choose another name",
                self->path, companions[i]);
    }
    return FERRY_OK;
}

/* Whatever else stands in the key's place may be the only copy of another node's, and stays. */
static int save_key(backup *self, bool *saved, ferry_error *error)
{
    ferry_identity identity = {.credential = self->node->replica.self};
    struct stat file;
    int result = FERRY_OK;
    if (lstat(self->key, &file) == 0) {
        *saved = ferry_identity_load_key(&identity, self->key, error) == FERRY_OK;
        if (!*saved)
            result = FERRY_FAIL(error, FERRY_INVALID,
                                "%s.key exists and is not this node's key; choose another name",
                                self->path);
    } else if (ferry_node_identity(self->node, &identity, error) == FERRY_OK) {
        result = ferry_identity_save_key(&identity, self->key, error);
        *saved = self->key_is_new = result == FERRY_OK;
    } else {
        ferry_log_write(&self->node->replica.log, FERRY_LOG_WARNING, "the backup has no key: %s",
                        error->message);
    }
    ferry_identity_wipe(&identity);
    return result;
}

static bool must_stop(void *node)
{
    eventfd_t count = 0;
    return eventfd_read(((ferry_node *)node)->stop_fd, &count) == 0;
}

/* The copy is open to nobody to whom the database is not. Some file systems keep no modes. */
static void copy_permissions(const backup *self, int fd)
{
    struct stat original;
    if (stat(self->node->database, &original) != 0)
        return;
    bool same_group = fchown(fd, (uid_t)-1, original.st_gid) == 0;
    if (fchmod(fd, original.st_mode & (same_group ? 0666U : 0600U)) != 0)
        ferry_log_write(&self->node->replica.log, FERRY_LOG_WARNING,
                        "cannot give %s the database's permissions: %s", self->path,
                        strerror(errno));
}

static int fill(const backup *self, int fd, uint64_t *bytes, ferry_error *error)
{
    ferry_store *store = self->node->replica.store;
    FERRY_TRY(ferry_store_begin(store, FERRY_READ, FERRY_LONG_WAIT_MS, error));
    int result = ferry_store_copy(store, self->partial, must_stop, self->node, error);
    if (result == FERRY_STORAGE)
        ferry_error_prefix(error, "cannot copy the database to %s", self->path);
    FERRY_TRY(ferry_store_end(store, result, error));
    copy_permissions(self, fd);
    struct stat file;
    if (fsync(fd) != 0 || fstat(fd, &file) != 0)
        return fail_system(self, errno, error);
    *bytes = (uint64_t)file.st_size;
    return FERRY_OK;
}

/* Gives 0 or an errno value. */
static int put_in_place(const backup *self)
{
    if (self->options.replace)
        return rename(self->partial, self->target) == 0 ? 0 : errno;
    if (renameat2(AT_FDCWD, self->partial, AT_FDCWD, self->target, RENAME_NOREPLACE) == 0)
        return 0;
    /* A network file system may have only links. */
    if (errno != EINVAL && errno != ENOSYS)
        return errno;
    return link(self->partial, self->target) == 0 && unlink(self->partial) == 0 ? 0 : errno;
}

static void remove_leftover(const backup *self, const char *name)
{
    if (unlink(name) != 0 && errno != ENOENT)
        ferry_log_write(&self->node->replica.log, FERRY_LOG_WARNING, "cannot remove %s: %s", name,
                        strerror(errno));
}

static int write_copy(backup *self, ferry_backup_result *made, ferry_error *error)
{
    int fd = mkostemp(self->partial, O_CLOEXEC);
    if (fd < 0)
        return fail_system(self, errno, error);
    int result = self->options.without_key ? FERRY_OK : save_key(self, &made->has_key, error);
    if (result == FERRY_OK)
        result = fill(self, fd, &made->bytes, error);
    int cause = close(fd) == 0 ? 0 : errno;
    if (result == FERRY_OK && cause == 0)
        cause = put_in_place(self);
    if (result != FERRY_OK || cause != 0) {
        remove_leftover(self, self->partial);
        if (self->key_is_new)
            remove_leftover(self, self->key);
    } else {
        cause = ferry_folder_sync(self->target);
    }
    return result == FERRY_OK && cause != 0 ? fail_system(self, cause, error) : result;
}

int ferry_backup(ferry_node *node, const char *path, const ferry_backup_options *options,
                 ferry_backup_result *result, ferry_error *error)
{
    *result = (ferry_backup_result){0};
    if (!path || !*path)
        return FERRY_FAIL(error, FERRY_INVALID, "the backup's path is empty");
    backup self = {node, options ? *options : (ferry_backup_options){0}, .path = path};
    FERRY_TRY(choose_names(&self, error));
    FERRY_TRY(check_target(&self, error));
    return write_copy(&self, result, error);
}
