"""What a migration does to one database."""

import json
import sqlite3

from support import ITEM, Case
from support.process import BAD_INPUT

SEARCH = """
CREATE VIRTUAL TABLE search USING fts5({0}, content=tag);
CREATE TRIGGER tag_added AFTER INSERT ON tag BEGIN
  INSERT INTO search (rowid, {0}) SELECT rowid, {0} FROM tag WHERE rowid = NEW.rowid;
END;
"""


def item(columns="name TEXT, qty INTEGER", rule="", name="item"):
    return f"CREATE TABLE {name} (id INTEGER PRIMARY KEY, {columns});\nREPLICATE {name} {rule};\n"


def dump(node):
    """Everything in the database, Ferry's own tables included."""
    objects = node.query("SELECT type, name, sql, rootpage FROM sqlite_schema")
    return [(name, sql, kind == "table" and page and node.contents(name))
            for kind, name, sql, page in objects]


class Database(Case):
    def migrate(self, node, schema, *words):
        """Returns the steps, as one text."""
        plan = node.json("migrate", "--schema", self.schema_file(schema), *words)
        return "\n".join(step["text"] for step in plan["steps"])

    def assert_fails(self, node, schema, pattern, *words):
        before = dump(node)
        process = node.ferry("migrate", "--schema", self.schema_file(schema), *words,
                             status=BAD_INPUT)
        self.assertRegex(process.err, pattern)
        self.assertEqual(dump(node), before)

    def assert_needs_flag(self, node, schema, pattern):
        self.assert_fails(node, schema, pattern + ".*--drop-data")
        return self.migrate(node, schema, "--drop-data")

    def filled(self, schema=ITEM):
        node = self.found(schema)
        node.write("INSERT INTO item (id, name, qty) VALUES (1, '007', 1), (2, 'b', NULL)")
        return node

    def test_a_dry_run_and_an_unchanged_file_change_nothing(self):
        node = self.filled()
        before = dump(node)
        same = node.ferry("migrate", "--schema", self.schema_file(ITEM))
        self.assertIn("Nothing to do", same.out)
        wider = self.schema_file(item("name TEXT, qty INTEGER, note TEXT"))
        plan = node.json("migrate", "--schema", wider, "--dry-run")
        step = {"object": "item", "text": "add the column item.note", "drops_data": False}
        self.assertEqual(plan, {"migrated": False, "steps": [step]})
        self.assertEqual(dump(node), before)
        self.assertEqual(node.json("migrate", "--schema", wider), {**plan, "migrated": True})
        self.assertEqual(node.json("migrate", "--schema", wider), {"migrated": False, "steps": []})

    def test_dropping_data_needs_the_flag(self):
        log = "CREATE TABLE log (line, unused);"
        node = self.filled(ITEM + log)
        node.write("INSERT INTO log (line) VALUES ('started')")
        refused = node.ferry("migrate", "--schema", self.schema_file(ITEM), "--dry-run", "--json",
                             status=2)
        self.assertEqual([step["drops_data"] for step in json.loads(refused.out)["steps"]], [True])
        self.assertIn("log.unused, with 0 values",
                      self.migrate(node, ITEM + "CREATE TABLE log (line);"))
        self.assert_needs_flag(node, ITEM, "drop the table log, with 1 row")
        self.assert_fails(node, item("title TEXT, qty INTEGER"), r"RENAMED \(title FROM name\)")
        self.assert_fails(node, item(name="goods"), "REPLICATE goods FORMERLY item")
        self.assertIn("alters 0 values", self.migrate(node, item("name TEXT, qty TEXT")))
        self.assert_needs_flag(node, item("name INTEGER, qty TEXT"), "alters 1 value")
        self.assert_needs_flag(node, item("name INTEGER"), "item.qty, with 1 value")
        self.assertEqual(node.query("SELECT * FROM item"), [(1, 7), (2, "b")])

    def test_a_failure_changes_nothing(self):
        node = self.filled()
        node.write("INSERT INTO item VALUES (3, 'b', 3); CREATE INDEX own ON item (qty)")
        for schema, pattern in [
            (item("name TEXT, qty INTEGER NOT NULL ON CONFLICT IGNORE"), "do not fit.*item.qty"),
            (item("name TEXT, qty INTEGER, size INTEGER NOT NULL"), "do not fit.*DEFAULT"),
            (item("name TEXT, qty INTEGER, size DEFAULT 0 CHECK (size > 0)"), "do not fit.*CHECK"),
            (ITEM + "CREATE UNIQUE INDEX names ON item (name);", r"schema.sql:4:\d+: UNIQUE"),
            (item("name TEXT"), 'the index "own" does not fit'),
            (ITEM.replace("id INTEGER", "id TEXT"), "primary key of \"item\" cannot change"),
            (item(rule="ACCEPT (size > 0)"), "schema.sql:2:24: .*no such column: size"),
        ]:
            with self.subTest(pattern):
                self.assert_fails(node, schema, pattern, "--drop-data")

    def test_a_rebuild_keeps_all_that_hangs_on_the_table(self):
        rest = """CREATE TABLE part (id INTEGER PRIMARY KEY,
                                     item_id REFERENCES item ON DELETE CASCADE);
                  CREATE TABLE seen (name);
                  CREATE VIEW names AS SELECT name FROM item;
                  REPLICATE part;"""
        node = self.filled(item("name TEXT, qty INTEGER, picked INTEGER", "LOCAL (picked)") + rest)
        node.write("""
            INSERT INTO part VALUES (1, 1);
            UPDATE item SET picked = 1 WHERE id = 2;
            ALTER TABLE item ADD COLUMN own TEXT DEFAULT 'mine';
            CREATE INDEX own_index ON item (own);
            CREATE TRIGGER own_trigger AFTER INSERT ON item
            BEGIN INSERT INTO seen VALUES (NEW.name); END;
            INSERT INTO item (name) VALUES ('gone');
            DELETE FROM item WHERE name = 'gone';""")
        (top,) = node.column("SELECT seq FROM sqlite_sequence WHERE name = 'item'")
        steps = self.migrate(node, item("picked INTEGER, qty INTEGER CHECK (qty < 9), name TEXT",
                                        "LOCAL (picked)") + rest)
        self.assertEqual(steps, "copy item into its new definition")
        node.write("INSERT INTO item (name) VALUES ('new')")
        self.assertEqual(node.query("SELECT * FROM item"), [
            (1, None, 1, "007", "mine"), (2, 1, None, "b", "mine"),
            (top + 1, None, None, "new", "mine")])
        self.assertEqual(node.column("SELECT name FROM seen"), ["gone", "new"])
        self.assertEqual(node.count("names"), 3)
        self.assertEqual(node.query("SELECT count(*) FROM item INDEXED BY own_index"), [(3,)])
        self.assertRaises(sqlite3.IntegrityError, node.write, "UPDATE item SET qty = 9")
        self.assertEqual(node.count("part"), 1)
        node.write("DELETE FROM item")
        self.assertEqual(node.count("part"), 0)

    def test_indexes_views_and_triggers_follow_the_file(self):
        def objects(word):
            return f"""CREATE INDEX chosen ON item (qty) WHERE name = '{word}';
                       CREATE VIEW word AS SELECT '{word}';
                       CREATE TRIGGER guard BEFORE DELETE ON item
                       BEGIN SELECT RAISE(ABORT, '{word}'); END;"""
        node = self.filled(ITEM + objects("no") + "CREATE INDEX old ON item (name);")
        node.write("CREATE VIEW own AS SELECT * FROM word")
        steps = self.migrate(node, ITEM + objects("NO") + "PRAGMA user_version = 2;")
        self.assertCountEqual(steps.split("\n"), [
            "replace the index chosen", "replace the view word", "replace the trigger guard",
            "drop the index old"])
        self.assertEqual(node.query("SELECT * FROM own, pragma_user_version"), [("NO", 2)])
        self.assertRaisesRegex(sqlite3.IntegrityError, "NO", node.write, "DELETE FROM item")

    def test_full_text_tables_stay_searchable(self):
        def schema(columns, search, notes):
            return (f"CREATE TABLE tag (code TEXT PRIMARY KEY, {columns}); REPLICATE tag;"
                    f"CREATE VIRTUAL TABLE notes USING fts5({notes});"
                    + (search and SEARCH.format(search)))
        node = self.found(schema("label, hint", "", "title, body"))
        node.write("""INSERT INTO tag (rowid, code, label, hint) VALUES (7, 'r', 'red', 'warm');
                      INSERT INTO notes (rowid, title, body) VALUES (5, 'stock', 'running low')""")
        self.migrate(node, schema("label, hint", "label", "title, body, tokenize=porter"))
        self.assertEqual(node.column("SELECT rowid FROM search('red')"), [7])
        self.assertEqual(node.column("SELECT rowid FROM notes('run')"), [5])
        self.assert_needs_flag(node, schema("hint, label", "label, hint", "body"),
                               "columns of 1 row")
        self.assertEqual(node.column("SELECT rowid FROM search('warm')"), [7])
        self.assertEqual(node.query("SELECT * FROM notes"), [("running low",)])

    def test_renames_reach_objects_that_neither_file_has(self):
        node = self.filled(ITEM + "CREATE TABLE log (line);")
        node.write("CREATE VIEW own AS SELECT name, line FROM item, log")
        node.write("INSERT INTO log VALUES ('x')")
        self.migrate(node, """
            CREATE TABLE goods (code INTEGER PRIMARY KEY, qty TEXT, name INTEGER);
            REPLICATE goods FORMERLY item RENAMED (code FROM id, qty FROM name, name FROM qty);
            CREATE TABLE log (line);
            ALTER TABLE log RENAME line TO entry;
            ALTER TABLE log RENAME TO diary;""")
        self.assertEqual(node.query("SELECT * FROM own"), [("007", "x"), ("b", "x")])
        self.assertEqual(node.query("SELECT code, name FROM goods"), [(1, 1), (2, None)])
        self.assertEqual(node.column("SELECT code FROM ferry_version_goods"), [1, 2])

    def test_a_second_rename_must_give_the_first_name(self):
        node = self.filled(item(rule="RENAMED (name FROM label) FORMERLY thing"))
        self.assert_fails(node, item("title TEXT, qty INTEGER",
                                     "RENAMED (title FROM name) FORMERLY thing"),
                          r"write RENAMED \(title FROM label\)")
        self.assert_fails(node, item(rule="FORMERLY item", name="goods"), "write FORMERLY thing")

    def test_only_a_new_database_gives_space_back(self):
        adopted = self.node("adopted")
        adopted.write("CREATE TABLE other (x)")
        adopted.init(ITEM, "--name", "adopted")
        self.assertEqual([node.column("PRAGMA auto_vacuum") for node in (self.found(), adopted)],
                         [[2], [0]])
