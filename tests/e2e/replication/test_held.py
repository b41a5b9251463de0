"""Rows that a rule or a constraint refuses, and tables that differ."""

from support import Case, FAILED, HELD, ITEM

CHECKED = ITEM.replace("REPLICATE item", "REPLICATE item ACCEPT (qty >= 0)")


def held_keys(*nodes):
    return [sorted((entry["table"], *entry["key"].values()) for entry in node.json("held"))
            for node in nodes]


class Held(Case):
    def test_a_refused_row_is_listed_on_both_ends_and_the_rest_go_on(self):
        hub, a = self.network(CHECKED, "a")
        a.write("INSERT INTO item (id, qty) VALUES (1, 1), (2, -1), (3, 1)")
        url = hub.serve().url
        self.assertEqual(a.json("sync", url, status=HELD)["held"], 1)
        self.assertEqual(hub.column("SELECT id FROM item"), [1, 3])
        self.assertEqual(held_keys(hub, a), [[("item", 2)]] * 2)
        for node in hub, a:
            self.assertIn("qty >= 0", node.json("held")[0]["reason"])
            self.assertEqual(node.json("status")["held"], 1)
        self.assertIn("1 row is held. To see why: ferry held",
                      a.ferry("sync", url, status=HELD).out)

    def test_correcting_or_deleting_the_row_heals_it(self):
        hub, a = self.network(CHECKED, "a")
        a.write("INSERT INTO item (id, qty) VALUES (1, -1), (2, -1)")
        a.sync(hub, HELD)
        a.write("UPDATE item SET qty = 0 WHERE id = 1; DELETE FROM item WHERE id = 2")
        a.sync(hub)
        self.assertEqual(hub.query("SELECT id, qty FROM item"), [(1, 0)])
        self.assertEqual(held_keys(hub, a), [[], []])

    def test_it_is_retried_at_each_connection(self):
        hub, a = self.network("CREATE TABLE allowed (name);" + ITEM.replace(
            "REPLICATE item", "REPLICATE item ACCEPT (name IN allowed)"), "a")
        a.write("INSERT INTO item (id, name) VALUES (1, 'rope')")
        a.sync(hub, HELD)
        hub.write("INSERT INTO allowed VALUES ('rope')")
        a.sync(hub)
        self.assertEqual((hub.count("item"), held_keys(hub, a)), (1, [[], []]))

    def test_a_child_waits_for_its_held_parent(self):
        hub, a = self.network(CHECKED + """
            CREATE TABLE part (id INTEGER PRIMARY KEY, item REFERENCES item);
            REPLICATE part;""", "a")
        a.write("INSERT INTO item (id, qty) VALUES (1, -1); INSERT INTO part VALUES (7, 1)")
        a.sync(hub, HELD)
        self.assertEqual(held_keys(hub), [[("item", 1), ("part", 7)]])
        a.write("UPDATE item SET qty = 1")
        a.sync(hub)
        self.assert_same([a, hub], "item", "part")

    def test_a_unique_clash_removes_neither_row(self):
        hub, a = self.network("CREATE TABLE seat (id INTEGER PRIMARY KEY, place UNIQUE);"
                              "REPLICATE seat;", "a")
        hub.write("INSERT INTO seat VALUES (1, '12A')")
        a.write("INSERT INTO seat VALUES (2, '12A')")
        self.assertEqual(a.json("sync", hub.serve().url, status=HELD)["held"], 2)
        self.assertEqual([node.column("SELECT id FROM seat") for node in (hub, a)], [[1], [2]])
        self.assertIn("seat.place", a.json("held")[0]["reason"])
        hub.write("UPDATE seat SET place = '12B'")
        a.sync(hub)
        self.assert_same([hub, a], "seat")
        self.assertEqual(a.count("seat"), 2)

    def test_a_refused_delete_has_no_row(self):
        hub, a = self.network(ITEM.replace("REPLICATE item", """REPLICATE item ON RECEIVE BEGIN
            SELECT RAISE(ABORT, 'items are kept') WHERE NEW.ferry_deleted; END"""), "a")
        a.write("INSERT INTO item (id) VALUES (1)")
        a.sync(hub)
        a.write("DELETE FROM item")
        a.sync(hub, HELD)
        (entry,) = hub.json("held")
        self.assertEqual((entry["key"], entry["row"], hub.count("item")), ({"id": 1}, None, 1))
        self.assertRegex(hub.ferry("held").out, "(?s)items are kept.*row +deleted")

    def test_rows_held_with_one_peer_do_not_fail_a_sync_with_another(self):
        hub, a, b = self.network(CHECKED, "a", "b")
        a.write("INSERT INTO item (id, qty) VALUES (1, -1)")
        a.sync(hub, HELD)
        self.assertEqual(b.sync(hub), (0, 0))


class DifferingTables(Case):
    def test_the_other_tables_sync_and_the_failure_names_the_one(self):
        hub = self.found(ITEM + "CREATE TABLE memo (k PRIMARY KEY, a NOT NULL); REPLICATE memo;")
        a = self.join(hub, "a", ITEM + "CREATE TABLE memo (k PRIMARY KEY, b); REPLICATE memo;")
        for key, node in enumerate([hub, a]):
            node.write(f"INSERT INTO item (id) VALUES ({key}); INSERT INTO memo VALUES ({key}, 0)")
        self.assertIn("memo", a.ferry("sync", hub.serve().url, status=FAILED).err)
        self.assertEqual([(node.count("item"), node.count("memo")) for node in (hub, a)],
                         [(2, 1)] * 2)
