"""What the kernel has counted for a running process."""

import ctypes
import time
from pathlib import Path

from .process import Failure

LIBC = ctypes.CDLL(None)


def field(path: Path, name: str) -> int:
    for line in path.read_text().splitlines():
        label, _, value = line.partition(":")
        if label == name:
            return int(value.split()[0])
    raise Failure(f"{path} has no {name}")


def resident_bytes(pid: int) -> int:
    return 1024 * field(Path(f"/proc/{pid}/status"), "VmRSS")


def peak_resident_bytes(pid: int) -> int:
    """Unlike the maxrss of wait4(), this owes nothing to the parent that forked the process."""
    return 1024 * field(Path(f"/proc/{pid}/status"), "VmHWM")


def written_bytes(pid: int) -> int:
    return field(Path(f"/proc/{pid}/io"), "write_bytes")


def wakeups(pid: int) -> int:
    """Of the threads that are alive now."""
    return sum(field(status, "voluntary_ctxt_switches")
               for status in Path(f"/proc/{pid}/task").glob("*/status"))


def cpu_s(pid: int) -> float:
    """From the process's own clock, since /proc counts in ticks of 10 ms."""
    clock = ctypes.c_int()
    if LIBC.clock_getcpuclockid(pid, ctypes.byref(clock)) != 0:
        raise Failure(f"process {pid} has no CPU clock")
    return time.clock_gettime(clock.value)


def wait_for_calm(pid: int, limit_s: float) -> None:
    """Returns once the process uses under a fifth of a core, or else at the limit."""
    look_s = min(0.5, limit_s / 4)
    deadline = time.monotonic() + limit_s
    while time.monotonic() < deadline:
        before_s = cpu_s(pid)
        time.sleep(look_s)
        if cpu_s(pid) - before_s < look_s / 5:
            return
