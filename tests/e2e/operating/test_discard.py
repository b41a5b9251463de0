"""`ferry discard`: which rows it picks, and what becomes of them."""

import re

from support import Case, HELD, ITEM, wait_until

SEATS = "CREATE TABLE seat (id INTEGER PRIMARY KEY, place UNIQUE); REPLICATE seat;"
HUB_REFUSES = ITEM.replace("REPLICATE item", "REPLICATE item ACCEPT (node.role = 'peer')")


def lost(node):
    return [entry["row"] for entry in node.json("conflicts")]


class Outcomes(Case):
    def refused_writes(self):
        """An update, a delete and an insert of a's, which b has taken and the hub holds."""
        hub, a, b = self.network(HUB_REFUSES, "a", "b")
        hub.write("INSERT INTO item VALUES (1, 'bolt', 1), (2, 'nut', 1)")
        self.settle(hub, a, b)
        a.write("UPDATE item SET qty = 9 WHERE id = 1; DELETE FROM item WHERE id = 2;"
                "INSERT INTO item VALUES (3, 'pin', 1)")
        a.sync(b)
        a.sync(hub, HELD)
        return hub, a, b

    def assert_undone(self, hub, a, b):
        self.settle(hub, a, b)
        self.assert_same([hub, a, b], "item")
        self.assertEqual(b.query("SELECT * FROM item"), [(1, "bolt", 1), (2, "nut", 1)])
        self.assertCountEqual(lost(hub), [{"id": 1, "name": "bolt", "qty": 9},
                                          {"id": 3, "name": "pin", "qty": 1}])
        self.assert_nothing_held(hub, a, b)

    def test_the_author_gives_up_its_writes_at_the_next_sync(self):
        hub, a, b = self.refused_writes()
        self.assert_refused(["discard", a.db, "--all", "--incoming"], "leave out --incoming")
        self.assert_refused(["discard", a.db, "item", 1, "--incoming"], "leave out --incoming")
        self.assertRegex(a.ferry("discard", "--all").out,
                         "(?s)Discarded 3 writes of this node's, held by hub.*next sync")
        self.assertEqual(a.column("SELECT qty FROM item WHERE id = 1"), [9])
        self.assert_undone(hub, a, b)

    def test_the_holder_gives_them_up_at_once(self):
        hub, a, b = self.refused_writes()
        self.assert_refused(["discard", hub.db, "--all"], "add --incoming")
        self.assertRegex(hub.ferry("discard", "item", 3).out,
                         "(?s)Discarded 1 row held here, sent by a.*this node's conflict log")
        self.assertEqual(lost(hub), [{"id": 3, "name": "pin", "qty": 1}])
        self.assertIn("Discarded 2 rows", hub.ferry("discard", "--all", "--incoming").out)
        self.assert_undone(hub, a, b)

    def test_running_servers_carry_it_out(self):
        hub, a, _ = self.refused_writes()
        a.serve(hub.serve().url).await_text("err", "connected to")
        a.ferry("discard", "item", 1)
        a.await_rows("SELECT qty FROM item WHERE id = 1", [(1,)])
        hub.ferry("discard", "item", 3)
        a.await_rows("SELECT id FROM item", [(1,)])
        wait_until(lambda: [entry["key"] for entry in a.json("held")] == [{"id": 2}],
                   "only the delete is held")

    def test_a_dry_run_lists_the_rows_and_changes_nothing(self):
        hub, a, _ = self.refused_writes()
        before = a.json("held"), hub.json("held")
        self.assertRegex(hub.ferry("discard", "item", 3, "--dry-run").out,
                         r"(?s)\Aitem \(id = 3\).*Would discard 1 row.*Nothing has changed")
        self.assertEqual(a.ferry("discard", "--all", "--dry-run").out.count("item (id"), 3)
        a.sync(hub, HELD)
        self.assertEqual((a.json("held"), hub.json("held")), before)


class UniqueClashes(Case):
    def survivors(self, *words):
        hub, a = self.network(SEATS, "a")
        hub.write("INSERT INTO seat VALUES (1, '12A')")
        a.write("INSERT INTO seat VALUES (2, '12A')")
        a.sync(hub, HELD)
        self.assertIn("Discarded 1 ", a.ferry("discard", *words).out)
        a.sync(hub)
        self.assert_same([hub, a], "seat")
        self.assert_nothing_held(hub, a)
        return a.column("SELECT id FROM seat"), [row["id"] for row in lost(hub) + lost(a)]

    def test_all_takes_only_the_own_side(self):
        self.assertEqual(self.survivors("--all"), ([1], [2]))

    def test_all_incoming_takes_only_the_other(self):
        self.assertEqual(self.survivors("--all", "--incoming"), ([2], [1]))

    def test_a_key_that_is_only_held_here_needs_no_flag(self):
        self.assertEqual(self.survivors("seat", 1), ([2], [1]))

    def test_a_key_on_both_sides_means_the_own_write(self):
        hub, a = self.network(ITEM.replace(
            "REPLICATE item", "REPLICATE item ACCEPT (name IS NULL OR qty IS NULL)"), "a")
        a.write("INSERT INTO item (id) VALUES (1)")
        a.sync(hub)
        hub.write("UPDATE item SET name = 'hub'")
        a.write("UPDATE item SET qty = 1")
        a.sync(hub, HELD)
        self.assertIn("name = 'hub'", a.ferry("discard", "item", 1, "--incoming", "--dry-run").out)
        self.assertIn("1 write of this node's", a.ferry("discard", "item", 1).out)
        self.assertEqual([entry["held_by"] for entry in a.json("held")], ["self"])


class Keys(Case):
    def hold(self, *literals):
        """A hub that holds a row for each key, whose `n` is the key's place among them."""
        hub, a = self.network("CREATE TABLE v (k NOT NULL, j NOT NULL, n, PRIMARY KEY (k, j));"
                              "REPLICATE v ACCEPT (0);", "a")
        a.write("".join(f"INSERT INTO v VALUES ({k}, 0, {n});" for n, k in enumerate(literals)))
        a.sync(hub, HELD)
        return hub

    def picked(self, hub, word):
        listing = hub.ferry("discard", "--dry-run", "--", "V", word, 0).out
        return [int(n) for n in re.findall(r"row +n = (\d+)", listing)]

    def test_each_key_as_held_prints_it(self):
        hub = self.hold("1", "'1'", "'''1'''", "x'01'", "0.1", "-9e999", 2**62, "''", "x''",
                        "'it''s'", "char(27, 10, 0)", "printf('%.300c', 'z')", "zeroblob(99)")
        printed = re.findall(r"(?s)v \(k = ([^\n]*), j = 0\).*?n = (\d+)", hub.ferry("held").out)
        self.assertEqual(len(printed), 13)
        for word, n in printed:
            self.assertEqual(self.picked(hub, word), [int(n)], word)

    def test_bare_keys(self):
        hub = self.hold("'it''s né'", "''", "2.0", "x'00ff'", "'--all'", "'7'", "-5")
        for word, n in {"it's né": 0, "": 1, "2": 2, "00FF": 3, "x00ff": 3, "--all": 4,
                        "7": 5}.items():
            self.assertEqual(self.picked(hub, word), [n], word)
        hub.ferry("discard", "v", -5, 0)
        self.assertEqual([row["k"] for row in lost(hub)], [-5])

    def test_a_key_that_fits_two_rows_is_refused(self):
        hub = self.hold("printf('%.300c', 'z') || 1", "printf('%.300c', 'z') || 2")
        self.assert_refused(["discard", hub.db, "v", f"'{'z' * 200}'... (301 bytes)", 0], "several")
        self.assertEqual(self.picked(hub, "z" * 300 + "2"), [1])

    def test_no_match(self):
        hub = self.hold("1")
        for words, pattern in [(["v", 2, 0], "no held row of 'v' has that key"),
                               (["v", 1], "takes 2 values, not 1"),
                               (["v", 1, 0, 0], "takes 2 values, not 3"),
                               (["w\x1b", 1], r"no row of 'w\\x1b' is held")]:
            self.assert_refused(["discard", hub.db, *words], pattern)
        hub.ferry("discard", "v", 1, 0)
        self.assert_refused(["discard", hub.db, "--all", "--dry-run"], "no rows are held")
