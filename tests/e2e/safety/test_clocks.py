"""Nodes whose clocks are wrong."""

import time

from support import Case, ITEM
from support.clock import wrong_clock

DAY_S = 24 * 3600
EARLY = "@1970-01-02 00:00:00"


class Clocks(Case):
    def start_node(self, name, clock, inviter=None):
        node = self.node(name)
        node.env = wrong_clock(clock) if clock else {}
        node.init(ITEM, *(["--join", inviter.invite(name, "--role", "hub")] if inviter
                          else ["--name", name, "--role", "hub"]))
        return node

    def take_turns(self, nodes):
        """Each edit follows the one before, and so must win, and no two rows may share a key."""
        before = nodes[0].count("item")
        for node in nodes:
            node.shell("INSERT INTO item (name) VALUES ('x'), ('y')")
        for node in nodes:
            node.shell(f"INSERT INTO item (id, name) VALUES (1, '{node.name}')"
                       " ON CONFLICT DO UPDATE SET name = excluded.name")
            self.settle(*nodes)
            self.assertEqual([each.column("SELECT name FROM item WHERE id = 1") for each in nodes],
                             [[node.name]] * len(nodes))
        self.assert_same(nodes, "item")
        self.assertEqual(nodes[0].count("item"), max(before, 1) + 2 * len(nodes))
        self.assertEqual([node.json("conflicts") for node in nodes], [[]] * len(nodes))

    def test_a_founder_a_year_ahead_admits_nodes_from_the_past(self):
        fast = self.start_node("fast", "+365d")
        early = self.start_node("early", EARLY, fast)
        self.take_turns([fast, early, self.start_node("right", None, early)])

    def test_a_founder_in_1970_admits_nodes_from_the_future(self):
        early = self.start_node("early", EARLY)
        fast = self.start_node("fast", "+365d", early)
        self.take_turns([early, fast, self.start_node("also early", EARLY, early)])

    def test_a_clock_that_is_set_back(self):
        hub = self.found()
        a = self.start_node("a", "+365d", hub)
        self.take_turns([hub, a])
        for clock in "-30d", EARLY:
            a.env = wrong_clock(clock)
            self.take_turns([hub, a])

    def test_status_shows_the_skew_until_the_clock_is_put_right(self):
        hub, a = self.network(ITEM, "a")
        url = hub.serve().url
        for clock, skew_s, words in [("+365d", 365 * DAY_S, "365 days ahead of"),
                                     ("-3h", -3 * 3600, "3 hours behind"),
                                     (EARLY, DAY_S - time.time(), r"\d+ years behind")]:
            a.env = wrong_clock(clock)
            self.assertIn("the clock of hub", a.ferry("sync", url).err)
            self.assertAlmostEqual(hub.peer(a)["clock_skew_ms"] / 1000 / skew_s, 1, places=1)
            self.assertAlmostEqual(a.peer(hub)["clock_skew_ms"] / 1000 / skew_s, -1, places=1)
            self.assertRegex(hub.ferry("status").out, f"\n  its clock was {words} this node's")
        a.env = {}
        a.sync(url)
        self.assertNotIn("clock", hub.ferry("status").out)
