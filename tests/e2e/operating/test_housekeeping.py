"""Tombstones go, the file shrinks, and a retired device comes back."""

from support import ITEM, Case


class Housekeeping(Case):
    def go_round(self, url, *peers):
        for _ in range(4):
            for peer in peers:
                peer.sync(url)

    def test_the_database_returns_to_its_size(self):
        hub, a = self.network(ITEM, "a")
        empty = a.db.stat().st_size
        with hub.serve() as server:
            a.fill(5000, "hex(randomblob(20))")
            a.sync(server.url)
            self.assertGreater(a.db.stat().st_size, 2 * empty)
            a.write("DELETE FROM item")
            self.go_round(server.url, a)
            for node in hub, a:
                self.assertLess(node.db.stat().st_size, empty + 20_000)

    def test_a_lost_device_is_named_retired_and_taken_back(self):
        hub, lost = self.network(ITEM, "lost")
        hub.write("INSERT INTO item (id) VALUES (1), (2), (3)")
        lost.sync(hub)
        lost.write("INSERT INTO item (id) VALUES (9); UPDATE item SET qty = 7 WHERE id = 2")
        hub.write("DELETE FROM item WHERE id <= 2")
        self.assertEqual(hub.json("tidy"),
                         {"dropped": 0, "kept": 2, "awaited": 1, "names": ["lost"]})
        self.assertIn("\n  lost\n", hub.ferry("tidy").out)

        hub.ferry("revoke", "lost")
        self.assertEqual(hub.json("tidy"), {"dropped": 2, "kept": 0, "awaited": 0, "names": []})
        lost.ferry("reidentify", "--join", hub.invite("found"))
        lost.sync(hub)
        for node in hub, lost:
            self.assertEqual(node.column("SELECT id FROM item"), [3, 9])
        self.assertEqual({(entry["row"]["id"], entry["row"]["qty"])
                          for node in (hub, lost) for entry in node.json("conflicts")}, {(2, 7)})
