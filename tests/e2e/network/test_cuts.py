"""A link that breaks again and again."""

import socket
import threading
from contextlib import suppress

from support import FAILED, FERRY, ITEM, Case

BUDGET = 300_000


class Cutter:
    """A relay that ends each connection once it has carried BUDGET bytes, counting both ways."""

    def __init__(self, server):
        self.carried = []
        self._port = server.port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"ws://127.0.0.1:{self._listener.getsockname()[1]}"
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._thread.join()
        self._listener.close()

    def _run(self):
        with suppress(OSError):
            while True:
                with self._listener.accept()[0] as client:
                    with socket.create_connection(("127.0.0.1", self._port)) as server:
                        self.carried.append(0)
                        back = threading.Thread(target=self._pump, args=(server, client))
                        back.start()
                        self._pump(client, server)
                        back.join()

    def _pump(self, source, sink):
        with suppress(OSError):
            while self.carried[-1] < BUDGET and (data := source.recv(8192)):
                sink.sendall(data)
                self.carried[-1] += len(data)
        for end in source, sink:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)


class Cuts(Case):
    def test_large_rows_cross_both_ways_with_little_sent_twice(self):
        hub, a = self.network(ITEM, "a")
        for seed, node in enumerate((hub, a)):
            node.add_noise(seed, 1, size=1_000_000)
            node.add_noise(seed + 2, 500)
        with hub.serve() as server:
            link = self.keep(Cutter(server))
            while not self.start(FERRY, "sync", a.db, link.url).expect(0, FAILED).out:
                self.assertLess(len(link.carried), 14)
        self.assert_same([hub, a], "item")
