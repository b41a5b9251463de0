"""The fleet's phases, each with a time limit, and their figures."""

import signal
import time
from collections.abc import Iterator
from urllib.parse import urlsplit

from ...report.figure import Amount, Baseline, Figure, percentile
from ...rig import usage
from ...rig.lab import Lab
from ...rig.process import Timeout
from . import loads
from .world import World
from .writer import Writer

FIRST_LOAD_LIMIT_S = 420

TITLES = {
    "first_loads": "all first loads",
    "connection_memory": "hub memory for each connection",
    "delay_median": "delay at a steady rate, median",
    "delay_p99": "delay at a steady rate, 99th percentile",
    "lock_wait": "the application's longest wait for the lock at that rate",
    "wal": "the hub's WAL at that rate",
    "stalled_delay_median": "delay with a stalled device, median",
    "stalled_delay_p99": "delay with a stalled device, 99th percentile",
    "stalled_wal": "the hub's WAL with a stalled device",
    "outward": "changes from the hub",
    "inward": "changes to the hub",
    "reconnect": "all reconnecting after the hub restarts",
}


def figure(name: str, amount: Amount, unstalled: Amount | None = None, remark: str = "") -> Figure:
    return Figure(f"fleet_{name}", f"fleet: {TITLES[name]}", amount,
                  Baseline("none stalled", unstalled) if unstalled else None, remark=remark)


def first_loads(world: World) -> Iterator[Figure]:
    pids = world.server.pid, world.devices.process.pid
    began_cpu_s = [usage.cpu_s(pid) for pid in pids]

    def work() -> str:
        """The devices share the hub's cores, so this tells whose cost the time is."""
        hub, devices = (Amount(usage.cpu_s(pid) - began_s, "s")
                        for pid, began_s in zip(pids, began_cpu_s))
        place = "in memory" if world.devices.in_memory else "on the hub's disk"
        return (f"{world.devices.applied_rows():,} rows to {len(world.devices):,} devices, stored "
                f"{place}; CPU: hub {hub}, devices {devices}")

    alone_bytes, began = usage.resident_bytes(world.server.pid), time.monotonic()
    world.devices.connect(world.url)
    try:
        world.wait_until(lambda: world.devices.applied_rows() >= world.rows, "the first loads",
                         FIRST_LOAD_LIMIT_S)
    except Timeout as timeout:
        raise Timeout(f"{timeout}; {work()}") from None
    yield figure("first_loads", Amount(time.monotonic() - began, "s"), remark=work())
    world.settle()
    connected_bytes = usage.resident_bytes(world.server.pid)
    yield figure("connection_memory",
                 Amount((connected_bytes - alone_bytes) / len(world.devices), "B"),
                 remark=f"{Amount(connected_bytes, 'B')} in all")


def amounts(load: loads.Steady) -> dict[str, Amount]:
    return {"delay_median": Amount(percentile(load.delays_s, 50), "s"),
            "delay_p99": Amount(percentile(load.delays_s, 99), "s"),
            "wal": Amount(load.wal_bytes, "B")}


def steady_with_a_stall(world: World, writer: Writer) -> loads.Steady:
    """The laggard is frozen while connected, and only then granted a large store."""
    def has(count: int, query: str) -> bool:
        return world.laggard.number(f"SELECT count(*) FROM {query}") == count

    def assign(site: str) -> None:
        world.hub.execute(f"UPDATE store SET site = '{site}' WHERE id = {world.backlog_store}")

    process = world.laggard.follow(world.url)
    assign("pending")
    world.wait_until(lambda: has(1, "store WHERE site = 'pending'"), "the laggard to connect")
    process.send_signal(signal.SIGSTOP)
    assign("laggard")
    world.settle()
    load = loads.steady(world, writer)

    process.send_signal(signal.SIGCONT)
    world.wait_until(lambda: has(world.backlog_rows, "item"), "the laggard to catch up")
    process.stop()
    world.laggard.require_rows(world.hub, ["item"], f"store_id = {world.backlog_store}")
    return load


def delays(world: World, writer: Writer) -> Iterator[Figure]:
    load = loads.steady(world, writer)
    usual = amounts(load)
    for name, amount in usual.items():
        yield figure(name, amount, remark=f"{loads.STEADY_CHANGES_PER_S} changes a second")
    yield figure("lock_wait", Amount(load.longest_lock_wait_s, "s"))
    for name, amount in amounts(steady_with_a_stall(world, writer)).items():
        yield figure(f"stalled_{name}", amount, usual[name])


def rate(name: str, flood: loads.Flood) -> Figure:
    return figure(name, Amount(flood.changes_per_s, "a second"),
                  remark=f"{Amount(flood.hub_cpu_s_per_change, 's')} of the hub's CPU each")


def reconnect(world: World, writer: Writer) -> Figure:
    """From the hub's start until each device has a row that was written while it was down."""
    world.server.stop()
    writer.commit_to_every_store()
    began = time.monotonic()
    world.server, _ = world.hub.listen(urlsplit(world.url).netloc)
    world.wait_until(lambda: writer.undelivered() == 0, "the devices to reconnect")
    return figure("reconnect", Amount(time.monotonic() - began, "s"))


def measure(world: World) -> Iterator[Figure]:
    yield from first_loads(world)
    writer = world.open_writer()
    yield from delays(world, writer)
    world.settle()
    yield rate("outward", loads.outward(world, writer))
    world.settle()
    yield rate("inward", loads.inward(world))
    world.settle()
    yield reconnect(world, writer)


def run(lab: Lab) -> Iterator[Figure]:
    world = World(lab)
    missing = {f"fleet_{name}": f"fleet: {title}" for name, title in TITLES.items()}
    try:
        for found in measure(world):
            del missing[found.name]
            yield found
    except Timeout as timeout:
        # The hub is still behind, so later phases would only measure this one again.
        remark = f"timed out: {timeout}"
        for name, title in missing.items():
            yield Figure(name, title, None, remark=remark, timed_out=True)
            remark = "not reached"
        return
    world.devices.process.finish()
    world.server.stop()
    world.require_rows()
