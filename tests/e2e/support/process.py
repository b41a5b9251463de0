"""Child processes whose output is kept, and checked for sanitizer reports."""

import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
FERRY = Path(os.environ.get("FERRY", ROOT / "build" / "ferry")).resolve()

FAILED, BAD_INPUT, HELD = 1, 2, 3

# Only a hang reaches this. No test depends on how long anything takes.
PATIENCE_S = 90

SANITIZER_REPORT = re.compile(r"\w+Sanitizer|: runtime error: ")


def wait_until(condition, what, pause_s=0.005):
    """Returns the first true value of `condition()`."""
    started = time.monotonic()
    while True:
        value = condition()
        if value:
            return value
        waited = time.monotonic() - started
        if waited > PATIENCE_S:
            raise AssertionError(f"gave up waiting until {what}")
        time.sleep(pause_s + min(waited / 8, 2))  # a long wait should cost little


def tool(name):
    """The path of a program that may be in sbin, which is not on every user's PATH."""
    found = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin:/sbin")
    assert found, f"{name} is not installed; tests/run installs it"
    return found


def environment(extra):
    """This process's environment, less whatever would steer Ferry."""
    kept = {name: value for name, value in os.environ.items()
            if not name.startswith("FERRY_") and not name.lower().endswith("_proxy")}
    return {**kept, **(extra or {})}


class Process:
    """`streams` may replace stdin, stdout or stderr, as for subprocess.Popen."""

    def __init__(self, words, folder, env=None, feed=b"", **streams):
        self.words = [word if isinstance(word, bytes) else str(word) for word in words]
        logs = Path(tempfile.mkdtemp(dir=folder.parent))
        self._in, self._out, self._err = logs / "in", logs / "out", logs / "err"
        self._in.write_bytes(feed)
        with self._in.open("rb") as i, self._out.open("wb") as o, self._err.open("wb") as e:
            self._child = subprocess.Popen(self.words, cwd=folder, env=environment(env),
                                           **{"stdin": i, "stdout": o, "stderr": e, **streams})

    @property
    def out(self):
        return self._out.read_bytes().decode(errors="surrogateescape")

    @property
    def err(self):
        return self._err.read_bytes().decode(errors="surrogateescape")

    @property
    def running(self):
        return self._child.poll() is None

    @property
    def pid(self):
        return self._child.pid

    def expect(self, *statuses):
        """Waits for the end, which must come with one of these exit statuses."""
        status = self._child.wait(PATIENCE_S)
        if status not in statuses or SANITIZER_REPORT.search(self.err):
            raise AssertionError(f"{self.words} exited {status}, expected {statuses}:\n{self.err}")
        return self

    def await_text(self, stream, pattern):
        """Waits until `out` or `err` matches, while the process runs."""
        def found():
            running = self.running
            match = re.search(pattern, getattr(self, stream))
            if not match and not running:
                raise AssertionError(f"{self.words} ended without {pattern!r}:\n{self.err}")
            return match
        return wait_until(found, f"{self.words} prints {pattern!r}")

    def stop(self, how=signal.SIGTERM, *statuses):
        self._child.send_signal(how)
        return self.expect(*statuses or [0])

    @contextmanager
    def asleep(self):
        self._child.send_signal(signal.SIGSTOP)
        try:
            os.waitid(os.P_PID, self.pid, os.WSTOPPED)
            yield
        finally:
            self._child.send_signal(signal.SIGCONT)

    def kill(self):
        self.stop(signal.SIGKILL, -signal.SIGKILL)

    def close(self):
        """Leaves nothing running, whatever became of the test."""
        self._child.kill()
        self._child.wait()
        if SANITIZER_REPORT.search(self.err):
            raise AssertionError(f"{self.words}:\n{self.err}")


class Server(Process):
    """`ferry serve`. Unless a test ends it, it must last until SIGTERM, and then exit 0."""

    ended = False

    @property
    def url(self):
        return self.await_text("out", r"listening on (\S+)\n").group(1)

    @property
    def port(self):
        return int(self.url.rsplit(":", 1)[1])

    def expect(self, *statuses):
        self.ended = True
        return super().expect(*statuses)

    def close(self):
        try:
            if not self.ended:
                self.stop()
        finally:
            super().close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
