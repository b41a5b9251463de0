"""Edits to one row on several nodes."""

from support import Case, ITEM


class Merge(Case):
    def setUp(self):
        super().setUp()
        self.nodes = self.hub, self.a, self.b = self.network(ITEM, "a", "b")
        self.hub.write("INSERT INTO item VALUES (1, 'rope', 1)")
        self.settle(*self.nodes)

    def write_with_clock(self, node, offset, statement):
        self.start("faketime", "-f", offset, "sqlite3", node.db, statement).expect(0)

    def assert_settles_on(self, rows):
        self.settle(*self.nodes)
        self.assertEqual([node.query("SELECT name, qty FROM item") for node in self.nodes],
                         [rows] * 3)

    def conflicts(self):
        return [entry for node in self.nodes for entry in node.json("conflicts")]

    def test_different_columns_both_survive(self):
        self.a.write("UPDATE item SET name = NULL")
        self.b.write("UPDATE item SET qty = 2")
        self.assert_settles_on([(None, 2)])
        self.assertEqual(self.conflicts(), [])

    def test_on_one_column_the_later_edit_wins_and_the_other_is_logged(self):
        self.write_with_clock(self.a, "+10", "UPDATE item SET name = 'later'")
        self.b.write("UPDATE item SET name = 'earlier', qty = 2")
        self.assert_settles_on([("later", 2)])
        logged = self.conflicts()
        self.assertEqual({(c["table"], c["key"]["id"], c["row"]["name"], c["node"]["name"])
                          for c in logged}, {("item", 1, "earlier", "b")})
        self.assertEqual(sum(node.json("status")["conflicts"] for node in self.nodes), len(logged))

    def test_the_same_value_twice_is_no_conflict(self):
        for node in self.a, self.b:
            node.write("UPDATE item SET qty = 7")
        self.assert_settles_on([("rope", 7)])
        self.assertEqual(self.conflicts(), [])

    def test_a_delete_beats_a_concurrent_update_but_not_a_later_insert(self):
        self.a.write("DELETE FROM item")
        self.write_with_clock(self.b, "+10", "UPDATE item SET qty = 2")
        self.assert_settles_on([])
        self.assertIn({"id": 1, "name": "rope", "qty": 2}, [c["row"] for c in self.conflicts()])
        self.b.write("INSERT INTO item (id, name) VALUES (1, 'new')")
        self.assert_settles_on([("new", None)])

    def test_an_edit_outranks_what_it_saw_whatever_the_clock(self):
        for node, offset in (self.a, "+400d"), (self.hub, "+0"), (self.b, "-4000d"):
            self.write_with_clock(node, offset, f"UPDATE item SET name = '{node.name}'")
            self.assert_settles_on([(node.name, 1)])
        self.assertEqual(self.conflicts(), [])
