"""A long link, on which a first sync should wait for bandwidth and not for round trips."""

import statistics
import time
from collections.abc import Iterator
from typing import NamedTuple

from ...data.datasets import ROWS, Dataset, one_table
from ...report.figure import Amount, Figure, ratio
from ...rig.lab import Lab
from ...rig.node import Node
from ...rig.relay import Link, Relay
from .. import steps

LINK = Link(round_trip_s=0.3, bytes_per_s=10_000_000 / 8)
HEADING = "300 ms, 10 Mbit/s: "


class Crossing(NamedTuple):
    took_s: float
    wire_s: float  # what its bytes alone need


def cross(device: Node, url: str) -> Crossing:
    with Relay(url, LINK) as relay:
        began = time.monotonic()
        device.sync(relay.url)
        took_s = time.monotonic() - began
    return Crossing(took_s, relay.busier_direction_bytes / LINK.bytes_per_s)


def first_and_idle(lab: Lab, dataset: Dataset) -> tuple[Crossing, Crossing]:
    hub, device = steps.loaded_pair(lab, dataset)
    with hub.listening() as url:
        first = cross(device, url)
        device.require_rows(hub, dataset.tables)
        return first, cross(device, url)


def excess(crossings: list[Crossing]) -> Amount:
    excess_s = statistics.median(crossing.took_s - crossing.wire_s for crossing in crossings)
    return Amount(excess_s / LINK.round_trip_s, "round trips")


def run(lab: Lab) -> Iterator[Figure]:
    dataset = one_table(lab.count(ROWS))
    results = lab.repeat(lambda trial: first_and_idle(trial, dataset), 3)
    firsts, idles = [first for first, _ in results], [idle for _, idle in results]
    yield ratio("link_first_sync", HEADING + "first sync", firsts, "s", "bytes / bandwidth")
    yield Figure("link_excess", HEADING + "first sync, beyond bytes / bandwidth", excess(firsts))
    yield Figure("link_reconnect", HEADING + "reconnecting with nothing to do", excess(idles))
