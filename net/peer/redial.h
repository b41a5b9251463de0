/*
 * Keeps a connection to one URL: dials it again whenever it ends, with a jittered backoff. While
 * the member at that URL is connected in some other way, it waits.
 */
#ifndef FERRY_NET_REDIAL_H
#define FERRY_NET_REDIAL_H

#include "net/peer/dial.h"
#include "net/peer/journal.h"

typedef struct ferry_redial {
    ferry_dial dial;
    ferry_journal *journal;
    ferry_timer pause;
    uint32_t backoff_ms;
    int64_t member_id;       /* who last answered at this URL, or 0 */
    bool parked;             /* that member has another connection */
    int64_t noted_peer;      /* whom the database has at this URL, or 0 */
    ferry_error noted_cause; /* why the database has it as unreachable, or FERRY_OK */
} ferry_redial;

/* It must not move. The URL's text must outlive it. */
void ferry_redial_start(ferry_redial *redial, ferry_pool *pool, ferry_journal *journal,
                        const ferry_url *url);

/* Tells it that one of the pool's connections may have ended. */
void ferry_redial_review(ferry_redial *redial);

/* Forgets the backoff, because this machine's network has changed. */
void ferry_redial_hurry(ferry_redial *redial);

/* Must be followed by closing the pool. */
void ferry_redial_stop(ferry_redial *redial);

/* Draws a wait from the upper half of `*backoff_ms`, and then doubles that, up to the limit. */
uint32_t ferry_redial_draw_ms(uint32_t *backoff_ms);

#endif
