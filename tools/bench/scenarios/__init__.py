"""The scenarios by name, in the order in which they run."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..report.figure import Figure
from ..rig.lab import Lab
from .fleet import phases
from .further import idle, keys, link, rules, tables
from .main import devices, growth, inserts, live, size, sync


class Scenario(NamedTuple):
    run: Callable[[Lab], Iterator[Figure]]
    summary: str
    is_main: bool = False


SCENARIOS = {
    "sync": Scenario(sync.run, "a first sync, against the session extension", True),
    "inserts": Scenario(inserts.run, "the application's inserts, against plain SQLite", True),
    "size": Scenario(size.run, "bytes on the wire and on disk", True),
    "devices": Scenario(devices.run, "the hub's size as devices join", True),
    "growth": Scenario(growth.run, "time and memory for ten times the rows", True),
    "live": Scenario(live.run, "from a commit to its row on a connected peer", True),
    "keys": Scenario(keys.run, "random text keys, and repair after a restore"),
    "tables": Scenario(tables.run, "60 tables with foreign keys"),
    "rules": Scenario(rules.run, "tables with TO and WRITE rules"),
    "link": Scenario(link.run, "a link with a 300 ms round trip"),
    "idle": Scenario(idle.run, "a connected pair with nothing to do"),
    "fleet": Scenario(phases.run, "one hub with 1,000 connected devices"),
}
