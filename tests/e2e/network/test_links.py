"""Addresses, and exchanges that are cut short."""

import random
import signal
import socket

from support import Case, FAILED, FERRY, ITEM, wait_until
from support.relay import Relay


class Addresses(Case):
    def sync_over(self, host, **options):
        hub = self.found()
        a = self.join(hub, "a")
        hub.write("INSERT INTO item (id) VALUES (1)")
        server = hub.serve(listen=f"{host}:0")
        self.assertEqual(a.json("sync", f"ws://{host}:{server.port}", **options)["received"], 1)
        return server

    def test_ipv4_listens_only_where_it_was_told(self):
        server = self.sync_over("127.0.0.1")
        self.assertRegex(server.url, r"\Aws://127\.0\.0\.1:[1-9]\d*\Z")
        with self.assertRaises(ConnectionRefusedError):
            socket.create_connection(("127.0.0.2", server.port)).close()

    def test_ipv6(self):
        try:
            socket.create_server(("::1", 0), family=socket.AF_INET6).close()
        except OSError:
            self.skipTest("this machine has no ::1")
        self.assertRegex(self.sync_over("[::1]").url, r"\Aws://\[::1\]:[1-9]\d*\Z")

    def test_a_host_name(self):
        self.sync_over("localhost")

    def test_loopback_does_not_go_through_a_proxy(self):
        proxy = f"127.0.0.1:{self.idle_port().getsockname()[1]}"
        self.sync_over("127.0.0.1", env={"http_proxy": proxy})


class Interruptions(Case):
    def stalled_sync(self):
        """A sync of one large transaction, whose link has stopped half way."""
        hub, a = self.network(ITEM, "a")
        noise = random.Random(1)
        hub.write_each("INSERT INTO item (name) VALUES (?)",
                       [(noise.randbytes(1000),) for _ in range(4000)])
        relay = self.keep(Relay(hub.serve(), stall_after=2_000_000))
        sync = self.start(FERRY, "sync", a.db, relay.url)
        wait_until(relay.stalled.is_set, "the link stalls")
        return hub, a, relay, sync

    def assert_recovers(self, hub, a):
        self.assertEqual(a.count("item"), 0)
        a.sync(hub)
        self.assert_same([hub, a], "item")

    def test_a_signal_stops_a_sync(self):
        hub, a, _, sync = self.stalled_sync()
        self.assertIn("stopped", sync.stop(signal.SIGINT, FAILED).err)
        self.assert_recovers(hub, a)

    def test_a_link_that_breaks(self):
        hub, a, relay, sync = self.stalled_sync()
        relay.close()
        self.assertRegex(sync.expect(FAILED).err, "closed|lost|broke")
        self.assert_recovers(hub, a)

    def test_a_client_that_is_killed(self):
        hub, a, _, sync = self.stalled_sync()
        sync.kill()
        self.assert_recovers(hub, a)
