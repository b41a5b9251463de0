#include "net/api/pause.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>

int ferry_node_pause(const ferry_node *node, int pause_ms, ferry_error *error)
{
    struct pollfd stop = {.fd = node->stop_fd, .events = POLLIN};
    eventfd_t count = 0;
    if (poll(&stop, 1, pause_ms) < 0 && errno != EINTR)
        return FERRY_FAIL(error, FERRY_STORAGE, "cannot wait: %s", strerror(errno));
    if (eventfd_read(node->stop_fd, &count) == 0)
        return FERRY_FAIL(error, FERRY_STOPPED, "stopped before the end; nothing is lost");
    return FERRY_OK;
}
