"""A TCP relay on loopback for one connection, which records what it carries and can stall."""

import select
import socket
import threading
from contextlib import suppress


class Relay:
    def __init__(self, server, stall_after=None, port=0):
        """After `stall_after` bytes towards the client it carries no more, but stays connected."""
        self.to_server, self.to_client = bytearray(), bytearray()
        self.stalled = threading.Event()
        self._stall_after = stall_after
        self._port = server.port
        self._closing = threading.Event()
        self._listener = socket.create_server(("127.0.0.1", port))
        self.url = f"ws://127.0.0.1:{self._listener.getsockname()[1]}"
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def close(self):
        self._closing.set()
        self._thread.join()
        self._listener.close()

    def _readable(self, *sockets):
        """Waits for one of them. Returns none once the relay is closing."""
        while not self._closing.is_set():
            ready = select.select(sockets, [], [], 0.05)[0]
            if ready:
                return ready
        return []

    def _run(self):
        if not self._readable(self._listener):
            return
        with self._listener.accept()[0] as client, suppress(ConnectionError):
            with socket.create_connection(("127.0.0.1", self._port)) as server:
                self._carry(client, server)

    def _carry(self, client, server):
        routes = {client: (server, self.to_server), server: (client, self.to_client)}
        while ready := self._readable(client, server):
            for source in ready:
                sink, record = routes[source]
                data = source.recv(65536)
                if not data:
                    return
                record += data
                sink.sendall(data)
            if self._stall_after is not None and len(self.to_client) >= self._stall_after:
                self.stalled.set()
                self._closing.wait()
