"""Time and memory for ten times the rows."""

from collections.abc import Iterator

from ...data.datasets import ROWS, one_table
from ...data.rows import items, serial_keys
from ...report.figure import Amount, Baseline, Figure, ratio
from ...rig.database import Database, plain
from ...rig.lab import Lab
from ..steps import transfer

EMPTY = one_table(0)


def source_of(lab: Lab, count: int) -> Database:
    source = plain(lab, EMPTY.ddl)
    source.insert("item", items(serial_keys(count)))
    return source


def run(lab: Lab) -> Iterator[Figure]:
    count = lab.count(ROWS)
    few, many = source_of(lab, count), source_of(lab, 10 * count)
    # Only a server is still there to be asked for its peak, so the two sides take turns to serve.
    turns = [True, False, True][:lab.full_or(3, 2)]
    results = [(transfer(many, EMPTY, turn), transfer(few, EMPTY, turn)) for turn in turns]

    yield ratio("growth", "time for ten times the rows",
                [(large.took_s, small.took_s) for large, small in results], "s", f"{count:,} rows")
    for name, verb, side in ("sender", "sending", True), ("receiver", "receiving", False):
        large, small = max((pair for pair, turn in zip(results, turns) if turn == side),
                           key=lambda pair: pair[0].server_peak_mib)
        yield Figure(f"{name}_memory", f"peak memory, {verb} {10 * count:,} rows",
                     Amount(large.server_peak_mib, "MiB"),
                     Baseline(f"{count:,} rows", Amount(small.server_peak_mib, "MiB")))
