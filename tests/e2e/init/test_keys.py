"""Keys that an insert leaves out, and keys that are NULL."""

import sqlite3
import time

from support import Case, ITEM

EPOCH_S = 1_577_836_800  # 2020-01-01


class GeneratedKeys(Case):
    def test_a_key_is_a_snowflake_that_the_client_is_told(self):
        before = int(time.time())
        with self.found().connect() as db:
            (returned,), = db.execute("INSERT INTO item (name) VALUES ('x') RETURNING id")
            told = db.execute("INSERT INTO item (id, name) VALUES (NULL, 'y')").lastrowid
            stored = db.execute("SELECT id FROM item ORDER BY name").fetchall()
        self.assertEqual(stored, [(returned,), (told,)])
        # A block may start just ahead of the clock, to lie above every key in use.
        self.assertTrue(before <= (told >> 32) + EPOCH_S <= time.time() + 2, told)

    def test_an_adopted_table_gets_them_too(self):
        node = self.node("a")
        node.write("CREATE TABLE item (id INTEGER PRIMARY KEY, name TEXT, qty INTEGER);"
                   "INSERT INTO item (name) VALUES ('old')")
        node.init(ITEM)
        shell = self.start("sqlite3", node.db, "INSERT INTO item (name) VALUES ('new');"
                           "SELECT last_insert_rowid()").expect(0)
        self.assertEqual(node.column("SELECT id FROM item ORDER BY id"), [1, int(shell.out)])
        self.assertGreater(int(shell.out), 2**53)

    def test_nodes_that_insert_between_syncs_never_collide(self):
        nodes = self.network(ITEM, "a", "b")
        for _ in range(3):
            for node in nodes:
                node.write_each("INSERT INTO item (name) VALUES (?)", [(node.name,)] * 4200)
            self.settle(*nodes)
        self.assert_same(nodes, "item")
        self.assertEqual(nodes[0].column("SELECT count(*) FROM item GROUP BY name"), [12_600] * 3)

    def test_a_child_finds_its_parent_by_last_insert_rowid(self):
        schema = ITEM + """CREATE TABLE part (id INTEGER PRIMARY KEY, item REFERENCES item, name);
                           REPLICATE part;"""
        hub, a, b = self.network(schema, "a", "b")
        for node in a, b:
            node.write(f"""INSERT INTO item (name) VALUES ('{node.name}');
                           INSERT INTO part VALUES (NULL, last_insert_rowid(), '{node.name}')""")
        self.settle(hub, a, b)
        self.assertCountEqual(
            a.query("SELECT item.name, part.name FROM part JOIN item ON item.id = part.item"),
            [("a", "a"), ("b", "b")])


class NullKeys(Case):
    def test_a_null_key_is_refused_as_it_is_written(self):
        node = self.found("CREATE TABLE t (a TEXT, b TEXT, PRIMARY KEY (a, b)); REPLICATE t;")
        node.write("INSERT INTO t VALUES ('x', 'y')")
        for write in "INSERT INTO t VALUES ('x', NULL)", "UPDATE t SET a = NULL":
            with self.subTest(write), self.assertRaisesRegex(sqlite3.IntegrityError, "NULL"):
                node.write(write)
        self.assertEqual(node.query("SELECT * FROM t"), [("x", "y")])
