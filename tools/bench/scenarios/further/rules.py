"""What TO and WRITE rules cost, where they let every row through."""

from collections.abc import Iterator

from ...data.datasets import TO_RULE, WRITE_RULE, in_stores
from ...report.figure import Figure, ratio
from ...rig.lab import Lab
from .. import steps

# Fewer than elsewhere, since each row under WRITE costs a signature.
RULED_ROWS = 50_000
STORES = 100


def run(lab: Lab) -> Iterator[Figure]:
    count = lab.count(RULED_ROWS)
    unruled = in_stores(count, ["device"] * STORES, "")
    ruled = {"TO": in_stores(count, ["device"] * STORES, TO_RULE),
             "WRITE": in_stores(count, ["hub"] * STORES, WRITE_RULE)}
    rounds = lab.repeat(lambda trial: [steps.first_sync_s(trial, dataset)
                                       for dataset in (unruled, *ruled.values())], 3)
    for place, (clause, dataset) in enumerate(ruled.items(), 1):
        prefix, heading = f"{clause.lower()}_", f"{clause} rule: "
        yield ratio(f"{prefix}first_sync", f"{heading}first sync",
                    [(times[place], times[0]) for times in rounds], "s", "without the rule")
        yield from steps.inserts(lab, dataset, 3, prefix, heading)
