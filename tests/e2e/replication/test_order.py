"""The order in which inbound rows are written."""

from support import Case

# The names sort against the order that is wanted, and so do the statements.
FAMILY = """
CREATE TABLE a_toy   (id INTEGER PRIMARY KEY, child INTEGER NOT NULL REFERENCES b_child);
CREATE TABLE b_child (id INTEGER PRIMARY KEY, parent INTEGER NOT NULL REFERENCES c_parent);
CREATE TABLE c_parent (id INTEGER PRIMARY KEY);
CREATE TABLE arrival (name TEXT);
"""
TABLES = ["c_parent", "b_child", "a_toy"]


def noting(table, clauses=""):
    return f"""REPLICATE {table} {clauses}
               ON RECEIVE BEGIN INSERT INTO arrival VALUES ('{table}'); END;"""


def arrivals(node):
    return node.column("SELECT name FROM arrival ORDER BY rowid")


class Order(Case):
    def test_parents_are_written_first_and_deleted_last(self):
        hub, a = self.network(FAMILY + "".join(map(noting, sorted(TABLES))), "a")
        a.write("""BEGIN; PRAGMA defer_foreign_keys = ON; INSERT INTO a_toy VALUES (1, 1);
                   INSERT INTO b_child VALUES (1, 1); INSERT INTO c_parent VALUES (1); COMMIT""")
        a.sync(hub)
        self.assertEqual(arrivals(hub), TABLES)
        a.write("""BEGIN; PRAGMA defer_foreign_keys = ON;
                   DELETE FROM c_parent; DELETE FROM b_child; DELETE FROM a_toy; COMMIT""")
        a.sync(hub)
        self.assertEqual(arrivals(hub), TABLES + TABLES[::-1])

    def test_lower_batch_levels_finish_first(self):
        levels = {"late": "BATCH 200", "usual": "", "urgent": "BATCH 1"}
        schema = "CREATE TABLE arrival (name TEXT);" + "".join(
            f"CREATE TABLE {table} (id INTEGER PRIMARY KEY);" + noting(table, clause)
            for table, clause in levels.items())
        hub, a = self.network(schema, "a")
        for table in levels:
            a.write_each(f"INSERT INTO {table} VALUES (?)", [(i,) for i in range(5000)])
        a.sync(hub)
        self.assertTrue(arrivals(hub) == ["urgent"] * 5000 + ["usual"] * 5000 + ["late"] * 5000)

    def test_a_first_load_whose_parents_were_edited_last(self):
        schema = """CREATE TABLE staff (id INTEGER PRIMARY KEY, boss REFERENCES staff, note);
                    REPLICATE staff;"""
        hub = self.found(schema)
        hub.write_each("INSERT INTO staff VALUES (?, ?, NULL)",
                       [(i, i + 1 if i < 6000 else None) for i in range(6000, 0, -1)])
        hub.write("UPDATE staff SET note = 'edited' WHERE id > 3000")
        a = self.join(hub, "a", schema)
        a.sync(hub)
        self.assert_same([hub, a], "staff")

    def test_tables_that_refer_to_each_other(self):
        hub, a = self.network("""
            CREATE TABLE team (id INTEGER PRIMARY KEY,
                               lead NOT NULL REFERENCES player DEFERRABLE INITIALLY DEFERRED);
            CREATE TABLE player (id INTEGER PRIMARY KEY, team NOT NULL REFERENCES team);
            REPLICATE *;""", "a")
        a.write("BEGIN; INSERT INTO team VALUES (1, 2); INSERT INTO player VALUES (2, 1); COMMIT")
        a.sync(hub)
        self.assert_same([a, hub], "team", "player")

    def test_updating_a_parent_leaves_its_children(self):
        hub, a = self.network("""
            CREATE TABLE box (id INTEGER PRIMARY KEY, label);
            CREATE TABLE thing (id INTEGER PRIMARY KEY, box REFERENCES box ON DELETE CASCADE);
            REPLICATE *;""", "a")
        a.write("INSERT INTO box VALUES (1, 'old'); INSERT INTO thing VALUES (1, 1)")
        a.sync(hub)
        a.write("UPDATE box SET label = 'new'")
        a.sync(hub)
        self.assertEqual(hub.query("SELECT label, thing.id FROM box, thing"), [("new", 1)])
