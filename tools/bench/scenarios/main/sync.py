"""The time of a first sync."""

from collections.abc import Iterator

from ...baselines import pouchdb
from ...data.datasets import ROWS, Dataset, one_table
from ...report.figure import Figure, ratio
from ...rig.lab import Lab
from ...rig.process import Failure
from .. import steps


def with_pouchdb(lab: Lab, dataset: Dataset, ferry: Figure) -> Figure:
    name, title = "pouchdb_first_sync", f"PouchDB {pouchdb.VERSION}: first sync"
    try:
        package = pouchdb.install(lab)
    except Failure as error:
        return Figure(name, title, None, remark=f"not to be had: {error}")
    assert ferry.baseline
    took_s = pouchdb.first_sync_s(lab, package, dataset.tables["item"])
    return ratio(name, title, [(took_s, ferry.baseline.amount.value)], "s", ferry.baseline.title)


def run(lab: Lab) -> Iterator[Figure]:
    count = lab.count(ROWS)
    dataset = one_table(count)
    title = f"first sync of {count:,} rows, against the session extension"
    figure = steps.first_sync(lab, "first_sync", title, dataset, runs=5)
    yield figure
    if lab.settings.pouchdb:
        yield with_pouchdb(lab, dataset, figure)
