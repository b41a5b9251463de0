"""Streams of changes through the hub: at a steady rate, and as fast as they are delivered."""

import itertools
import time
from collections.abc import Callable
from typing import NamedTuple

from ...data.rows import items
from ...rig import usage
from .world import World
from .writer import Writer

LOAD_S = 10
STEADY_CHANGES_PER_S = 200
TRANSACTION_CHANGES = 10
# How far the writers may run ahead of delivery.
WINDOW_CHANGES = 2000
WINDOW_POLL_S = 0.01
# Above every key that the hub writes.
FIRST_DEVICE_KEY = 10**12


class Steady(NamedTuple):
    delays_s: list[float]
    longest_lock_wait_s: float
    wal_bytes: int


class Flood(NamedTuple):
    changes_per_s: float
    hub_cpu_s_per_change: float


def steady(world: World, writer: Writer) -> Steady:
    """A transaction for each change. Those that fall due while it waits for the lock share one."""
    # A WAL file keeps its size, so it shows only this load's peak if it starts empty.
    world.hub.execute("PRAGMA busy_timeout = 2000; PRAGMA wal_checkpoint(TRUNCATE);")
    wal = world.hub.path.with_name(world.hub.path.name + "-wal")
    total = round(world.lab.duration_s(LOAD_S) * STEADY_CHANGES_PER_S)
    writer.forget_times()
    began, written, wal_bytes = time.monotonic(), 0, 0
    while written < total:
        time.sleep(max(0.0, began + written / STEADY_CHANGES_PER_S - time.monotonic()))
        due = int((time.monotonic() - began) * STEADY_CHANGES_PER_S) + 1
        changes = max(1, min(due, total) - written)
        writer.commit(changes)
        written += changes
        wal_bytes = max(wal_bytes, wal.stat().st_size)
    world.wait_until(lambda: writer.undelivered() == 0, "the changes to arrive")
    return Steady(writer.delays_s, max(writer.lock_waits_s), max(wal_bytes, wal.stat().st_size))


def flood(world: World, commit: Callable[[], None], undelivered: Callable[[], int]) -> Flood:
    """The time runs until the last change has arrived."""
    window = world.lab.count(WINDOW_CHANGES, 2 * TRANSACTION_CHANGES)
    began, began_cpu_s, written = time.monotonic(), usage.cpu_s(world.server.pid), 0
    deadline, room = began + world.lab.duration_s(LOAD_S), window
    while not written or time.monotonic() < deadline:
        if room < TRANSACTION_CHANGES:
            time.sleep(WINDOW_POLL_S)
            room = window - undelivered()
            continue
        commit()
        written += TRANSACTION_CHANGES
        room -= TRANSACTION_CHANGES
    world.wait_until(lambda: undelivered() == 0, "the changes to arrive")
    return Flood(written / (time.monotonic() - began),
                 (usage.cpu_s(world.server.pid) - began_cpu_s) / written)


def outward(world: World, writer: Writer) -> Flood:
    return flood(world, lambda: writer.commit(TRANSACTION_CHANGES), writer.undelivered)


def inward(world: World) -> Flood:
    """The devices take turns to insert rows into their own stores."""
    rows = items(itertools.count(FIRST_DEVICE_KEY), seed="inward")
    turns = itertools.cycle(range(len(world.devices)))
    # The first key of each transaction that the hub lacks. A transaction arrives whole.
    awaited: set[int] = set()

    def commit() -> None:
        number, batch = next(turns), list(itertools.islice(rows, TRANSACTION_CHANGES))
        # These rows hold no quotes, so Python spells them as SQL does.
        values = ", ".join(repr((row[0], number + 1, *row[2:])) for row in batch)
        world.devices.execute(number, f"INSERT INTO item VALUES {values}")
        awaited.add(int(batch[0][0]))

    with world.hub.connect() as reader:
        def undelivered() -> int:
            keys = ", ".join(map(str, awaited))
            found = reader.execute(f"SELECT id FROM item WHERE id IN ({keys})")
            awaited.difference_update(key for key, in found)
            return len(awaited) * TRANSACTION_CHANGES

        return flood(world, commit, undelivered)
