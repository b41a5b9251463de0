"""What capturing its writes costs the application."""

from collections.abc import Iterator

from ...data.datasets import ROWS, one_table
from ...report.figure import Figure
from ...rig.lab import Lab
from .. import steps


def run(lab: Lab) -> Iterator[Figure]:
    yield from steps.inserts(lab, one_table(lab.count(ROWS)), runs=5)
