"""Schemas as real applications have them, in files as real editors save them."""

from support import Case


class Shapes(Case):
    def replicate(self, schema, table, *writes):
        """Makes each write on alternate nodes, which must then agree. Returns the second node."""
        nodes = self.network(schema + "; REPLICATE *;", "a")
        for turn, write in enumerate(writes):
            nodes[turn % 2].write(write)
            expected = nodes[turn % 2].contents(table)
            nodes[1].sync(nodes[0])
            self.assert_same(nodes, table)
            self.assertEqual(nodes[0].contents(table), expected)
        return nodes[1]

    def test_keys_of_every_type(self):
        self.replicate("CREATE TABLE t (k PRIMARY KEY, v)", "t",
                       "INSERT INTO t VALUES (1, 0), ('1', 0), (x'31', 0), (1.5, 0), ('', 0)",
                       "UPDATE t SET v = typeof(k)", "DELETE FROM t WHERE k = '1'")

    def test_a_composite_key_in_another_order_than_its_columns(self):
        self.replicate("CREATE TABLE t (v, a INT, b BLOB, PRIMARY KEY (b DESC, a)) WITHOUT ROWID",
                       "t", "INSERT INTO t VALUES (0, 1, x'00'), (0, 2, x'00'), (0, 1, x'')",
                       "UPDATE t SET v = a", "UPDATE t SET a = 3 WHERE a = 2",
                       "DELETE FROM t WHERE b = x''")

    def test_a_table_that_is_all_key(self):
        self.replicate("CREATE TABLE t (a, b, PRIMARY KEY (a, b))", "t",
                       "INSERT INTO t VALUES (1, 2), (2, 1)", "DELETE FROM t WHERE a = 1")

    def test_strict_tables(self):
        self.replicate("CREATE TABLE t (k ANY PRIMARY KEY, r REAL, v ANY) STRICT", "t",
                       "INSERT INTO t VALUES ('007', 1, '1'), (7, 2.5, 1.0)",
                       "UPDATE t SET v = 1 WHERE k = 7", "DELETE FROM t WHERE k = '007'")

    def test_a_change_that_the_collation_cannot_see(self):
        self.replicate("CREATE TABLE t (k TEXT COLLATE NOCASE PRIMARY KEY, v TEXT COLLATE RTRIM)",
                       "t", "INSERT INTO t VALUES ('key', 'v')", "UPDATE t SET v = 'v  '",
                       "UPDATE t SET k = 'KEY'")

    def test_keys_that_the_collation_makes_equal_are_one_row(self):
        hub, a = self.network("CREATE TABLE t (k TEXT COLLATE NOCASE PRIMARY KEY, v); REPLICATE t",
                              "a")
        hub.write("INSERT INTO t VALUES ('key', 1)")
        a.write("INSERT INTO t VALUES ('KEY', 2)")
        a.sync(hub)
        self.assert_same([hub, a], "t")
        self.assertEqual(hub.count("t"), 1)

    def test_generated_columns(self):
        a = self.replicate("CREATE TABLE t (twice AS (v * 2), k INTEGER PRIMARY KEY, v,"
                           " next INT GENERATED ALWAYS AS (v + 1) STORED)", "t",
                           "INSERT INTO t (k, v) VALUES (1, 1)", "UPDATE t SET v = 10")
        self.assertEqual(a.query("SELECT * FROM t"), [(20, 1, 10, 11)])

    def test_hundreds_of_columns(self):
        columns = ", ".join(f"c{i} DEFAULT {i}" for i in range(600))
        self.replicate(f"CREATE TABLE t (k INTEGER PRIMARY KEY, {columns})", "t",
                       "INSERT INTO t (k) VALUES (1)", "UPDATE t SET c599 = 'last', c64 = NULL",
                       "UPDATE t SET c0 = 'first', c63 = x'00'")

    def test_names_that_need_quoting(self):
        self.replicate('''CREATE TABLE "order ""by"";" ([select] INTEGER PRIMARY KEY, `it's` TEXT,
                          "größe; --" REAL, 'new' TEXT, "rowid" TEXT, "%s" TEXT)''', 'order "by";',
                       '''INSERT INTO "order ""by"";" VALUES (1, 'a', 2, 'b', 'c', 'd')''',
                       '''UPDATE "order ""by"";" SET "größe; --" = 3, "rowid" = 'e' ''')

    def test_comments_and_strings_that_look_like_statements(self):
        self.replicate("""/* REPLICATE absent; */ CREATE TABLE t ( -- a ; and a ' in a comment
                            k INTEGER PRIMARY KEY, v DEFAULT '; REPLICATE absent;');
                          CREATE TABLE log (line);
                          CREATE TRIGGER noted AFTER INSERT ON t BEGIN
                            INSERT INTO log SELECT CASE WHEN NEW.k THEN 'END;' END; END""", "t",
                       "INSERT INTO t (k) VALUES (1)")


class Encodings(Case):
    def test_every_encoding_of_a_file_means_the_same_tables(self):
        text = "-- où\nCREATE TABLE café (k INTEGER PRIMARY KEY, v DEFAULT '€');\nreplicate CAFé"
        files = {
            "bom": text.encode("utf-8-sig"),
            "crlf": text.replace("\n", "\r\n").encode(),
            "utf16le": ("\ufeff" + text).encode("utf-16-le"),
            "utf16be": ("\ufeff" + text).encode("utf-16-be"),
            "cp1252": text.encode("cp1252"),
        }
        hub = self.found(text)
        url = hub.serve().url
        for name, data in files.items():
            with self.subTest(name):
                node = self.join(hub, name, data)
                node.write("INSERT INTO café DEFAULT VALUES")
                self.assertEqual(node.sync(url)[0], 1)
        self.assertEqual(hub.column("SELECT v FROM café"), ["€"] * len(files))

    def test_a_database_in_utf_16(self):
        table = "CREATE TABLE t (k TEXT PRIMARY KEY, v);"
        hub = self.node("hub")
        hub.write(f"PRAGMA encoding = 'UTF-16le'; {table} INSERT INTO t VALUES ('né', '🌍')")
        hub.init(table + "REPLICATE t;")
        a = self.join(hub, "a", table + "REPLICATE t;")
        a.write("INSERT INTO t VALUES ('東', x'00ff')")
        self.assertEqual(a.sync(hub), (1, 1))
        self.assert_same([hub, a], "t")
