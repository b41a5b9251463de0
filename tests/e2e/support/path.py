"""A path over loopback for any number of connections, which can be slow, go silent, or proxy."""

import socket
import threading
import time
from contextlib import suppress


class Path:
    def __init__(self, port, bytes_per_s=None, answer=None):
        """Leads to `port`. With an `answer` it is an HTTP proxy, whatever host it is asked for."""
        self.requests, self.connections, self.bytes = [], 0, 0
        self.silent = False
        self._target, self._rate, self._answer = port, bytes_per_s, answer
        self._ends, self._threads, self._abandoned = [], [], set()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.url = f"ws://127.0.0.1:{self.port}"
        self._start(self._accept)

    def _start(self, job, *arguments):
        self._threads.append(threading.Thread(target=job, args=arguments))
        self._threads[-1].start()

    @staticmethod
    def _shut(*ends):
        for end in ends:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._shut(self._listener)
        self._threads[0].join()
        self.cut()
        for thread in self._threads:
            thread.join()
        for end in self._listener, *self._ends:
            end.close()

    @property
    def open(self):
        """How many connections it carries now."""
        return sum(thread.is_alive() for thread in self._threads[1:]) / 2

    def cut(self):
        self._shut(*self._ends)

    def half_open(self):
        """Ends the latest connection for its client only. Returns the end that the server has."""
        client, server = self._ends[-2:]
        self._abandoned.add(server)
        self._shut(client)
        return server

    def _accept(self):
        with suppress(OSError):
            while True:
                client = self._listener.accept()[0]
                self._ends.append(client)
                self.connections += 1
                with suppress(OSError):
                    self._connect(client)

    def _connect(self, client):
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if self._answer is not None:
            self.requests.append(client.recv(4096).decode())
            for at in range(0, len(self._answer), 10):
                client.sendall(self._answer[at:at + 10])
                time.sleep(0.002)
        try:
            server = socket.create_connection(("127.0.0.1", self._target))
        except OSError:
            self._shut(client)
            raise
        self._ends.append(server)
        self._start(self._carry, client, server)
        self._start(self._carry, server, client)

    def _carry(self, source, sink):
        with suppress(OSError):
            while data := source.recv(self._rate // 4 if self._rate else 65536):
                if self.silent or source in self._abandoned:
                    continue
                time.sleep(len(data) / self._rate if self._rate else 0)
                self.bytes += len(data)
                sink.sendall(data)
        if not self.silent and sink not in self._abandoned:
            self._shut(sink)
        self._abandoned.discard(source)

    def is_abandoned(self, server_end):
        """Whether the server still keeps an end that half_open() returned."""
        return server_end in self._abandoned
