/* The bounds on a bundle, beside those on its messages in core/limits.h. */
#ifndef FERRY_CORE_BUNDLE_LIMITS_H
#define FERRY_CORE_BUNDLE_LIMITS_H

enum {
    /* The plain text that is encrypted at a time. It is part of the format. */
    FERRY_BUNDLE_CHUNK_BYTES = 64 * 1024,
    /* A cover: 16 bytes for each epoch, of which a node keeps 1,024 and two for each peer. */
    FERRY_BUNDLE_COVER_BYTES = 32 * 1024 * 1024
};

#endif
