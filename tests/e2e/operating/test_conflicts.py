"""`ferry conflicts`: both authors, and clearing."""

import re

from support import Case, ITEM


class Conflicts(Case):
    def setUp(self):
        """Three rows of a's lose to the hub's, and the hub logs that."""
        super().setUp()
        self.hub, self.a = self.network(ITEM, "a")
        for node in self.a, self.hub:
            node.shell(f"INSERT INTO item (id, name) VALUES (1, '{node.name}'), (2, '{node.name}'),"
                       f" (3, '{node.name}')")
        self.a.sync(self.hub)
        self.ids = self.listed()

    def listed(self, *words):
        return [entry["id"] for entry in self.hub.json("conflicts", *words)]

    def test_an_entry_has_both_authors_and_times(self):
        entry = self.hub.json("conflicts")[0]
        self.assertCountEqual(entry, ["id", "table", "key", "reason", "row", "node", "time",
                                      "winner", "winner_time"])
        self.assertEqual(entry["row"], {"id": 1, "name": "a", "qty": None})
        self.assertEqual(entry["node"], {"id": str(self.a.id), "name": "a", "role": "peer"})
        self.assertEqual(entry["winner"], {"id": str(self.hub.id), "name": "hub", "role": "hub"})
        self.assertLess(entry["time"], entry["winner_time"])
        text = self.hub.ferry("conflicts", "--id", entry["id"]).out
        self.assertEqual(dict(re.findall(r"^  (\w+) +(.*)", text, re.M)), {
            "reason": entry["reason"], "conflict": str(entry["id"]),
            "loser": f"a, at {entry['time']}", "winner": f"hub, at {entry['winner_time']}",
            "row": "name = 'a', qty = NULL"})

    def test_clearing_by_id_and_then_all(self):
        first, second, third = self.ids
        self.assertEqual(self.listed("--id", third, "--id", first), [first, third])
        cleared = self.hub.ferry("conflicts", "--clear", "--id", second, "--id", second)
        self.assertEqual((cleared.out, self.listed()), ("Cleared 1 conflict.\n", [first, third]))
        self.assertEqual(self.hub.json("conflicts", "--clear"), {"cleared": 2})
        self.assertEqual(self.hub.ferry("conflicts", "--clear").out, "Cleared 0 conflicts.\n")
        self.assertEqual(self.a.sync(self.hub), (0, 0))
        self.assertEqual((self.hub.json("status")["conflicts"], self.hub.count("item")), (0, 3))

    def test_an_unknown_id_clears_nothing(self):
        self.assert_refused(["conflicts", self.hub.db, "--clear", "--id", self.ids[0], "--id", 99],
                            "no conflict 99")
        self.assertEqual(self.listed(), self.ids)

    def test_a_cleared_id_is_not_used_again(self):
        self.hub.ferry("conflicts", "--clear")
        for node in self.a, self.hub:
            node.shell(f"INSERT INTO item (id, name) VALUES (4, '{node.name}')")
        self.a.sync(self.hub)
        self.assertGreater(min(self.listed()), max(self.ids))
