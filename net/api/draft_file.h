/* A file that gets its name only once it is whole and on the disk. */
#ifndef FERRY_NET_API_DRAFT_FILE_H
#define FERRY_NET_API_DRAFT_FILE_H

#include <stdio.h>

#include "codegen/base/error.h"

typedef struct ferry_draft_file {
    FILE *file;
    const char *path;
    char *partial; /* its name until then */
} ferry_draft_file;

int ferry_draft_file_open(ferry_draft_file *draft, const char *path, ferry_error *error);

/* Puts the file in place if `result` is FERRY_OK, and otherwise removes it. Gives the first
 * failure. */
int ferry_draft_file_close(ferry_draft_file *draft, int result, ferry_error *error);

#endif
