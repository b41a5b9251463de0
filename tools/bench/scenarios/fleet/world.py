"""The hub, its devices and its application, set up and ready for the first connection."""

import itertools
from collections.abc import Callable
from contextlib import ExitStack

from ...data.datasets import TO_RULE, in_stores
from ...data.rows import items, serial_keys
from ...rig import usage
from ...rig.lab import Lab
from ...rig.node import found_hub
from ...rig.process import wait_until
from .devices import Devices
from .writer import Writer

DEVICES = 1000
FLEET_ROWS = 1_000_000
# In a further store, which is granted to a device only once that has stalled.
BACKLOG_ROWS = 100_000

DELIVERY_LIMIT_S = 60
CALM_LIMIT_S = 10


class World:
    """Device number n, counted from 0, has store n + 1."""

    def __init__(self, lab: Lab) -> None:
        self.lab = lab
        names = [f"device{number}" for number in range(lab.count(DEVICES, 3))]
        self.rows, self.backlog_rows = lab.count(FLEET_ROWS), lab.count(BACKLOG_ROWS)
        self.backlog_store = len(names) + 1

        stores = in_stores(0, [*names, "unassigned"], TO_RULE)
        self.hub = found_hub(lab, stores.schema)
        self.hub.fill(stores)
        self.hub.insert("item", items(serial_keys(self.rows), len(names)))
        backlog = items(serial_keys(self.backlog_rows, self.rows), seed="backlog")
        self.hub.insert("item", ((row[0], self.backlog_store, *row[2:]) for row in backlog))
        self.devices = Devices(lab, self.hub, names)
        self.laggard = self.hub.enrol("laggard")

        self.server, self.url = self.hub.listen()
        # This returns only when the hub has read its changelog, which no phase should pay for.
        self.laggard.sync(self.url)

    def open_writer(self) -> Writer:
        stack = ExitStack()
        self.lab.defer(stack.close)
        new_rows = items(itertools.count(self.rows + self.backlog_rows + 1), len(self.devices),
                         "new")
        return Writer(stack.enter_context(self.hub.connect()), self.devices, self.rows, new_rows)

    def wait_until(self, condition: Callable[[], bool], what: str,
                   limit_s: float = DELIVERY_LIMIT_S) -> None:
        def holds() -> bool:
            self.server.require_running()
            return condition()

        wait_until(holds, what, limit_s, pause_s=0.02)

    def settle(self) -> None:
        """The devices first, since a thousand busy threads leave the hub looking idle."""
        for process in self.devices.process, self.server:
            usage.wait_for_calm(process.pid, self.lab.duration_s(CALM_LIMIT_S))

    def require_rows(self) -> None:
        for store, database in enumerate(self.devices.databases, 1):
            database.require_rows(self.hub, ["store"])
            database.require_rows(self.hub, ["item"], f"store_id = {store}")
