"""Inserts, updates and deletes, in both directions and over relays."""

import random

from support import Case, ITEM


class Exchange(Case):
    def test_both_directions_in_one_sync(self):
        hub, a = self.network(ITEM, "a")
        hub.write("INSERT INTO item VALUES (1, 'rope', 1), (2, 'oar', 2), (3, 'sail', 3)")
        self.assertEqual(a.sync(hub), (0, 3))
        hub.write("DELETE FROM item WHERE id = 1")
        a.write("UPDATE item SET qty = 9 WHERE id = 2; INSERT INTO item VALUES (4, 'mast', 4)")
        self.assertEqual(a.sync(hub), (2, 1))
        self.assertEqual(hub.query("SELECT id, qty FROM item"), [(2, 9), (3, 3), (4, 4)])
        self.assert_same([hub, a], "item")
        self.assertEqual(a.sync(hub), (0, 0))

    def test_values_arrive_with_their_types(self):
        hub, a = self.network("CREATE TABLE v (k INTEGER PRIMARY KEY, x); REPLICATE v;", "a")
        values = [None, 0, -1, 2**63 - 1, -2**63, 2**53 + 1, 3.0, -0.0, 5e-324, 1 / 3,
                  float("inf"), float("-inf"), "", "3", "nul\0inside", "ﷺ 🚢", b"", b"\0",
                  random.Random(1).randbytes(5_000_000), "long " * 500_000]
        a.write_each("INSERT INTO v VALUES (?, ?)", enumerate(values))
        a.write("INSERT INTO v VALUES (-1, CAST(x'c328ff' AS TEXT))")
        self.assertEqual(a.sync(hub), (len(values) + 1, 0))
        self.assertEqual(hub.query("SELECT typeof(x), hex(x) FROM v WHERE k = -1"),
                         [("text", "C328FF")])
        arrived = hub.column("SELECT x FROM v WHERE k >= 0 ORDER BY k")
        for got, value in zip(arrived, values, strict=True):
            self.assertTrue(repr(got) == repr(value), repr(value)[:40])

    def test_a_change_of_type_alone_is_a_change(self):
        hub, a = self.network("CREATE TABLE v (k INTEGER PRIMARY KEY, x); REPLICATE v;", "a")
        a.write("INSERT INTO v VALUES (1, 1)")
        a.sync(hub)
        a.write("UPDATE v SET x = 1.0")
        a.sync(hub)
        self.assertEqual(hub.column("SELECT typeof(x) FROM v"), ["real"])

    def test_a_row_edited_often_is_sent_once_and_a_rollback_never(self):
        hub, a = self.network(ITEM, "a")
        a.write("INSERT INTO item VALUES (1, 'rope', 0);" + "UPDATE item SET qty = qty + 1;" * 20
                + "BEGIN; INSERT INTO item (id) VALUES (2); ROLLBACK")
        self.assertEqual(a.sync(hub), (1, 0))
        self.assertEqual(hub.query("SELECT id, qty FROM item"), [(1, 20)])

    def test_replace_and_a_changed_key_remove_the_old_row(self):
        hub, a = self.network("CREATE TABLE t (k INTEGER PRIMARY KEY, u UNIQUE); REPLICATE t;", "a")
        a.write("INSERT INTO t VALUES (1, 'x'), (2, 'y')")
        a.sync(hub)
        a.write("INSERT OR REPLACE INTO t VALUES (3, 'x'); UPDATE t SET k = 4 WHERE k = 2")
        a.sync(hub)
        self.assertEqual(hub.query("SELECT * FROM t ORDER BY k"), [(3, "x"), (4, "y")])

    def test_many_rows_each_way(self):
        hub, a = self.network(ITEM, "a")
        for node in hub, a:
            node.write_each("INSERT INTO item (name, qty) VALUES (?, ?)",
                            [(node.name * 30, i) for i in range(30_000)])
        self.assertEqual(a.sync(hub), (30_000, 30_000))
        self.assert_same([hub, a], "item")
        self.assertEqual(a.sync(hub), (0, 0))

    def test_a_finished_sync_survives_the_servers_death(self):
        hub, a = self.network(ITEM, "a")
        a.write("INSERT INTO item (id) VALUES (1)")
        server = hub.serve()
        a.sync(server.url)
        server.kill()
        self.assertEqual(hub.count("item"), 1)


class Relays(Case):
    def test_a_chain_carries_each_change_once(self):
        hub = self.found()
        chain = [hub] + [self.join(hub, name) for name in "abcd"]
        for write in ["INSERT INTO item (id) VALUES (1), (2)", "UPDATE item SET qty = 5",
                      "DELETE FROM item WHERE id = 1; UPDATE item SET name = 'kept'"]:
            hub.write(write)
            self.assertEqual([far.sync(near) for near, far in zip(chain, chain[1:])], [(0, 2)] * 4)
            self.assert_same(chain, "item")
        self.assertEqual([near.sync(far) for near, far in zip(chain, chain[1:])], [(0, 0)] * 4)

    def test_a_row_that_came_by_another_path_is_not_sent(self):
        hub, a, b = self.network(ITEM, "a", "b")
        a.write("INSERT INTO item (id) VALUES (1), (2)")
        self.assertEqual([a.sync(b), b.sync(hub), a.sync(hub)], [(2, 0), (2, 0), (0, 0)])
        self.assertEqual(a.peer(hub)["pending"], 0)

    def test_a_stale_node_does_not_revive_a_deleted_row(self):
        hub, a, stale = self.network(ITEM, "a", "stale")
        hub.write("INSERT INTO item (id) VALUES (1)")
        stale.sync(hub)
        hub.write("DELETE FROM item")
        a.sync(hub)
        stale.sync(a)
        self.assertEqual([node.count("item") for node in (hub, a, stale)], [0, 0, 0])
