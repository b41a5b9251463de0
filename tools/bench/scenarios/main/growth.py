"""Time and memory for ten times the rows."""

import time
from collections.abc import Iterator
from typing import NamedTuple

from ...data.datasets import ROWS, one_table
from ...data.rows import items, serial_keys
from ...report.figure import Amount, Baseline, Figure, ratio
from ...rig import usage
from ...rig.database import Database, plain
from ...rig.lab import Lab
from ...rig.node import found_hub

EMPTY = one_table(0)


class Transfer(NamedTuple):
    took_s: float
    server_peak_mib: float


def source_of(lab: Lab, count: int) -> Database:
    source = plain(lab, EMPTY.ddl)
    source.insert("item", items(serial_keys(count)))
    return source


def transfer(source: Database, sender_serves: bool) -> Transfer:
    with Lab(source.lab.settings) as lab:
        sender = found_hub(lab, EMPTY.schema)
        receiver = sender.enrol()
        sender.copy_rows(source, "item")
        listener, dialler = (sender, receiver) if sender_serves else (receiver, sender)

        began = time.monotonic()
        server, url = listener.listen()
        dialler.sync(url)
        result = Transfer(time.monotonic() - began, usage.peak_resident_bytes(server.pid) / 2**20)
        server.stop()
        receiver.require_rows(source, ["item"])
        return result


def run(lab: Lab) -> Iterator[Figure]:
    count = lab.count(ROWS)
    few, many = source_of(lab, count), source_of(lab, 10 * count)
    # Only a server is still there to be asked for its peak, so the two sides take turns to serve.
    turns = [True, False, True][:lab.full_or(3, 2)]
    results = [(transfer(many, turn), transfer(few, turn)) for turn in turns]

    yield ratio("growth", "time for ten times the rows",
                [(large.took_s, small.took_s) for large, small in results], "s", f"{count:,} rows")
    for name, verb, side in ("sender", "sending", True), ("receiver", "receiving", False):
        large, small = max((pair for pair, turn in zip(results, turns) if turn == side),
                           key=lambda pair: pair[0].server_peak_mib)
        yield Figure(f"{name}_memory", f"peak memory, {verb} {10 * count:,} rows",
                     Amount(large.server_peak_mib, "MiB"),
                     Baseline(f"{count:,} rows", Amount(small.server_peak_mib, "MiB")))
