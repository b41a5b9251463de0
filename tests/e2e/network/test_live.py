"""`ferry serve`: commits pushed as they happen, redialling, and many peers."""

import resource
import signal

from support import Case, FERRY, ITEM, wait_until
from support.process import Server


class Live(Case):
    def test_commits_cross_the_hub_in_both_directions(self):
        hub, a, b = self.network(ITEM, "a", "b")
        url = hub.serve().url
        for node in a, b:
            node.serve(url, listen=None)
        for writer, reader, write, rows in [
                (a, b, "INSERT INTO item (id, qty) VALUES (1, 1)", [(1,)]),
                (b, a, "UPDATE item SET qty = 2", [(2,)]),
                (hub, b, "UPDATE item SET qty = 3", [(3,)]),
                (b, a, "DELETE FROM item", [])]:
            writer.write(write)
            reader.await_rows("SELECT qty FROM item", rows)

    def test_one_node_bridges_its_peers(self):
        hub, a, b = self.network(ITEM, "a", "b")
        hub.serve(a.serve().url, b.serve().url, listen=None)
        a.write("INSERT INTO item (id) VALUES (1)")
        b.await_rows("SELECT id FROM item", [(1,)])

    def test_a_ring_that_is_written_to_everywhere_converges(self):
        nodes = hub, a, b = self.network(ITEM, "a", "b")
        first = hub.serve().url
        b.serve(first, a.serve(first).url)
        for turn in range(60):
            nodes[turn % 3].write(f"INSERT INTO item (qty) VALUES ({turn})")
        for node in nodes:
            node.await_rows("SELECT count(DISTINCT qty) FROM item", [(60,)])
        for node in nodes:
            wait_until(lambda: not any(peer["pending"] for peer in node.json("status")["peers"]),
                       f"{node.name} owes nothing")
        self.assert_same(nodes, "item")

    def test_a_peer_is_dialled_again_after_a_restart(self):
        hub, a = self.network(ITEM, "a")
        server = hub.serve()
        a.serve(server.url, listen=None)
        a.await_connection(hub)
        server.kill()
        a.await_connection(hub, False)
        self.assertFalse(hub.peer(a)["connected"])
        a.write("INSERT INTO item (id) VALUES (1)")
        hub.serve(listen=f"127.0.0.1:{server.port}")
        hub.await_rows("SELECT id FROM item", [(1,)])

    def test_a_peer_that_starts_late_is_reached(self):
        hub, a = self.network(ITEM, "a")
        holder = self.idle_port()
        address = f"127.0.0.1:{holder.getsockname()[1]}"
        a.write("INSERT INTO item (id) VALUES (1)")
        a.serve(f"ws://{address}", listen=None).await_text("err", "refused")
        holder.close()
        hub.serve(listen=address)
        hub.await_rows("SELECT id FROM item", [(1,)])

    def test_many_peers_at_once(self):
        hub = self.found()
        peers = [self.join(hub, f"n{i}") for i in range(20)]
        url = hub.serve().url
        for peer in peers:
            peer.write_each("INSERT INTO item (name) VALUES (?)", [(peer.name,)] * 50)
        for sync in [self.start(FERRY, "sync", peer.db, url) for peer in peers]:
            sync.expect(0)
        self.assertEqual(hub.count("item"), 1000)
        for peer in peers:
            peer.serve(url)
        hub.write("INSERT INTO item (name) VALUES ('to all')")
        for peer in peers:
            peer.await_rows("SELECT count(*) FROM item", [(1001,)])
        self.assertEqual([peer["connected"] for peer in hub.json("status")["peers"]], [True] * 20)

    def test_a_server_takes_all_the_open_files_that_it_may(self):
        server = self.keep(Server(["prlimit", "--nofile=100:500", FERRY, "serve", self.found().db,
                                   "--listen", "127.0.0.1:0"], self.folder))
        server.await_text("out", "listening on")
        self.assertEqual(resource.prlimit(server.pid, resource.RLIMIT_NOFILE), (500, 500))

    def test_a_node_may_sync_while_it_serves(self):
        hub, a, b = self.network(ITEM, "a", "b")
        b.serve(a.serve().url)
        b.await_connection(a)
        hub.write("INSERT INTO item (id) VALUES (1)")
        a.sync(hub)
        b.await_rows("SELECT id FROM item", [(1,)])

    def test_servers_follow_a_migration_whether_connected_or_not(self):
        hub, a = self.network(ITEM, "a")
        wider = self.schema_file(ITEM.replace("qty INTEGER", "qty INTEGER, colour TEXT"))
        centre = hub.serve()
        hub.ferry("migrate", "--schema", wider)
        centre.await_text("err", "migrated")
        server = a.serve(centre.url)
        hub.write("INSERT INTO item (colour) VALUES ('red')")
        a.await_count(1)
        a.ferry("migrate", "--schema", wider)
        a.write("INSERT INTO item (colour) VALUES ('blue')")
        for node in hub, a:
            node.await_rows("SELECT colour FROM item ORDER BY 1", [("blue",), ("red",)])
        self.assertEqual([it.err.count("migrated") for it in (centre, server)], [1, 1])

    def test_either_signal_ends_a_connected_server_cleanly(self):
        hub, a = self.network(ITEM, "a")
        url = hub.serve().url
        for how in signal.SIGINT, signal.SIGTERM:
            server = a.serve(url)
            hub.await_connection(a)
            self.assertEqual(server.stop(how).out, f"listening on {server.url}\n")
            hub.await_connection(a, False)
