"""`ferry bundle` and `ferry unbundle`, as a courier's two ends use them."""

from support import BAD_INPUT, FAILED, HELD, ITEM, Case


class Files(Case):
    def make(self, source, target, name="stick.ferry"):
        source.ferry("bundle", "--for", target.name, self.folder / name)
        return self.folder / name

    def carry(self, source, target, **options):
        return target.json("unbundle", self.make(source, target), **options)

    def dump(self, node):
        with node.connect() as db:
            return list(db.iterdump())

    def test_two_nodes_that_never_connect_converge_and_owe_nothing(self):
        hub = self.found()
        hub.fill(6000)
        van = self.join(hub, "van")
        van.write("INSERT INTO item (name) VALUES ('from the field')")
        stick = self.folder / "stick.ferry"
        made = hub.json("bundle", "--for", "van", stick)
        self.assertEqual((made["for"]["name"], made["sent"], made["bytes"]),
                         ("van", 6000, stick.stat().st_size))
        self.assertTrue(hub.peer(van)["invited"])
        taken = van.json("unbundle", stick)
        self.assertEqual((taken["from"]["name"], taken["outcome"], taken["received"]),
                         ("hub", "taken", 6000))
        self.assertFalse(van.json("status")["initialising"])
        self.assertEqual(hub.peer(van)["pending"], 6000)

        self.assertEqual(self.carry(van, hub)["received"], 1)
        self.assertEqual(self.carry(hub, van)["received"], 0)
        self.assert_same([hub, van], "item")
        for peer in hub.peer(van), van.peer(hub):
            self.assertEqual((peer["pending"], peer["last_error"], peer["connected"]),
                             (0, None, False))
            self.assertIsNotNone(peer["last_sync"])
        self.assertEqual(van.json("unbundle", stick)["outcome"], "known")
        self.assertEqual(van.sync(hub), (0, 0))

    def test_a_file_that_is_damaged_or_for_another_changes_nothing(self):
        hub = self.found()
        van, cart = self.join(hub, "a-van-of-ours"), self.join(hub, "cart")
        stranger = self.found(name="stranger")
        van.fill(3000, "'a plain name ' || hex(randomblob(30))")
        stick = self.make(van, hub)
        whole = stick.read_bytes()
        for secret in b"a-van-of-ours", b"plain name", b"item", b"hub\0":
            self.assertNotIn(secret, whole)

        def flipped(at):
            return whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1:]

        first_chunk_end = 118 + 65536 + 17
        self.assertGreater(len(whole), first_chunk_end)
        before = [self.dump(node) for node in (hub, cart, stranger)]
        for data, pattern in ((b"", "not a bundle"), (whole[:60], "cut short"),
                              (whole[:first_chunk_end], "cut short"), (whole[:-1], "cut short"),
                              (whole + b"\0", "damaged"), (flipped(13), "upgrade Ferry"),
                              (flipped(50), "start is damaged"), (flipped(100), "damaged"),
                              (flipped(len(whole) - 30), "damaged")):
            stick.write_bytes(data)
            self.assert_refused(["unbundle", hub.db, stick], pattern)
        stick.write_bytes(whole)
        for other in cart, stranger:
            self.assert_refused(["unbundle", other.db, stick], "for another node")
        self.assertEqual([self.dump(node) for node in (hub, cart, stranger)], before)
        self.assertEqual(hub.json("unbundle", stick)["received"], 3000)

    def test_only_a_bundle_is_replaced_and_only_by_a_whole_one(self):
        hub = self.found()
        van = self.join(hub, "van")
        stick = self.make(van, hub)
        earlier, files = stick.read_bytes(), self.files()
        for path, pattern in ((van.db, "part of the database"), (van.key, "is not a bundle"),
                              (hub.db, "is not a bundle"), (self.folder, "is not a bundle"),
                              (self.folder / "no" / "file", "cannot create")):
            self.assert_refused(["bundle", van.db, "--for", "hub", path], pattern)
        self.assert_refused(["bundle", van.db, "--for", "nobody", stick], "knows no member")
        self.assert_refused(["bundle", van.db, "--for", "van", stick], "is this node")
        self.assert_refused(["unbundle", van.db, self.folder / "absent"], "cannot open")
        self.assert_refused(["unbundle", van.db, self.folder], "not an ordinary file")
        self.assertEqual((stick.read_bytes(), self.files()), (earlier, files))

    def test_refusals_return_in_the_reply(self):
        schema = ITEM.replace("REPLICATE item", "REPLICATE item ACCEPT (qty >= 0)")
        hub = self.found(schema)
        van = self.join(hub, "van", schema)
        van.write("INSERT INTO item VALUES (1, 'good', 1), (2, 'bad', -1)")
        self.assertEqual(self.carry(van, hub, status=HELD)["held"], 1)
        self.assertEqual(self.carry(hub, van, status=HELD)["held"], 1)
        self.assertEqual([entry["key"] for entry in van.json("held")], [{"id": 2}])
        van.write("UPDATE item SET qty = 0 WHERE id = 2")
        self.carry(van, hub)
        self.carry(hub, van)
        self.assert_nothing_held(hub, van)
        self.assert_same([hub, van], "item")

    def test_schemas_may_differ_and_a_table_that_is_gained_later_arrives_in_full(self):
        wider = (ITEM.replace("qty INTEGER", "qty INTEGER, colour TEXT")
                 + "CREATE TABLE note (id INTEGER PRIMARY KEY, body BLOB); REPLICATE note;")
        hub = self.found(wider)
        van = self.join(hub, "van")
        hub.write("""INSERT INTO item VALUES (1, 'cup', 1, 'red');
                     INSERT INTO note VALUES (1, 'small'), (2, randomblob(700000))""")
        self.assertIn("table note is not synced", van.ferry("unbundle", self.make(hub, van)).err)
        van.write("UPDATE item SET qty = 2")
        self.carry(van, hub)
        self.assertEqual(hub.query("SELECT qty, colour FROM item"), [(2, "red")])
        self.assertEqual(hub.peer(van)["pending"], 2)
        van.ferry("migrate", "--schema", self.schema_file(wider))
        self.carry(hub, van)
        self.assert_same([hub, van], "item", "note")

    def test_a_first_load_has_only_the_rows_in_scope_and_opens_only_with_that_token(self):
        schema = ITEM.replace("item;", "item TO (name = node.name) WRITE (author.role = 'hub');")
        hub = self.found(schema)
        hub.write("INSERT INTO item VALUES (1, 'van', 0), (2, 'cart', 0)")
        van, cart = self.join(hub, "van", schema), self.join(hub, "cart", schema)
        stick = self.make(hub, van)
        self.assert_refused(["unbundle", cart.db, stick], "for another node")
        van.ferry("unbundle", stick)
        self.assertEqual(van.column("SELECT id FROM item"), [1])
        hub.write("UPDATE item SET name = 'cart'")
        self.carry(hub, van)
        self.assertEqual(van.count("item"), 0)

    def test_a_device_of_a_fleet_must_be_heard_from_first(self):
        hub = self.found()
        hub.fill(3)
        device = self.node("device")
        device.init(ITEM, "--join", hub.invite("meter", "--fleet"))
        self.assert_refused(["bundle", hub.db, "--for", "meter", self.folder / "stick.ferry"],
                            "take a bundle from the device first", BAD_INPUT)
        device.name = self.carry(device, hub)["from"]["name"]
        self.assertEqual(self.carry(hub, device)["received"], 3)

    def test_a_revoked_member_is_refused_both_ways(self):
        hub = self.found()
        van = self.join(hub, "van")
        van.fill(1)
        stick = self.make(van, hub)
        hub.ferry("revoke", "van")
        before = self.dump(hub)
        self.assert_refused(["unbundle", hub.db, stick], "revoked", FAILED)
        self.assert_refused(["bundle", hub.db, "--for", "van", stick], "revoked", FAILED)
        self.assertEqual(self.dump(hub), before)

    def test_bundles_work_beside_a_node_that_is_serving(self):
        hub, van, cart = self.network(ITEM, "van", "cart")
        cart.serve(hub.serve().url)
        van.fill(5)
        self.carry(van, hub)
        cart.await_rows("SELECT count(*) FROM item", [(5,)])
        cart.fill(2)
        cart.ferry("wait")
        self.assertEqual(self.carry(hub, van)["received"], 2)
        self.assert_same([hub, van, cart], "item")
