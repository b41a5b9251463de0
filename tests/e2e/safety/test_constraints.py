"""Writes that are valid where they were made, and need care to be valid elsewhere."""

from support import Case


class Constraints(Case):
    def test_unique_values_are_swapped_and_rotated(self):
        hub, a, b = self.network(
            "CREATE TABLE seat (id INTEGER PRIMARY KEY, place NOT NULL UNIQUE);"
            "REPLICATE seat;", "a", "b")
        a.write("INSERT INTO seat VALUES (1, 'A'), (2, 'B'), (3, 'C'), (4, 'D'), (5, 'E')")
        self.settle(hub, a, b)
        a.write_each("UPDATE seat SET place = ? WHERE id = ?",
                     [("-", 1), ("A", 2), ("B", 1), ("-", 3), ("C", 5), ("E", 4), ("D", 3)])
        self.settle(hub, a, b)
        self.assertEqual(b.column("SELECT place FROM seat ORDER BY id"), list("BADEC"))
        self.assert_same([hub, a, b], "seat")
        self.assertEqual([node.json("conflicts") for node in (hub, a, b)], [[]] * 3)

    def test_columns_that_merge_into_a_broken_check(self):
        nodes = hub, a, b = self.network(
            "CREATE TABLE span (id INTEGER PRIMARY KEY, low, high, CHECK (low <= high));"
            "REPLICATE span;", "a", "b")
        hub.write("INSERT INTO span VALUES (1, 0, 10)")
        self.settle(*nodes)
        a.shell("UPDATE span SET low = 8")
        b.shell("UPDATE span SET high = 2")
        self.settle(*nodes)
        self.assertEqual([node.query("SELECT low, high FROM span") for node in nodes],
                         [[(0, 2)]] * 3)
        entry = [entry for node in nodes for entry in node.json("conflicts")][0]
        self.assertEqual((entry["row"], entry["node"]["name"], entry["winner"]["name"]),
                         ({"id": 1, "low": 8, "high": 10}, "a", "b"))
        self.assertIn("CHECK", entry["reason"])
        a.write("UPDATE span SET low = 8, high = 9")
        self.settle(*nodes)
        self.assertEqual(b.query("SELECT low, high FROM span"), [(8, 9)])
        self.assert_nothing_held(*nodes)
