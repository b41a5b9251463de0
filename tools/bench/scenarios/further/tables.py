"""A schema of many tables with foreign keys, against one table with the same number of rows."""

import statistics
import time
from collections.abc import Iterator
from dataclasses import replace

from ...data.datasets import ROWS, Dataset, many_tables, one_table
from ...report.figure import Amount, Baseline, Figure
from ...rig.lab import Lab
from .. import steps

TABLES = 60


def upkeep(lab: Lab, dataset: Dataset) -> list[Figure]:
    hub, device = steps.loaded_pair(lab, dataset)
    heading, times = f"{len(dataset.tables)} tables: ", []
    with hub.listening() as url:
        device.sync(url)
        for _ in range(lab.full_or(9)):
            began = time.monotonic()
            device.sync(url)
            times.append(time.monotonic() - began)
    return [Figure("tables_reconnect_bytes", heading + "reconnecting with nothing to do, bytes",
                   Amount(steps.sync_bytes(device, hub, dataset), "B")),
            Figure("tables_reconnect_time", heading + "reconnecting with nothing to do, time",
                   Amount(statistics.median(times), "s")),
            steps.live_delay("tables_live_delay", heading + "commit to visible, median",
                             hub, device, dataset)]


def run(lab: Lab) -> Iterator[Figure]:
    count = lab.count(ROWS)
    dataset = many_tables(count, lab.full_or(TABLES, 5))
    title = f"{len(dataset.tables)} tables: first sync"
    yield steps.first_sync(lab, "tables_first_sync", title, dataset, runs=3)
    for many, one in zip(upkeep(lab, dataset), upkeep(lab, one_table(count))):
        assert one.amount
        yield replace(many, baseline=Baseline("one table", one.amount))
