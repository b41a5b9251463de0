"""The devices, which all live in one ferry_fleet process. tools/bench/fleet has its commands."""

import shutil
from pathlib import Path

from ...rig.database import Database
from ...rig.lab import Lab
from ...rig.node import Node

MEMORY_FOLDER = Path("/dev/shm")
# A database, and a WAL that has grown to where SQLite checkpoints it.
DEVICE_BYTES = 6 * 2**20


class Devices:
    def __init__(self, lab: Lab, hub: Node, names: list[str]) -> None:
        # Real devices have disks of their own, so their fsyncs should not hold up the hub's.
        self.in_memory = (MEMORY_FOLDER.is_dir()
                          and shutil.disk_usage(MEMORY_FOLDER).free > DEVICE_BYTES * len(names))
        folder = lab.temporary_folder(MEMORY_FOLDER if self.in_memory else None)
        self.process = lab.start(lab.settings.fleet, hub.path, hub.schema_file, "item")
        self.databases = []
        for name in names:
            (folder / name).mkdir()
            self.databases.append(Database(lab, name, folder / name))
            self._ask(f"add {name} {self.databases[-1].path}")

    def __len__(self) -> int:
        return len(self.databases)

    def connect(self, url: str) -> None:
        self._ask(f"start {url}")

    def applied_rows(self) -> int:
        return int(self._ask("count"))

    def take_arrivals(self) -> list[tuple[int, float]]:
        """The key and time.monotonic() of each row since the last call. The first has none."""
        numbers = [int(word) for word in self._ask("arrivals").split()]
        return [(key, at_ns / 1e9) for key, at_ns in zip(numbers[::2], numbers[1::2])]

    def execute(self, number: int, script: str) -> None:
        self._ask(f"sql {number} {script}")

    def _ask(self, command: str) -> str:
        self.process.tell(command)
        return self.process.read_line()
