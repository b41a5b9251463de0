"""kill -9 of either side, from the handshake to the last acknowledgement."""

import signal
import time

from support import Case, FAILED, FERRY, ITEM, wait_until
from support.relay import Relay

ROWS, ROW_BYTES = 3000, 300

# The share of the new rows' bytes that has crossed the link, and a pause in seconds after that.
MOMENTS = [(0, 0), (0, 0.01), (0.3, 0), (0.7, 0), (1, 0), (1, 0.02), (1, 0.06)]


class Crashes(Case):
    def kill_at_each_moment(self, kills_server):
        hub, a = self.network(ITEM, "a")
        for turn, (share, pause_s) in enumerate(MOMENTS, 1):
            for node in hub, a:
                node.fill(ROWS, f"randomblob({ROW_BYTES})")
            server = hub.serve()
            relay = self.keep(Relay(server))
            sync = self.start(FERRY, "sync", a.db, relay.url)
            wait_until(lambda: not sync.running or len(relay.to_client) + len(relay.to_server)
                       > share * 2 * ROWS * ROW_BYTES, "the moment has come")
            time.sleep(pause_s)
            if kills_server:
                server.kill()
                sync.expect(0, FAILED)
                server = hub.serve()
            else:
                sync.stop(signal.SIGKILL, 0, -signal.SIGKILL)
            self.assertEqual([node.count("item") % ROWS for node in (hub, a)], [0, 0])
            with server:
                a.sync(server.url)
            self.assertEqual([node.count("item") for node in (hub, a)], [2 * ROWS * turn] * 2)
        self.assert_same([hub, a], "item")
        self.assert_nothing_held(hub, a)
        for node in hub, a:
            self.assertEqual(node.column("PRAGMA integrity_check"), ["ok"])
            self.assertEqual(node.json("conflicts"), [])

    def test_the_server_is_killed(self):
        self.kill_at_each_moment(kills_server=True)

    def test_the_client_is_killed(self):
        self.kill_at_each_moment(kills_server=False)
