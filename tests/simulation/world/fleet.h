/* The run's databases, and which of them are neighbours. */
#ifndef FERRY_SIMULATION_FLEET_H
#define FERRY_SIMULATION_FLEET_H

#include "tests/exchange/support/mesh.h"

enum {
    MAX_MEMBERS = 12,
    MAX_SITES = MAX_MEMBERS + 1 /* one may be a copy */
};

/* One database, with its application and its Ferry process. */
typedef struct site {
    node *at;
    const char *name;
    size_t index;
    size_t member;    /* the index of the site that it is a copy of, or else its own */
    bool lazy;        /* its application does not sync its commits */
    bool locked;      /* by its application */
    bool backed_up;   /* at least once */
    bool forked;      /* the member has been restored or copied */
    size_t run;       /* counts the stretches of writes that Ferry keeps apart */
    uint32_t met;     /* a bit for each site that it has had a connection with */
    bool partitioned; /* which side of the partition it is on */
    size_t origin;    /* as `member`, even after it has become a member of its own */
    bool renamed; /* it has had another id, and what Ferry had not read by then has the new one */
} site;

typedef struct fleet {
    site sites[MAX_SITES];
    size_t count;
    size_t members; /* so far; the planned ones join late */
    size_t planned;
    site *copy;
    bool rolled_back; /* some site may have lost writes, to a restore or a power cut */
    bool forked;      /* some member has been restored or copied */
    bool left_behind; /* some site has found itself before the horizon */
    site *lost;       /* it has no neighbours until it turns up */
    bool edges[MAX_SITES][MAX_SITES]; /* between members */
} fleet;

extern fleet the_fleet;

/* Picks the size and the topology, and makes the founder. */
void fleet_found(uint64_t seed, const char *schema_text);

/* The next planned member, which has met nobody yet. */
site *fleet_join(void);

site *fleet_copy(site *original);

/* Makes the copy a member of its own, with the original's neighbours and the original. */
void fleet_reidentify_copy(void);

/* Makes every member a neighbour of the founder, without which a scoped row may have no way there.
 */
void fleet_gather(void);

/* After a site's connections have been opened anew. */
void fleet_resume(site *it, bool renews_keys);

site *fleet_any(void);
site *fleet_site_of(const node *at);
int64_t fleet_id(const site *it);
bool fleet_is_hub(const site *it);
bool fleet_are_neighbours(const site *a, const site *b);

/* NULL if it has none yet. */
site *fleet_any_neighbour(const site *of);

#endif
