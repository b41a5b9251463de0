/* The network's bounds and timers. docs/networking.md explains them to users. */
#ifndef FERRY_NET_LIMITS_H
#define FERRY_NET_LIMITS_H

#include "core/limits.h"

enum {
    /* One Noise message, which is one websocket message. Noise fixes this bound. */
    FERRY_FRAME_BYTES = 65535,
    /* The same, until the peer has proved that it is a member. */
    FERRY_HANDSHAKE_FRAME_BYTES = FERRY_CREDENTIAL_BYTES + 128,
    /* Reading pauses while this much waits, in whole messages, for the exchange to take it. */
    FERRY_BACKLOG_BYTES = 64 * 1024,
    /* Writing pauses while the kernel holds this much unsent, which nothing can overtake or recall.
     */
    FERRY_UNSENT_BYTES = 256 * 1024,
    /* Read from one socket at a time. */
    FERRY_READ_BYTES = 8 * 1024,
    /* A TLS server passes on only whole records, so this much at a time is its sign of life. */
    FERRY_TLS_RECORD_BYTES = 4 * 1024,

    /* Connections that a node holds, if the limit on open files allows so many. */
    FERRY_CONNECTIONS = 16 * 1024,
    /* Open files that connections leave to the database and the application. */
    FERRY_SPARE_FILES = 64,
    /* Accepted connections whose peer has not yet proved that it is a member. */
    FERRY_HANDSHAKES = 256,
    /* Connections accepted in one turn of the loop. */
    FERRY_ACCEPTS = 64,
    /* Addresses tried for one host name. */
    FERRY_HOST_ADDRESSES = 16,
    /* Failures that the log remembers, so as not to repeat them. */
    FERRY_LOGGED_FAILURES = 2048,
    /* The parts of a URL. */
    FERRY_HOST_BYTES = 255,
    FERRY_PATH_BYTES = 1023,
    /* A proxy's USER:PASSWORD, and its answer to CONNECT. */
    FERRY_PROXY_LOGIN_BYTES = 384,
    FERRY_PROXY_ANSWER_BYTES = 8 * 1024,
    /* This machine's addresses that are watched and announced. */
    FERRY_OWN_ADDRESSES = 32,

    /* Discovered members that a node keeps a connection to: the next on the ring, and one more. */
    FERRY_RING_NEIGHBOURS = 2,
    /* Connections that it dials for that, with one to spare for trying a failed member again. */
    FERRY_ROOM_DIALS = FERRY_RING_NEIGHBOURS + 2,
    /* Connections that it keeps from members that discovered it. */
    FERRY_ROOM_GUESTS = 5,
    /* Announced nodes that it remembers, and the addresses of each. */
    FERRY_ROOM_NODES = 256,
    FERRY_NODE_ADDRESSES = 8,
    /* Multicast DNS records, anybody's, that Avahi keeps for each interface and family. */
    FERRY_MDNS_RECORDS = 4096,
};

enum {
    /* From the start of a connection to the end of its handshake, while bytes keep coming. */
    FERRY_HANDSHAKE_MS = 120 * 1000,
    /* When FERRY_HANDSHAKES is reached, one that has taken this long gives way to a newcomer. */
    FERRY_HANDSHAKE_GRACE_MS = 3 * 1000,
    /* For TCP to connect, when there is another address or member to try. */
    FERRY_CONNECT_MS = 3 * 1000,
    /* A side that has sent nothing for this long sends a keepalive. */
    FERRY_KEEPALIVE_MS = 10 * 1000,
    /* While it is busy with rows it does so this often, and the peer counts that as progress. */
    FERRY_WORKING_MS = 250,
    /* A link on which nothing has arrived for this long is dead. */
    FERRY_SILENCE_MS = 25 * 1000,
    /* The same, once another process of that member has connected, as after a restart. */
    FERRY_DOUBT_MS = FERRY_KEEPALIVE_MS + 3 * 1000,
    /* For the last messages of a connection to be sent, or taken by the exchange. */
    FERRY_CLOSE_MS = 5 * 1000,
    /* How often the deadlines above are checked. */
    FERRY_SWEEP_MS = 1000,

    /* Exchanges run for about this long before the sockets are served again. */
    FERRY_SLICE_MS = 10,
    /* After writing almost without a break for this long, the node leaves the database alone. */
    FERRY_STINT_MS = 600,
    FERRY_CONTENDED_STINT_MS = 150,
    FERRY_REST_MS = 110,
    /* Between tries while another program holds the database. */
    FERRY_BUSY_RETRY_MS = 10,
    /* Between tries while there is no room to accept a connection. */
    FERRY_ACCEPT_RETRY_MS = 20,
    /* The wait before dialling again doubles from the first to the last, less up to half. */
    FERRY_REDIAL_FIRST_MS = 200,
    FERRY_REDIAL_LAST_MS = 30 * 1000,
    /* The longest wait between looks for other programs' commits, with inotify and without. */
    FERRY_POLL_MS = 1000,
    FERRY_BLIND_POLL_MS = 50,
    /* The shortest time between log lines that strangers cause. */
    FERRY_STRANGER_LOG_MS = 1000,
    /* For a burst of changes to this machine's addresses, or to a room, to end. */
    FERRY_CALM_MS = 250,
    /* A jump of the wall clock, or a pause of the process, that starts discovery afresh. */
    FERRY_JUMP_MS = 5 * 1000,
    /* How long an announcement holds. Each is asked for again before then. */
    FERRY_ANNOUNCEMENT_MS = 30 * 1000,
    /* A discovered connection that has settled and lasted this long may give way to another. */
    FERRY_VISIT_MS = 10 * 1000,
    /* A connection takes over a haul from another only if it is this many times as fast. */
    FERRY_OVERTAKING_FACTOR = 2,
    /* The default for ferry_sync_options.timeout_ms. */
    FERRY_SYNC_TIMEOUT_MS = 30 * 1000,
};

#endif
