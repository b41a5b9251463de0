#include "net/presence.h"

#include <fcntl.h>
#include <unistd.h>

static struct flock member_lock(int64_t member_id, short type)
{
    return (struct flock){.l_type = type, .l_whence = SEEK_SET, .l_start = member_id, .l_len = 1};
}

int ferry_presence_open(const char *key_file)
{
    return open(key_file, O_RDONLY | O_CLOEXEC);
}

bool ferry_presence_mark(int presence_fd, int64_t member_id, bool connected)
{
    struct flock lock = member_lock(member_id, connected ? F_RDLCK : F_UNLCK);
    return fcntl(presence_fd, F_OFD_SETLK, &lock) == 0;
}

bool ferry_presence_test(const char *key_file, int64_t member_id)
{
    int fd = ferry_presence_open(key_file);
    if (fd < 0)
        return false;
    struct flock lock = member_lock(member_id, F_WRLCK);
    bool connected = fcntl(fd, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
    close(fd);
    return connected;
}
