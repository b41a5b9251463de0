"""Links that go silent, crawl, or are doubled, with the real timers."""

import time

from support import Case, FAILED, FERRY, wait_until
from support.fronts import Authority, Nginx
from support.overlap import load_tests  # noqa: F401
from support.path import Path

TUNNEL = b"HTTP/1.1 200 OK\r\n\r\n"
SLOWEST_2G_BYTES_PER_S = 1200


class BadLinks(Case):
    def setUp(self):
        super().setUp()
        self.hub = self.found()
        self.a = self.join(self.hub, "a")

    def through_everything(self, **options):
        """A URL for the hub that leads through a proxy, TLS and nginx; and the proxy."""
        ca = Authority(self)
        proxy = self.keep(Path(Nginx(self, self.hub.serve(), ca).port, answer=TUNNEL, **options))
        self.a.env = {"https_proxy": f"127.0.0.1:{proxy.port}", "SSL_CERT_FILE": str(ca.file)}
        return "wss://hub.test/clinic/ferry", proxy

    def test_both_ends_notice_silence_and_recover(self):
        url, path = self.through_everything()
        self.a.serve(url, listen=None)
        self.hub.fill(1)
        self.a.await_count(1)
        path.silent = True
        self.a.fill(1)
        self.a.await_error(self.hub, "nothing has arrived for 25 s")
        self.hub.await_error(self.a, "nothing has arrived for 25 s")
        path.silent = False
        path.half_open()
        self.hub.await_count(2)

    def test_a_long_timeout_does_not_keep_a_sync_on_a_silent_link(self):
        self.hub.add_noise(1, 1000)
        path = self.keep(Path(self.hub.serve().port, bytes_per_s=8000))
        sync = self.start(FERRY, "sync", self.a.db, path.url, "--timeout", 3600)
        wait_until(lambda: path.bytes > 10_000, "rows are on their way")
        path.silent = True
        self.assertIn("nothing has arrived for 25 s", sync.expect(FAILED).err)

    def test_a_silent_handshake_is_given_up(self):
        port = self.idle_port(listening=True).getsockname()[1]
        env = {"https_proxy": f"127.0.0.1:{port}", "SSL_CERT_FILE": "none"}
        urls = f"ws://127.0.0.1:{port}", f"wss://127.0.0.1:{port}", "wss://hub.test"
        server = self.a.serve(*urls, listen=None, env=env)
        self.assertIn("handshake timed out", self.a.ferry("sync", urls[0], status=FAILED).err)
        wait_until(lambda: server.err.count("handshake timed out") == 3, "all three time out")

    def test_a_slow_download_outlasts_a_short_timeout(self):
        self.hub.add_noise(1, 160)
        url, _ = self.through_everything(bytes_per_s=SLOWEST_2G_BYTES_PER_S)
        self.assertEqual(self.a.json("sync", url, "--timeout", 8)["received"], 160)

    def test_so_does_an_upload_that_a_proxy_has_swallowed(self):
        self.a.add_noise(1, 160)
        url, _ = self.through_everything(bytes_per_s=SLOWEST_2G_BYTES_PER_S)
        self.assertEqual(self.a.json("sync", url, "--timeout", 8)["sent"], 160)

    def test_a_handshake_may_crawl_for_longer_than_it_may_be_silent(self):
        self.hub.fill(1)
        path = self.keep(Path(self.hub.serve().port, bytes_per_s=48))
        started = time.monotonic()
        self.a.serve(path.url, listen=None).await_text("err", "connected to 'hub'")
        self.assertGreater(time.monotonic() - started, 25, "too fast to show anything")
        self.assertEqual(path.connections, 1)

    def test_a_node_that_slept_drops_its_links_and_dials_again(self):
        path = self.keep(Path(self.hub.serve().port))
        server = self.a.serve(path.url, listen=None)
        self.hub.fill(1)
        self.a.await_count(1)
        # A pause in the middle of database work counts as that work, and is reported as silence.
        wait_until(lambda: self.hub.peer(self.a)["pending"] == 0, "the row is acknowledged")
        time.sleep(1)
        path.silent = True
        with server.asleep():
            time.sleep(27)
            path.silent = False
        self.hub.fill(1)
        self.a.await_count(2)
        self.assertIn("asleep", server.err)

    def test_a_redial_replaces_a_half_open_link_whichever_side_dials(self):
        for listener, dialler in (self.hub, self.a), (self.a, self.hub):
            with listener.serve() as server:
                path = self.keep(Path(server.port))
                with dialler.serve(path.url, listen=None):
                    server.await_text("err", "connected to")
                    dialler.await_connection(listener)
                    stale = path.half_open()
                    wait_until(lambda: not path.is_abandoned(stale), "the stale link is closed")
                    self.assertIn("no longer needs", server.await_text("err", "closed.*").group())
                    self.assertEqual(path.connections, 2)

    def test_a_restarted_peer_has_its_old_link_doubted(self):
        server = self.hub.serve()
        path = self.keep(Path(server.port))
        with self.a.serve(path.url, listen=None):
            self.a.await_connection(self.hub)
            path.silent = True
        self.a.serve(server.url, listen=None)
        server.await_text("err", "nothing has arrived for 13 s")
        self.assertTrue(self.hub.peer(self.a)["connected"])

    def test_nodes_that_dial_each_other_keep_one_connection_and_may_sync_too(self):
        ports = self.reserved_port(), self.reserved_port()
        paths = [self.keep(Path(port)) for port in ports]
        for node, port, path in zip((self.hub, self.a), ports, reversed(paths)):
            node.serve(path.url, path.url + "/again", listen=f"127.0.0.1:{port}")

        def calm():
            before = [path.connections for path in paths]
            time.sleep(3)
            return before == [path.connections for path in paths] and before
        dials = wait_until(calm, "the dialling ends")
        self.assertEqual(sum(path.open for path in paths), 1)
        self.a.sync(f"ws://127.0.0.1:{ports[0]}")
        for count, (writer, reader) in enumerate([(self.a, self.hub), (self.hub, self.a)], 1):
            writer.fill(1)
            reader.await_count(count)
            self.assertIsNone(reader.peer(writer)["last_error"])
        self.assertEqual(calm(), dials)
        for path in paths:
            path.cut()
        self.a.fill(1)
        self.hub.await_count(3)
