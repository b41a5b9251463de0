"""`ferry retry`."""

from support import Case, HELD, ITEM

LISTED = "CREATE TABLE allowed (name);" + ITEM.replace(
    "REPLICATE item", "REPLICATE item ACCEPT (name IN allowed)")


class Retry(Case):
    def setUp(self):
        super().setUp()
        self.hub, self.a = self.network(LISTED, "a")
        self.a.write("INSERT INTO item (id, name) VALUES (1, 'rope'), (2, 'tar'), (3, 'oakum')")
        self.a.sync(self.hub, HELD)

    def test_it_applies_rows_whose_cause_is_gone(self):
        self.assertEqual(self.hub.json("retry"), {"applied": 0, "left": 3})
        self.hub.write("INSERT INTO allowed VALUES ('rope')")
        self.assertIn("Applied 1 row; 2 are still held here.", self.hub.ferry("retry").out)
        self.assertEqual(self.hub.column("SELECT name FROM item"), ["rope"])
        self.hub.write("INSERT INTO allowed VALUES ('tar'), ('oakum')")
        self.assertEqual(self.hub.json("retry"), {"applied": 2, "left": 0})
        self.a.sync(self.hub)
        self.assert_nothing_held(self.hub, self.a)

    def test_it_leaves_a_peers_held_rows_to_that_peer(self):
        self.assertRegex(self.a.ferry("retry").out,
                         "Applied 0 rows; 0 are .*\n.*retried by that peer, at each connection")
        self.assertEqual(len(self.a.json("held")), 3)

    def test_held_points_to_it_and_to_discard(self):
        self.assertRegex(self.hub.ferry("held").out,
                         r"ferry retry \S*hub.db\n  ferry discard \S*hub.db TABLE KEY")
