"""Each bad input gets one message with the cause, and the right exit status."""

import shutil

from support import Case, FAILED, ITEM


class Schemas(Case):
    def test_a_fault_is_named_with_its_place(self):
        tables = "CREATE TABLE t (id INTEGER PRIMARY KEY, a);\nCREATE TABLE log (line);\n"
        faults = {
            "REPLICATE absent;": "3:11: .*absent",
            "REPLICATE log;": r"3:\d+: .*(?i:primary key)",
            "REPLICATE t BATCH first;": r"3:19: .*(BATCH|number)",
            "REPLICATE t LOCAL (b);": r"3:20: .*\bb\b",
            "REPLICATE t LOCAL (id);": r"3:\d+: .*\bid\b",
            "REPLICATE t ACCEPT (b > 0);": r"3:\d+: .*\bb\b",
            "REPLICATE t; REPLICATE t;": r"3:\d+: .*\bt\b",
            "CREATE TABLE u (a,); REPLICATE t;": r"3:\d+: .*syntax",
            "REPLICATE t ACCEPT (a = 'open);": r"3:25: ",
            "REPLICATE t COUNTER (a);": r"3:13: .*COUNTER",
        }
        for fault, pattern in faults.items():
            path = self.schema_file(tables + fault)
            for words in ["init", "a.db", "--schema", path], ["codegen", path]:
                with self.subTest(fault, command=words[0]):
                    self.assert_refused(words, r"schema\.sql:" + pattern)
        self.assertEqual(self.files(), [])

    def test_a_file_that_is_missing_or_no_schema(self):
        self.assert_refused(["init", "a.db", "--schema", "gone.sql"], "gone.sql.*No such file")
        self.assert_refused(["codegen", "."], "(?i)directory|folder")
        self.assert_refused(["codegen", self.schema_file("CREATE TABLE t (a PRIMARY KEY);")],
                            "REPLICATE")
        self.assert_refused(["codegen", self.found().db], "hub.db.*database")


class Tokens(Case):
    def test_a_mistyped_token_creates_nothing(self):
        token = self.found().invite("a")
        before = self.files()
        middle = len(token) // 2
        slip = "a" if token[middle] not in "aA" else "b"
        for wrong in ["hello", token[:-5], token[:middle] + slip + token[middle + 1:], token * 2]:
            with self.subTest(wrong):
                self.assert_refused(["init", "a.db", "--schema", self.schema_file(ITEM),
                                     "--join", wrong], "token")
        self.assertEqual(self.files(), before)

    def test_standard_input_that_is_no_token(self):
        for feed in b"x" * 100_000, b"a\0b", "a\0b".encode("utf-16"), "語".encode("utf-16") * 9000:
            self.assert_refused(["init", "a.db", "--schema", self.schema_file(ITEM), "--join", "-"],
                                "not a token", feed=feed)

    def test_a_token_file_as_windows_saves_it(self):
        hub = self.found()
        for mark in "", "\ufeff":
            for encoding in "utf-8", "utf-16-le", "utf-16-be":
                node = self.node(f"{encoding}-{len(mark)}")
                token = hub.invite(node.name)
                text = f"{mark}{token[:80]}\r\n\u00a0{token[80:]}\r\n"
                node.init(ITEM, "--join", "-", feed=text.encode(encoding))
                self.assertEqual(node.json("status")["node"]["name"], node.name)

    def test_names_that_cannot_be_shown(self):
        hub = self.found()
        for name in "x" * 65, "two\nlines", b"\xff":
            with self.subTest(name):
                self.assert_refused(["invite", hub.db, "--name", name], "name")


class Databases(Case):
    def refused_by_each_command(self, database, pattern):
        url = f"ws://127.0.0.1:{self.idle_port().getsockname()[1]}"
        for command, *rest in [["status"], ["held"], ["conflicts"], ["invite", "--name", "a"],
                               ["retry"], ["discard", "--all"], ["reidentify", "--moved"],
                               ["sync", url], ["serve", "--listen", "127.0.0.1:0"]]:
            with self.subTest(command):
                self.assert_refused([command, database, *rest], pattern)

    def test_a_missing_database_is_not_created(self):
        self.refused_by_each_command("gone.db", "gone.db.*ferry init")
        self.assertEqual(self.files(), [])

    def test_a_file_that_is_no_database_is_left_alone(self):
        letter = self.folder / "letter.txt"
        letter.write_text("Dear reader,\n" * 100)
        self.refused_by_each_command(letter, "letter.txt.*not .*database")
        self.assert_refused(["init", letter, "--schema", self.schema_file(ITEM)], "not .*database")
        self.assertEqual(letter.read_text(), "Dear reader,\n" * 100)
        self.assertEqual(self.files(), ["letter.txt"])

    def test_a_database_that_is_no_node(self):
        plain = self.node("plain")
        plain.write("CREATE TABLE t (a)")
        self.refused_by_each_command(plain.db, "plain.db.*ferry init")

    def test_a_node_is_not_initialised_twice(self):
        hub = self.found()
        before = hub.id, hub.key.read_bytes()
        self.assert_refused(["init", hub.db, "--schema", self.schema_file(ITEM)], "already")
        self.assertEqual((hub.id, hub.key.read_bytes()), before)

    def test_a_folder_that_does_not_exist(self):
        self.assert_refused(["init", "nowhere/a.db", "--schema", self.schema_file(ITEM)], "nowhere")

    def test_a_key_file_that_is_wrong_or_missing(self):
        hub, other = self.found(), self.found(name="other")
        shutil.copy(other.key, hub.key)
        self.assert_refused(["invite", hub.db, "--name", "a"], "hub.db.key")
        hub.key.unlink()
        self.assert_refused(["invite", hub.db, "--name", "a"], "hub.db.key")


class Addresses(Case):
    def test_a_port_in_use(self):
        port = self.idle_port(listening=True).getsockname()[1]
        self.assert_refused(["serve", self.found().db, "--listen", f"127.0.0.1:{port}"],
                            f"{port}.*in use", FAILED)

    def test_a_peer_that_is_not_there(self):
        port = self.idle_port().getsockname()[1]
        self.assert_refused(["sync", self.found().db, f"ws://127.0.0.1:{port}"],
                            f"127.0.0.1:{port}.*refused", FAILED)

    def test_a_peer_that_never_answers(self):
        port = self.idle_port(listening=True).getsockname()[1]
        self.assert_refused(["sync", self.found().db, f"ws://127.0.0.1:{port}", "--timeout", "0.2"],
                            f"127.0.0.1:{port}", FAILED)

    def test_addresses_that_are_malformed(self):
        hub = self.found()
        for url in "ftp://127.0.0.1:1", "ws://", "ws://127.0.0.1:70000", "ws://[::1":
            with self.subTest(url):
                self.assert_refused(["sync", hub.db, url], "ws://")
                self.assert_refused(["serve", hub.db, "--peer", url], "ws://")
        for address in "127.0.0.1", "127.0.0.1:http", "127.0.0.1:70000":
            with self.subTest(address):
                self.assert_refused(["serve", hub.db, "--listen", address], "(?i)port")
