"""`ferry explain`: why a row goes to a node, how far it has come, and who may change it."""

from rules.prepared import Prepared
from support import Case, HELD, ITEM

GRANTED = "store_id IN (SELECT id FROM store WHERE site = node.name)"
SCHEMA = f"""
CREATE TABLE store (id INTEGER PRIMARY KEY, site TEXT);
CREATE TABLE invoice (id INTEGER PRIMARY KEY, store_id INTEGER REFERENCES store, note TEXT);
CREATE INDEX invoice_store ON invoice (store_id);
CREATE TABLE line (id INTEGER PRIMARY KEY, invoice_id INTEGER REFERENCES invoice, qty INTEGER);
CREATE TABLE remark (id INTEGER PRIMARY KEY, line_id INTEGER REFERENCES line);
CREATE TABLE swap (id INTEGER PRIMARY KEY, old REFERENCES invoice, new REFERENCES invoice);
CREATE TABLE job (id INTEGER PRIMARY KEY);
CREATE TABLE draft (id INTEGER PRIMARY KEY);
REPLICATE store WRITE (author.role = 'hub');
REPLICATE invoice TO ({GRANTED});
REPLICATE line TO PARENT invoice ACCEPT (qty > 0);
REPLICATE remark TO PARENT line;
REPLICATE swap TO PARENT invoice;
REPLICATE job TO NOBODY;
"""
ROWS = """
INSERT INTO store VALUES (1, 'north'), (2, 'south');
INSERT INTO invoice VALUES (10, 1, 'a'), (20, 2, 'b');
INSERT INTO line VALUES (11, 10, 1); INSERT INTO remark VALUES (12, 11); INSERT INTO job VALUES (1);
"""


def ask(at, table, key, who):
    return at.json("explain", table, *key if isinstance(key, list) else [key], "--node", who)


def verdict(*question):
    answer = ask(*question)
    return answer["goes"], answer["reason"], answer["delivery"]


def steps(*question):
    return [(step["table"], step["kind"], step["values"], step["holds"])
            for step in ask(*question)["steps"]]


class Rules(Prepared):
    NAMES = ("hub", "north", "south")

    def prepare(self):
        self.network(SCHEMA, *self.NAMES[1:])

    def setUp(self):
        super().setUp()
        self.hub, self.north, self.south = self.nodes
        self.hub.write(ROWS)

    def test_a_condition_is_quoted_with_the_values_that_it_names(self):
        self.assertEqual(ask(self.hub, "INVOICE", 10, "north"), {
            "table": "invoice", "key": {"id": 10}, "deleted": False,
            "node": {"id": str(self.north.id), "name": "north", "role": "peer"},
            "invited": False, "initialising": False, "goes": True, "reason": "rule",
            "steps": [{"kind": "condition", "table": "invoice", "key": {"id": 10}, "rule": GRANTED,
                       "values": {"id": 10, "store_id": 1}, "holds": True}],
            "delivery": "pending", "refusal": None, "held_here": None, "write": None})
        self.assertEqual(self.hub.ferry("explain", "line", 11, "--node", "south").out, f"""\
line (id = 11) does not go to south.
  rule      line (id = 11) goes TO PARENT invoice
            with invoice_id = 10, the parent does not go to south
  rule      invoice (id = 10) goes TO ({GRANTED})
            with id = 10, store_id = 1, it does not hold for south
  delivery  nothing is owed
""")

    def test_each_step_to_a_parent_is_shown(self):
        self.hub.write("""PRAGMA foreign_keys = OFF; INSERT INTO swap VALUES (1, 20, 10);
                          INSERT INTO line VALUES (13, NULL, 1), (14, 99, 1)""")
        self.assertEqual(steps(self.hub, "remark", 12, "north"),
                         [("remark", "parent", {"line_id": 11}, True),
                          ("line", "parent", {"invoice_id": 10}, True),
                          ("invoice", "condition", {"id": 10, "store_id": 1}, True)])
        self.assertEqual(steps(self.hub, "line", 13, "north"),
                         [("line", "null_parent", {"invoice_id": None}, False)])
        self.assertEqual(steps(self.hub, "line", 14, "north"),
                         [("line", "missing_parent", {"invoice_id": 99}, False)])
        self.assertCountEqual(steps(self.hub, "swap", 1, "north")[:2],
                              [("swap", "parent", {"old": 20}, False),
                               ("swap", "parent", {"new": 10}, True)])
        self.assertEqual(verdict(self.hub, "swap", 1, "north"), (True, "rule", "pending"))

    def test_grounds_that_need_no_rule(self):
        self.assertEqual(verdict(self.hub, "draft", 1, "north"), (False, "not_replicated", "none"))
        self.assertEqual(verdict(self.hub, "invoice", 10, "hub"), (False, "self", "none"))
        self.assertEqual(verdict(self.hub, "invoice", 9, "north"), (False, "unknown_row", "none"))
        self.assertEqual(verdict(self.hub, "store", 2, "north"), (True, "all", "pending"))
        self.north.sync(self.hub)
        self.assertEqual(verdict(self.hub, "store", 2, "north"), (True, "all", "delivered"))
        self.assertEqual(verdict(self.north, "line", 11, "hub"), (True, "hub", "came_from"))

    def test_a_tracker_sends_a_row_but_not_out_of_its_scope(self):
        self.assertEqual(verdict(self.hub, "job", 1, "north"), (False, "nobody", "none"))
        for table, key in ("job", 1), ("invoice", 20):
            self.hub.write(f"""INSERT INTO ferry_tracker_{table} (id, ferry_destination)
                               VALUES ({key}, {self.north.id})""")
        self.assertEqual(verdict(self.hub, "job", 1, "north"), (True, "tracker", "pending"))
        self.assertEqual(verdict(self.hub, "invoice", 20, "north"), (False, "rule", "none"))
        self.assertEqual(verdict(self.hub, "job", 1, "south"), (False, "nobody", "none"))
        self.north.sync(self.hub)
        self.assertEqual(self.north.column("SELECT id FROM job"), [1])
        self.assertEqual(self.north.column("SELECT id FROM invoice"), [10])

    def test_delivery_is_followed_through_an_edit_and_a_delete(self):
        self.north.sync(self.hub)
        self.assertEqual(verdict(self.hub, "remark", 12, "north"), (True, "rule", "delivered"))
        self.hub.write("DELETE FROM remark")
        self.assertEqual(verdict(self.hub, "remark", 12, "north"), (True, "deleted", "pending"))
        self.north.sync(self.hub)
        self.assertEqual(verdict(self.hub, "remark", 12, "north"), (True, "deleted", "delivered"))
        self.assertEqual(verdict(self.hub, "remark", 12, "south"), (False, "deleted", "none"))
        self.hub.write("UPDATE line SET qty = 2")
        self.assertEqual(verdict(self.hub, "line", 11, "north"), (True, "rule", "pending"))

    def test_an_eviction_is_followed_and_asking_changes_no_holding(self):
        self.north.sync(self.hub)
        self.hub.write("UPDATE store SET site = 'south'")
        holdings = self.hub.contents("ferry_holding_line")
        self.assertEqual(verdict(self.hub, "line", 11, "north"), (False, "rule", "eviction_owed"))
        self.assertEqual(verdict(self.hub, "line", 11, "south"), (True, "rule", "pending"))
        self.assertEqual(self.hub.contents("ferry_holding_line"), holdings)
        self.north.sync(self.hub)
        self.assertEqual(verdict(self.hub, "line", 11, "north"), (False, "rule", "evicted"))
        self.assertEqual(verdict(self.north, "line", 11, "hub"), (False, "unknown_row", "none"))

    def test_a_refusal_is_shown_at_both_ends_and_delays_an_eviction(self):
        self.north.sync(self.hub)
        self.north.write("UPDATE line SET qty = 0")
        self.hub.write("UPDATE store SET site = 'south'")
        self.north.sync(self.hub, HELD)
        sender, receiver = ask(self.north, "line", 11, "hub"), ask(self.hub, "line", 11, "north")
        self.assertEqual((sender["delivery"], receiver["delivery"]), ("refused", "eviction_sent"))
        self.assertIn("ACCEPT (qty > 0)", sender["refusal"])
        self.assertEqual(receiver["held_here"], sender["refusal"])
        self.north.write("UPDATE line SET qty = 5")
        self.assertEqual(verdict(self.north, "line", 11, "hub"), (True, "hub", "pending"))

    def test_write_is_judged_for_that_node(self):
        self.assertEqual([ask(self.hub, "store", 1, who)["write"] for who in ("hub", "north")],
                         [{"rule": "author.role = 'hub'", "allowed": it} for it in (True, False)])
        self.assertIn("north may not change it, by WRITE (author.role = 'hub')",
                      self.hub.ferry("explain", "store", 1, "--node", "north").out)

    def test_a_name_means_its_present_bearer(self):
        former = self.north.id
        self.hub.ferry("revoke", "north")
        self.assertEqual(verdict(self.hub, "invoice", 10, "north"), (False, "revoked", "none"))
        self.hub.invite("north")
        answer = ask(self.hub, "invoice", 10, "north")
        self.assertEqual((answer["goes"], answer["invited"]), (True, True))
        self.assertEqual(verdict(self.hub, "invoice", 10, former), (False, "revoked", "none"))

    def test_a_node_that_is_initialising_judges_no_rule(self):
        east = self.join(self.hub, "east", SCHEMA)
        east.write("INSERT INTO invoice VALUES (30, NULL, 'c');"
                   "INSERT INTO ferry_node VALUES (7, 'west', 'peer')")
        self.assertEqual(verdict(east, "invoice", 30, "west"), (False, "initialising", "none"))
        self.assertIn("still initialising",
                      east.ferry("explain", "invoice", 30, "--node", "hub").out)


class Peers(Case):
    def test_only_a_peer_that_keeps_a_row_can_have_it_evicted(self):
        _, north, south = self.network("""CREATE TABLE t (id INTEGER PRIMARY KEY, a, b);
                                          REPLICATE t TO (node.name IN (a, b))""", "north", "south")
        south.write("INSERT INTO t VALUES (1, 'north', 'south')")
        south.sync(north)
        south.write("UPDATE t SET a = NULL")
        self.assertEqual(verdict(south, "t", 1, "north"), (False, "rule", "eviction_owed"))
        south.write("UPDATE t SET b = NULL")
        self.assertEqual(verdict(south, "t", 1, "north"), (False, "rule", "stranded"))


class Words(Case):
    def test_a_key_is_taken_as_printed_or_bare(self):
        hub = self.found("CREATE TABLE t (a, b TEXT, PRIMARY KEY (a, b)); REPLICATE t")
        hub.write("""INSERT INTO t VALUES (1, 'x'), ('1', 'x'), ('2', '007'), (x'00ff', 'it''s'),
                                          (3.0, 'a' || char(10)), (-7, '')""")
        for words, key in ((["1", "x"], [1, "x"]), (["'1'", "'x'"], ["1", "x"]),
                           (["2", "007"], ["2", "007"]), (["3.0", r"'a\n'"], [3.0, "a\n"]),
                           (["x'00ff'", "'it''s'"], [{"blob_hex": "00ff"}, "it's"]),
                           (["00FF", "it's"], [{"blob_hex": "00ff"}, "it's"]),
                           (["3", "a\n"], [3.0, "a\n"]), (["-7", "''"], [-7, ""])):
            with self.subTest(words):
                self.assertEqual(repr(list(ask(hub, "t", words, "hub")["key"].values())), repr(key))

    def test_no_text_can_steer_the_terminal(self):
        hub = self.found("""CREATE TABLE "t\x1b" ("k\x1b" TEXT PRIMARY KEY);
            REPLICATE "t\x1b" TO ("k\x1b" = node.name) WRITE ("k\x1b" <> '\x1b')""")
        hub.invite("van")
        hub.write("INSERT INTO \"t\x1b\" VALUES ('\x1b[2J')")
        out = hub.ferry("explain", "t\x1b", "\x1b[2J", "--node", "van").out
        self.assertIn(r"with k\x1b = '\x1b[2J', it does not hold for van", out)
        self.assertNotIn("\x1b", out)

    def test_bad_input(self):
        hub = self.found(ITEM)
        for line, pattern in {"item 1": "--node", "item --node hub": "needs TABLE and KEY",
                              "items 1 --node hub": "no table 'items'",
                              "item 1 2 --node hub": "takes 1 value, not 2",
                              "item 1 --node van": "no member or invitation 'van'",
                              f"item 1 --node {'9' * 30}": "no member"}.items():
            with self.subTest(line):
                self.assert_refused(["explain", hub.db, *line.split()], pattern)
