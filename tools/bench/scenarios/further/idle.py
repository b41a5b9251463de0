"""What a connected pair uses while nothing changes."""

import time
from collections.abc import Iterator

from ...data.datasets import one_table
from ...data.rows import items
from ...report.figure import Amount, Figure
from ...rig import usage
from ...rig.lab import Lab
from ...rig.node import Node
from ...rig.process import wait_until
from .. import steps

IDLE_ROWS = 10_000
# After a commit, a node looks for the next one less and less often, for about this long.
SETTLE_S = 5
# Long enough to hold a keepalive.
WATCH_S = 12


def counters(pid: int) -> tuple[float, float, float]:
    return usage.cpu_s(pid), usage.written_bytes(pid), usage.wakeups(pid)


def wait_for_rows(device: Node, count: int) -> None:
    wait_until(lambda: device.number("SELECT count(*) FROM item") == count, "the device's rows")


def run(lab: Lab) -> Iterator[Figure]:
    count = lab.count(IDLE_ROWS)
    dataset = one_table(count)
    hub, device = steps.loaded_pair(lab, dataset)
    server, url = hub.listen()
    processes = {"hub": server, "device": device.follow(url)}
    wait_for_rows(device, count)
    time.sleep(lab.duration_s(SETTLE_S))

    watch_s = lab.duration_s(WATCH_S)
    before = [counters(process.pid) for process in processes.values()]
    time.sleep(watch_s)
    after = [counters(process.pid) for process in processes.values()]

    # A pair that had lost each other would be idle too.
    hub.insert("item", items([count + 1]))
    wait_for_rows(device, count + 1)
    device.require_rows(hub, dataset.tables)

    for (side, process), first, last in zip(processes.items(), before, after):
        process.stop()
        cpu_s, written, wakeups = (end - start for start, end in zip(first, last))
        yield Figure(f"idle_{side}_cpu", f"idle {side}: share of a core",
                     Amount(100 * cpu_s / watch_s, "%"), absolute=Amount(cpu_s, "s"))
        yield Figure(f"idle_{side}_writes", f"idle {side}: written to disk in {watch_s:g} s",
                     Amount(written, "B"))
        yield Figure(f"idle_{side}_wakeups", f"idle {side}: wake-ups",
                     Amount(wakeups / watch_s, "a second"))
