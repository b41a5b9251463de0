/* Making a file's name as durable as its contents. */
#ifndef FERRY_BASE_FOLDER_H
#define FERRY_BASE_FOLDER_H

/* Syncs the folder that the file at `path` is in. Returns 0 or an errno value. */
int ferry_folder_sync(const char *path);

#endif
