"""`ferry init` on a database that an application already uses."""

import stat

from support import BAD_INPUT, Case, ITEM

LIBRARY = """
PRAGMA user_version = 7;
PRAGMA application_id = 1234;
CREATE TABLE author (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);
CREATE TABLE book (id INTEGER PRIMARY KEY AUTOINCREMENT,
                   author_id INTEGER NOT NULL REFERENCES author ON DELETE CASCADE,
                   title TEXT CHECK (title <> ''));
CREATE TABLE log (line TEXT);
CREATE INDEX by_title ON book (title DESC) WHERE title IS NOT NULL;
CREATE INDEX by_lower_name ON author (lower(name));
CREATE VIEW shelf AS SELECT name, title FROM book JOIN author ON author.id = author_id;
CREATE VIRTUAL TABLE titles USING fts5(title, content=book, content_rowid=id);
CREATE TRIGGER indexed AFTER INSERT ON book BEGIN
    INSERT INTO titles (rowid, title) VALUES (NEW.id, NEW.title);
END;
CREATE TRIGGER logged AFTER INSERT ON author BEGIN INSERT INTO log VALUES (NEW.name); END;
INSERT INTO author VALUES (1, 'first'), (5, 'second');
INSERT INTO book VALUES (1, 1, 'Tides'), (2, 5, 'Harbours'), (9, 5, 'More Tides');
ANALYZE;
"""


class Adoption(Case):
    def library(self):
        """An application's database, and the schema file that `.schema` gives for it."""
        hub = self.node("hub")
        hub.write(LIBRARY)
        return hub, self.start("sqlite3", hub.db, ".schema").expect(0).out + "REPLICATE *;\n"

    def test_everything_is_kept(self):
        hub, schema = self.library()

        def snapshot():
            return ([hub.contents(name) for name in ("author", "book", "log", "shelf")],
                    hub.query("SELECT name, sql FROM sqlite_master WHERE type <> 'table'"
                              " AND name NOT LIKE '%ferry%' ORDER BY name"),
                    hub.query("SELECT * FROM pragma_user_version, pragma_application_id"))

        before = snapshot()
        done = hub.init(schema)
        self.assertEqual(snapshot(), before)
        self.assertRegex(done.out, r"\AAdopted ")
        self.assertRegex(done.err, r"warning: .*\blog\b")
        self.assertEqual(hub.column("PRAGMA integrity_check"), ["ok"])
        self.assertEqual(hub.column("PRAGMA foreign_key_check"), [])
        self.assertEqual(hub.column("PRAGMA journal_mode"), ["wal"])

    def test_triggers_search_and_cascades_still_work(self):
        hub, schema = self.library()
        hub.init(schema)
        hub.write("INSERT INTO author VALUES (6, 'third');"
                  "INSERT INTO book VALUES (10, 6, 'Tides')")
        self.assertEqual(hub.column("SELECT rowid FROM titles('tides')"), [1, 9, 10])
        self.assertEqual(hub.column("SELECT line FROM log"), ["first", "second", "third"])
        hub.write("DELETE FROM author WHERE id = 5")
        self.assertEqual(hub.column("SELECT id FROM book ORDER BY id"), [1, 10])

    def test_adopted_rows_reach_a_new_node_and_its_search_index(self):
        hub, schema = self.library()
        hub.init(schema)
        a = self.join(hub, "a", schema)
        self.assertEqual(a.sync(hub), (0, 5))
        self.assert_same([hub, a], "author", "book", "shelf")
        self.assertEqual(a.column("SELECT rowid FROM titles('tides')"), [1, 9])

    def test_two_copies_of_one_database_merge_without_conflicts(self):
        hub, schema = self.library()
        a = self.node("a")
        a.write(LIBRARY + "INSERT INTO author VALUES (6, 'only here');")
        hub.init(schema)
        a.init(schema, "--join", hub.invite("a"))
        a.sync(hub)
        self.assert_same([hub, a], "author", "book")
        self.assertEqual(hub.count("author"), 3)
        self.assertEqual(hub.json("conflicts") + a.json("conflicts"), [])

    def test_tables_that_the_database_lacks_are_created(self):
        hub = self.node("hub")
        hub.write("CREATE TABLE private (a); INSERT INTO private VALUES (1)")
        hub.init(ITEM)
        self.assertEqual((hub.count("item"), hub.count("private")), (0, 1))


class FailedAdoption(Case):
    def assert_unchanged_by_init(self, existing, schema, pattern):
        node = self.node("a")
        node.write(existing)
        before = node.db.read_bytes()
        self.assertRegex(node.init(schema, status=BAD_INPUT).err, pattern)
        self.assertEqual(self.files(), ["a.db"])
        self.assertTrue(node.db.read_bytes() == before, "the database's bytes changed")

    def test_a_table_that_differs_from_the_schema_file(self):
        self.assert_unchanged_by_init(
            "CREATE TABLE item (id INTEGER PRIMARY KEY, name TEXT); INSERT INTO item VALUES (1, 2)",
            "CREATE TABLE fine (id INTEGER PRIMARY KEY); REPLICATE fine;" + ITEM,
            "item.*qty|qty.*item")

    def test_a_row_with_a_null_key(self):
        tables = "CREATE TABLE ok (id INTEGER PRIMARY KEY); CREATE TABLE tag (k TEXT PRIMARY KEY);"
        self.assert_unchanged_by_init(
            tables + "INSERT INTO ok VALUES (1); INSERT INTO tag VALUES ('a'), (NULL)",
            tables + "REPLICATE *;", "tag.*NULL|NULL.*tag")

    def test_a_key_file_is_never_overwritten(self):
        node = self.node("a")
        node.key.write_text("another node's key")
        self.assertIn("a.db.key", node.init(ITEM, status=BAD_INPUT).err)
        self.assertEqual((self.files(), node.key.read_text()), (["a.db.key"], "another node's key"))


class Creation(Case):
    def test_a_founder_is_a_peer_with_a_private_key(self):
        node = self.node("my data")
        done = node.init(ITEM, "--name", "laptop")
        self.assertRegex(done.out, rf"\ACreated .* 'laptop' \(peer, id {node.id}\)")
        self.assertIn(f"ferry invite '{node.db}' --name", done.out)
        self.assertEqual(stat.S_IMODE(node.key.stat().st_mode), 0o600)
        self.assertEqual(node.query("SELECT id, name, role FROM ferry_node"),
                         [(node.id, "laptop", "peer")])

    def test_the_key_may_be_kept_elsewhere(self):
        node, env = self.node("a"), {"FERRY_KEY_FILE": "vault.key"}
        self.assertIn("vault.key", node.init(ITEM, env=env).out)
        self.assertEqual((node.key.exists(), "vault.key" in self.files()), (False, True))
        node.ferry("invite", "--name", "b", env=env)
        node.ferry("invite", "--name", "c", status=BAD_INPUT)

    def test_a_token_comes_from_standard_input_even_if_wrapped(self):
        token, a = self.found().invite("a"), self.node("a")
        done = a.init(ITEM, "--join", "-", feed=f" {token[:70]}\r\n{token[70:]}\r\n".encode())
        self.assertRegex(done.out, "(?s)joined the network as 'a'.*ferry sync")

    def test_codegen_prints_what_init_installs(self):
        scripted, made = self.node("scripted"), self.found()
        scripted.write(self.ferry("codegen", self.schema_file(ITEM), "--dialect=sqlite").out)
        objects = "SELECT type, name FROM sqlite_master WHERE name LIKE '%item%' ORDER BY name"
        self.assertEqual(scripted.query(objects), made.query(objects))
        self.assertIn(("view", "ferry_receive_item"), scripted.query(objects))
        self.assertIn(("table", "ferry_tracker_item"), scripted.query(objects))
