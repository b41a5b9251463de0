"""`ferry check`, alone and with a peer."""

from support import Case, FAILED, ITEM


def tamper(node, statement):
    node.shell(".dbconfig enable_trigger off", statement)


class Check(Case):
    def test_a_node_is_sound_while_it_serves_and_its_application_writes(self):
        hub = self.found()
        with hub.serve(), hub.connect() as application:
            hub.fill(50)
            application.executescript("BEGIN IMMEDIATE; DELETE FROM item")
            self.assertEqual(hub.ferry("check").out, "Checked 50 rows in 1 table: no faults.\n")

    def test_findings_name_the_row_and_the_remedy_and_are_bounded(self):
        hub = self.found("CREATE TABLE item (name TEXT PRIMARY KEY); REPLICATE item;")
        tamper(hub, "INSERT INTO item SELECT char(27) || value FROM generate_series(10, 39)")
        hub.key.chmod(0o644)
        text = hub.ferry("check", status=FAILED).out
        self.assertIn("item (name = '\\x1b10'): it has no version", text)
        self.assertIn("remedy: run chmod 600", text)
        self.assertIn("and 10 more", text)
        report = hub.json("check", "--all", status=FAILED)
        self.assertEqual((report["ok"], report["unlisted"], len(report["findings"])),
                         (False, 0, 31))
        self.assertEqual([report["findings"][1][field] for field in ("kind", "table", "key")],
                         ["row", "item", {"name": "\x1b10"}])

    def test_a_damaged_file_is_reported_and_not_synced(self):
        hub = self.found()
        hub.fill(50)
        (page,) = hub.column("SELECT rootpage FROM sqlite_schema WHERE name = 'item'")
        with hub.db.open("r+b") as file:
            file.seek((page - 1) * hub.column("PRAGMA page_size")[0])
            file.write(b"\xff" * 16)
        hub.key.unlink()
        port = self.idle_port().getsockname()[1]
        report = hub.json("check", f"ws://127.0.0.1:{port}", status=FAILED)
        self.assertEqual({finding["kind"] for finding in report["findings"]}, {"file", "key_file"})
        self.assertIsNone(report["comparison"])

    def test_values_that_differ_unnoticed_are_found_and_repaired(self):
        hub = self.found()
        a = self.join(hub, "a", ITEM)
        hub.write("INSERT INTO item VALUES (1, 'nut', 5), (2, 'bolt', 6)")
        with hub.serve() as server:
            self.assertIn("Compared 2 rows in 1 table with hub: no differences.",
                          a.ferry("check", server.url).out)
            tamper(a, "UPDATE item SET qty = 0 WHERE id = 2")
            report = a.json("check", "--peer", server.url, status=FAILED)
            self.assertEqual([(finding["kind"], finding["key"]) for finding in report["findings"]],
                             [("other_values", {"id": 2})])
            self.assertIn("1 difference, 1 repaired", a.ferry("check", server.url, "--repair").out)
        self.assertEqual(hub.column("SELECT qty FROM item"), [5, 0])
        self.assert_refused(["check", a.db, "--repair"], "--repair needs --peer")
        self.assert_refused(["check", a.db, "ws://127.0.0.1:1", "--peer", "ws://127.0.0.1:1"],
                            "one peer")
