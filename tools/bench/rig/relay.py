"""A loopback relay that counts bytes, and can stand in for a long, narrow link."""

import math
import socket
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from queue import SimpleQueue
from typing import Self
from urllib.parse import urlsplit

from .process import PATIENCE_S

CHUNK_BYTES = 16 * 1024


@dataclass(frozen=True)
class Link:
    round_trip_s: float = 0.0
    bytes_per_s: float = math.inf


class Lane:
    """One direction of a connection. Nothing enters the link before `opens_at`."""

    def __init__(self, source: socket.socket, sink: socket.socket, link: Link,
                 opens_at: float) -> None:
        self.carried_bytes = 0
        self._source, self._sink, self._link, self._free_at = source, sink, link, opens_at
        self._in_flight: SimpleQueue[tuple[float, bytes]] = SimpleQueue()
        self._threads = [threading.Thread(target=job, daemon=True)
                         for job in (self._take, self._deliver)]
        for thread in self._threads:
            thread.start()

    def join(self) -> None:
        for thread in self._threads:
            thread.join()

    def _take(self) -> None:
        while True:
            try:
                chunk = self._source.recv(CHUNK_BYTES)
            except OSError:
                chunk = b""
            now = time.monotonic()
            self.carried_bytes += len(chunk)
            self._free_at = max(self._free_at, now) + len(chunk) / self._link.bytes_per_s
            self._in_flight.put((self._free_at + self._link.round_trip_s / 2, chunk))
            if not chunk:
                return
            # A round trip's worth may queue for the link, besides what is already on it.
            time.sleep(max(0.0, self._free_at - now - self._link.round_trip_s))

    def _deliver(self) -> None:
        with suppress(OSError):
            while True:
                due, chunk = self._in_flight.get()
                time.sleep(max(0.0, due - time.monotonic()))
                if not chunk:
                    self._sink.shutdown(socket.SHUT_WR)
                    return
                self._sink.sendall(chunk)


class Relay:
    """Carries one connection to `target_url`. The counts are of TCP's payload."""

    def __init__(self, target_url: str, link: Link = Link()) -> None:
        self._target = "127.0.0.1", urlsplit(target_url).port or 0
        self._link = link
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = [self._listener]
        self._lanes: list[Lane] = []
        self.url = f"ws://127.0.0.1:{self._listener.getsockname()[1]}"
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if error_type is None:
            self._thread.join(PATIENCE_S)
        for end in self._sockets:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()

    @property
    def total_bytes(self) -> int:
        return sum(lane.carried_bytes for lane in self._lanes)

    @property
    def busier_direction_bytes(self) -> int:
        return max(lane.carried_bytes for lane in self._lanes)

    def _carry(self) -> None:
        # If this fails, so does the client, which has more to say about it.
        with suppress(OSError):
            near = self._listener.accept()[0]
            self._sockets.append(near)
            far = socket.create_connection(self._target)
            self._sockets.append(far)
            for end in near, far:
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            # TCP's own handshake would take a round trip.
            opens_at = time.monotonic() + self._link.round_trip_s
            self._lanes = [Lane(near, far, self._link, opens_at),
                           Lane(far, near, self._link, opens_at)]
        for lane in self._lanes:
            lane.join()
