#include "codegen/names.h"

#include <stddef.h>

#include "codegen/base/error.h"

const char *ferry_name_after(const char *name, const char *prefix)
{
    for (; *prefix; name++, prefix++)
        if (ferry_name_fold(*name) != ferry_name_fold(*prefix))
            return NULL;
    return name;
}

bool ferry_name_equals(const char *name, const char *other)
{
    const char *rest = ferry_name_after(name, other);
    return rest && *rest == '\0';
}

bool ferry_name_is_among(const char *name, const char *const *names)
{
    for (; *names; names++)
        if (ferry_name_equals(name, *names))
            return true;
    return false;
}

bool ferry_name_is_shared(const char *name)
{
    static const char *const shared[] = {
        "author",        "buffer",      "buffer_order",   "changelog",    "column",
        "compared",      "conflict",    "conflict_heir",  "conflict_key", "dealings",
        "doubt",         "doubt_order", "ended",          "epoch",        "era",
        "former",        "head",        "held",           "held_key",     "inbound",
        "member",        "member_log",  "node",           "notice",       "parting",
        "parting_order", "peer",        "piece",          "proof",        "reached",
        "replaced",      "revocation",  "revocation_log", "routed",       "self",
        "setup",         "state",       "suspect",        "table",        "unreached",
        "upkeep",        "watch",       "watermark",      "welcome",      NULL};
    const char *rest = ferry_name_after(name, "ferry_");
    return rest && ferry_name_is_among(rest, shared);
}

bool ferry_name_is_generated(const char *name)
{
    static const char *const per_table[] = {
        "apply_",   "delete_", "displace_", "insert_", "log_",     "mirror_",  "pending_",
        "receive_", "refer_",  "stamp_",    "track_",  "tracker_", "update_",  "version_",
        "changed_", "guard_",  "holding_",  "owed_",   "sample_",  "leaving_", "watch_"};

    const char *rest = ferry_name_after(name, "ferry_");
    if (!rest)
        return false;
    for (size_t i = 0; i < FERRY_COUNT(per_table); i++)
        if (ferry_name_after(rest, per_table[i]))
            return true;
    return ferry_name_is_shared(name);
}

/* FNV-1a, cut to 31 bits. */
uint32_t ferry_name_hash(const char *name)
{
    uint32_t hash = 2166136261U;
    for (; *name; name++)
        hash = (hash ^ ferry_name_fold(*name)) * 16777619U;
    hash &= INT32_MAX;
    return hash != 0 ? hash : 1;
}
