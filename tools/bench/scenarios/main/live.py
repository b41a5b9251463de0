"""The delay from a commit to its row on a connected peer."""

from collections.abc import Iterator

from ...data.datasets import ROWS, one_table
from ...report.figure import Figure
from ...rig.lab import Lab
from .. import steps


def run(lab: Lab) -> Iterator[Figure]:
    dataset = one_table(lab.count(ROWS))
    hub, device = steps.loaded_pair(lab, dataset)
    with hub.listening() as url:
        device.sync(url)
    yield steps.live_delay("live_delay", "commit to visible on a live peer, median",
                           hub, device, dataset)
