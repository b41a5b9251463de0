#include "net/transport/queues.h"

#include <linux/sockios.h>
#include <linux/tcp.h>
#include <netinet/in.h>
#include <sys/ioctl.h>

ferry_arrivals ferry_queues_arrivals(int fd)
{
    struct tcp_info info = {0};
    socklen_t size = sizeof info;
    if (fd < 0 || getsockopt(fd, IPPROTO_TCP, TCP_INFO, &info, &size) != 0)
        return (ferry_arrivals){0};
    return (ferry_arrivals){info.tcpi_bytes_received, info.tcpi_last_data_recv};
}

static size_t queued_bytes(int fd, unsigned long queue)
{
    int size = 0;
    return fd < 0 || ioctl(fd, queue, &size) != 0 ? 0 : (size_t)size;
}

size_t ferry_queues_unread(int fd)
{
    return queued_bytes(fd, SIOCINQ);
}

size_t ferry_queues_unacknowledged(int fd)
{
    return queued_bytes(fd, SIOCOUTQ);
}

size_t ferry_queues_unsent(int fd)
{
    return queued_bytes(fd, SIOCOUTQNSD);
}

void ferry_queues_limit_unsent(int fd, int bytes)
{
    (void)setsockopt(fd, IPPROTO_TCP, TCP_NOTSENT_LOWAT, &bytes, sizeof bytes);
}
