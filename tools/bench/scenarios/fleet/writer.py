"""The hub's application, which follows each of its changes until a device has applied it."""

import random
import sqlite3
import time
from collections.abc import Iterator

from ...data.rows import Row
from ...rig.database import insert_sql
from .devices import Devices

UPDATE = "UPDATE item SET quantity = quantity + 1, changed_at = changed_at + 60 WHERE id = ?"


class Writer:
    """Updates rows with keys from 1 to `old_rows`, and inserts those of `new_rows`."""

    def __init__(self, connection: sqlite3.Connection, devices: Devices, old_rows: int,
                 new_rows: Iterator[Row]) -> None:
        self.delays_s: list[float] = []
        self.lock_waits_s: list[float] = []
        self._connection, self._devices = connection, devices
        self._old_rows, self._new_rows = old_rows, new_rows
        self._dice = random.Random("changes")
        self._written = 0
        self._committed_at: dict[int, float] = {}
        devices.take_arrivals()

    def commit(self, changes: int) -> None:
        """Updates and inserts by turns, in one transaction."""
        began = time.monotonic()
        self._connection.execute("BEGIN IMMEDIATE")
        self.lock_waits_s.append(time.monotonic() - began)
        keys: set[int] = set()
        for _ in range(changes):
            self._written += 1
            key = self._dice.randint(1, self._old_rows)
            # Two updates of one row could arrive as one.
            if self._written % 2 and key not in keys and key not in self._committed_at:
                self._connection.execute(UPDATE, [key])
                keys.add(key)
            else:
                keys.add(self._insert(next(self._new_rows)))
        self._finish(keys)

    def commit_to_every_store(self) -> None:
        self._connection.execute("BEGIN IMMEDIATE")
        self._finish({self._insert((row[0], store, *row[2:]))
                      for store, row in zip(range(1, len(self._devices) + 1), self._new_rows)})

    def undelivered(self) -> int:
        for key, applied_at in self._devices.take_arrivals():
            if key in self._committed_at:
                self.delays_s.append(applied_at - self._committed_at.pop(key))
        return len(self._committed_at)

    def forget_times(self) -> None:
        self.delays_s, self.lock_waits_s = [], []

    def _insert(self, row: Row) -> int:
        self._connection.execute(insert_sql("item"), row)
        return int(row[0])

    def _finish(self, keys: set[int]) -> None:
        # Before the commit, since a row can arrive before that call has returned.
        self._committed_at.update(dict.fromkeys(keys, time.monotonic()))
        self._connection.execute("COMMIT")
