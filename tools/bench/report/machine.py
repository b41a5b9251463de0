"""The hardware and the software that the figures were measured on."""

import os
import platform
import shutil
import sqlite3
from pathlib import Path

from ..rig.lab import Lab, Settings
from ..rig.process import Failure

# By their names for pkg-config. msgpack-c has gone by two.
LIBRARIES = "sqlite3", "libwebsockets", "libsodium", "zlib", "msgpack", "msgpack-c"


def processor() -> str:
    for line in Path("/proc/cpuinfo").read_text().splitlines():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()


def system() -> str:
    kernel = f"{platform.system()} {platform.release()}"
    try:
        return f"{platform.freedesktop_os_release()['PRETTY_NAME']}, {kernel}"
    except OSError:
        return kernel


def file_system(folder: Path) -> str:
    mounts = [line.split() for line in Path("/proc/mounts").read_text().splitlines()]
    kinds = {Path(mount[1]): mount[2] for mount in mounts}
    return next((kinds[path] for path in [folder, *folder.parents] if path in kinds), "unknown")


def libraries(lab: Lab) -> str:
    found = []
    for name in LIBRARIES if shutil.which("pkg-config") else ():
        try:
            found.append(f"{name} {lab.start('pkg-config', '--modversion', name).finish()}")
        except Failure:
            continue
    return ", ".join(found) or "unknown to pkg-config"


def describe(settings: Settings) -> dict[str, str]:
    memory_gib = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    with Lab(settings) as lab:
        return {
            "processor": f"{processor()}, {len(os.sched_getaffinity(0))} cores",
            "memory": f"{memory_gib:.1f} GiB",
            "system": system(),
            "file system": file_system(lab.folder),
            "load at the start": f"{os.getloadavg()[0]:.2f}",
            "program": lab.ferry("--version").finish(),
            "libraries": libraries(lab),
            "application": f"Python {platform.python_version()}, SQLite {sqlite3.sqlite_version}",
        }
