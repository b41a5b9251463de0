"""Child processes, and waiting with a time limit."""

import os
import select
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

# Only a hang reaches this.
PATIENCE_S = 300.0


class Failure(Exception):
    """A scenario cannot go on, or its rows did not arrive intact."""


class Timeout(Failure):
    pass


def wait_until(condition: Callable[[], bool], what: str, limit_s: float = PATIENCE_S,
               pause_s: float = 0.01) -> None:
    deadline = time.monotonic() + limit_s
    while not condition():
        if time.monotonic() > deadline:
            raise Timeout(f"waited {limit_s:g} s for {what}")
        time.sleep(pause_s)


def neutral_environment() -> dict[str, str]:
    """Without the variables that would steer Ferry, or lead its traffic off loopback."""
    return {name: value for name, value in os.environ.items()
            if not name.startswith("FERRY_") and not name.lower().endswith("_proxy")}


class Process:
    """A child in a process group of its own, spoken to in lines. Its owner must close it."""

    def __init__(self, words: Sequence[str | Path], folder: Path,
                 environment: Mapping[str, str] | None = None) -> None:
        self.name = " ".join(Path(word).name for word in words[:2])
        self._unread = bytearray()
        self._log = tempfile.TemporaryFile(dir=folder)
        self._child = subprocess.Popen(
            words, cwd=folder, env=environment or neutral_environment(), process_group=0,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._log)
        assert self._child.stdin and self._child.stdout
        self._input, self._output = self._child.stdin, self._child.stdout
        self.pid = self._child.pid

    def tell(self, line: str) -> None:
        unsent = f"{line}\n".encode()
        try:
            while unsent:
                unsent = unsent[os.write(self._input.fileno(), unsent):]
        except BrokenPipeError:
            raise self._ended() from None

    def read_line(self, limit_s: float = PATIENCE_S) -> str:
        deadline = time.monotonic() + limit_s
        while b"\n" not in self._unread:
            if not self._read(deadline):
                raise self._ended()
        line, _, self._unread = self._unread.partition(b"\n")
        return line.decode(errors="replace")

    def finish(self, limit_s: float = PATIENCE_S) -> str:
        """Waits for an exit with status 0, and returns the output that has not been read."""
        # Popen.wait() polls if it has a time limit, which would blur the times that end here.
        deadline = time.monotonic() + limit_s
        self._input.close()
        while self._read(deadline):
            pass
        if self._child.wait() != 0:
            raise self._ended()
        return self._unread.decode(errors="replace").strip()

    def require_running(self) -> None:
        if self._child.poll() is not None:
            raise self._ended()

    def send_signal(self, number: int) -> None:
        self._child.send_signal(number)

    def stop(self) -> None:
        self.send_signal(signal.SIGTERM)
        self.finish()

    def close(self) -> None:
        # Until the child is reaped, its id cannot pass to another process or group.
        if self._child.returncode is None:
            os.killpg(self.pid, signal.SIGKILL)
            self._child.wait()
        for stream in self._input, self._output, self._log:
            stream.close()

    def _read(self, deadline: float) -> bool:
        """False at the end of the output."""
        watch = select.poll()
        watch.register(self._output, select.POLLIN)
        if not watch.poll(max(0.0, deadline - time.monotonic()) * 1000):
            raise Timeout(f"{self.name} did not answer in time")
        data = os.read(self._output.fileno(), 1 << 16)
        self._unread += data
        return bool(data)

    def _ended(self) -> Failure:
        status = self._child.wait()
        self._log.seek(0)
        last_lines = self._log.read().decode(errors="replace").strip().splitlines()[-8:]
        return Failure("\n    ".join([f"{self.name} ended with status {status}", *last_lines]))
