"""A database on other hardware, and `ferry reidentify`."""

from support import Case, FAILED, ITEM


class Copies(Case):
    def setUp(self):
        """A copy of a, with one unsent row from before the copy was made and one from after."""
        super().setUp()
        self.hub, self.a = self.network(ITEM, "a")
        self.a.write("INSERT INTO item (name) VALUES ('before')")
        self.twin = self.a.copy("twin")
        self.twin.env = {"FERRY_DEVICE_ID": "other hardware"}
        self.twin.write("INSERT INTO item (name) VALUES ('after')")

    def assert_rows_arrive(self):
        self.twin.sync(self.hub)
        self.assertCountEqual(self.hub.column("SELECT name FROM item"), ["before", "after"])

    def test_it_stops_with_advice(self):
        advice = "other hardware.*reidentify DB --join TOKEN.*reidentify DB --moved"
        for command, *rest in [["sync", self.hub.serve().url], ["serve", "--listen", "127.0.0.1:0"],
                               ["invite", "--name", "b"], ["retry"], ["discard", "--all"]]:
            with self.subTest(command):
                self.assert_refused([command, self.twin.db, *rest], advice, FAILED,
                                    env=self.twin.env)
        self.assertRegex(self.twin.ferry("status").err, advice)
        self.assertEqual(self.hub.count("item"), 0)

    def test_it_becomes_a_new_member_beside_the_original(self):
        token = self.hub.invite("twin") + "\r\n"
        done = self.twin.ferry("reidentify", "--join", "-", feed=token.encode("utf-16"))
        self.assertIn(f"now the new member 'twin' (peer, id {self.twin.id})", done.out)
        self.assertNotEqual(self.twin.id, self.a.id)
        self.assertEqual(self.twin.key.stat().st_mode & 0o777, 0o600)
        self.assertEqual((self.folder / "twin.db.key.old").read_bytes(), self.a.key.read_bytes())
        self.assert_rows_arrive()
        self.a.sync(self.hub)
        for node in self.a, self.twin:
            node.fill(5)
        self.settle(self.hub, self.a, self.twin)
        self.assert_same([self.hub, self.a, self.twin], "item")
        self.assertEqual(self.hub.count("item"), 12)

    def test_it_replaces_the_original(self):
        self.assertIn("is still 'a'", self.twin.ferry("reidentify", "--moved").out)
        self.assertEqual((self.twin.id, self.twin.key.read_bytes()),
                         (self.a.id, self.a.key.read_bytes()))
        self.assert_rows_arrive()

    def test_a_copy_without_the_key_can_join(self):
        self.twin.key.unlink()
        self.twin.ferry("reidentify", "--join", self.hub.invite("twin"))
        self.assert_rows_arrive()

    def test_a_change_cut_short_after_its_commit_is_finished(self):
        # A folder in the way fails the first rename, and leaves the files as a crash would.
        obstacle, waiting = self.folder / "twin.db.key.old", self.folder / "twin.db.key.new"
        obstacle.mkdir()
        self.twin.ferry("reidentify", "--join", self.hub.invite("twin"), status=FAILED)
        new_key = waiting.read_bytes()
        self.assertEqual(self.twin.key.read_bytes(), self.a.key.read_bytes())
        obstacle.rmdir()
        self.assert_rows_arrive()
        self.assertEqual((self.twin.key.read_bytes(), waiting.exists()), (new_key, False))
        self.assertIsNotNone(self.hub.peer(self.twin)["last_sync"])

    def test_a_change_cut_short_between_the_renames_is_finished(self):
        self.twin.ferry("reidentify", "--join", self.hub.invite("twin"))
        self.twin.key.rename(self.folder / "twin.db.key.new")
        self.assert_rows_arrive()

    def test_a_change_cut_short_before_its_commit_can_be_repeated(self):
        (self.folder / "twin.db.key.new").write_bytes(b"half a key")
        self.twin.ferry("reidentify", "--join", self.hub.invite("twin"))
        self.assert_rows_arrive()

    def test_a_wrong_token_changes_nothing(self):
        foreign = self.found(name="other").invite("twin")
        before = self.files(), self.twin.id, self.twin.key.read_bytes()
        for token, pattern in (foreign, "another network"), (foreign[:-5], "mistyped"):
            self.assert_refused(["reidentify", self.twin.db, "--join", token], pattern,
                                env=self.twin.env)
        self.assertEqual((self.files(), self.twin.id, self.twin.key.read_bytes()), before)

    def test_the_originals_token_is_refused(self):
        token = self.hub.invite("b")
        b = self.node("b")
        b.init(ITEM, "--join", token)
        self.assert_refused(["reidentify", b.copy("c").db, "--join", token], "used", FAILED)


class DeviceIds(Case):
    def test_init_records_it_and_an_empty_one_is_the_machine_id(self):
        named, plain = self.node("named"), self.found()
        named.env = {"FERRY_DEVICE_ID": "van 7"}
        named.init(ITEM)
        named.ferry("retry")
        self.assert_refused(["retry", named.db], "other hardware", FAILED)
        plain.ferry("retry", env={"FERRY_DEVICE_ID": ""})
