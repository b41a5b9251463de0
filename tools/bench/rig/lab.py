"""The owner of a scenario's folders and processes, and the sizes that it works at."""

import signal
import tempfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Self, TypeVar

from .process import Process

STOP_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP

Result = TypeVar("Result")


@dataclass(frozen=True)
class Settings:
    ferry: Path
    scale: float
    pouchdb: bool

    @property
    def fleet(self) -> Path:
        return self.ferry.with_name("ferry_fleet")


class Lab:
    """Whatever is made through a lab is gone when its `with` ends, for any reason."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._cleanups = ExitStack()
        self.folder = self.temporary_folder()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        # A second Ctrl-C waits until the cleaning is done.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
        try:
            self._cleanups.close()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def defer(self, cleanup: Callable[[], object]) -> None:
        self._cleanups.callback(cleanup)

    def temporary_folder(self, parent: Path | None = None) -> Path:
        folder = tempfile.TemporaryDirectory(prefix="ferry-bench-", dir=parent)
        self.defer(folder.cleanup)
        return Path(folder.name).resolve()

    def subfolder(self, name: str) -> Path:
        return Path(tempfile.mkdtemp(prefix=f"{name}-", dir=self.folder))

    def start(self, *words: str | Path, environment: Mapping[str, str] | None = None) -> Process:
        process = Process(words, self.folder, environment)
        self.defer(process.close)
        return process

    def ferry(self, *words: str | Path) -> Process:
        return self.start(self.settings.ferry, *words)

    def count(self, full: int, least: int = 1) -> int:
        return max(least, round(full * self.settings.scale))

    def duration_s(self, full_s: float) -> float:
        return max(0.2, full_s * self.settings.scale)

    def full_or(self, full: int, least: int = 1) -> int:
        """For counts that give a figure its meaning, and so shrink only in a trial of the code."""
        return full if self.settings.scale >= 0.1 else least

    def repeat(self, trial: Callable[["Lab"], Result], runs: int) -> list[Result]:
        """Gives each run a lab of its own."""
        results = []
        for _ in range(self.full_or(runs)):
            with Lab(self.settings) as lab:
                results.append(trial(lab))
        return results
