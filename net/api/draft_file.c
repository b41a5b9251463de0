#include "net/api/draft_file.h"

#include <errno.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "codegen/base/folder.h"

int ferry_draft_file_open(ferry_draft_file *draft, const char *path, ferry_error *error)
{
    *draft = (ferry_draft_file){.path = path};
    if (!*path)
        return FERRY_FAIL(error, FERRY_INVALID, "the file's name is empty");
    if (asprintf(&draft->partial, "%s.partial-%08x", path, (unsigned)randombytes_random()) < 0)
        return FERRY_FAIL_NOMEM(error);
    draft->file = fopen(draft->partial, "wbxe");
    if (draft->file)
        return FERRY_OK;
    int cause = errno;
    free(draft->partial);
    return FERRY_FAIL(error, cause == ENOENT || cause == ENOTDIR ? FERRY_INVALID : FERRY_STORAGE,
                      "cannot create %s: %s", path, strerror(cause));
}

int ferry_draft_file_close(ferry_draft_file *draft, int result, ferry_error *error)
{
    int cause = 0;
    if (result == FERRY_OK && (fflush(draft->file) != 0 || fsync(fileno(draft->file)) != 0))
        cause = errno;
    if (fclose(draft->file) != 0 && cause == 0)
        cause = errno;
    if (result == FERRY_OK && cause == 0 && rename(draft->partial, draft->path) != 0)
        cause = errno;
    if (result == FERRY_OK && cause == 0)
        cause = ferry_folder_sync(draft->path);
    else
        (void)unlink(draft->partial); /* the first failure is the one to report */
    free(draft->partial);
    if (result == FERRY_OK && cause != 0)
        return FERRY_FAIL(error, FERRY_STORAGE, "cannot write %s: %s", draft->path,
                          strerror(cause));
    return result;
}
