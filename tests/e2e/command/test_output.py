"""What the command prints: JSON, tables, escaping, and output that cannot be written."""

import os
import re
from datetime import datetime, timezone

from support import Case, FAILED, FERRY, HELD, ITEM

REFUSING = "CREATE TABLE v (k PRIMARY KEY NOT NULL, x); REPLICATE v ACCEPT (0);"


class Status(Case):
    def test_json_follows_a_peer_from_invitation_to_sync(self):
        hub = self.found()
        a = self.join(hub, "a")
        hub.write("INSERT INTO item (id) VALUES (1), (2), (3)")
        self.assertEqual(hub.json("status"), {
            "node": {"id": str(hub.id), "name": "hub", "role": "hub"},
            "initialising": False, "first_load": None, "unreached": [], "held": 0, "conflicts": 0,
            "peers": [{"id": str(a.id), "name": "a", "role": "peer", "connected": False,
                       "pending": 3, "last_sync": None, "last_error": None, "clock_skew_ms": 0,
                       "revoked": False, "invited": True}]})
        self.assertTrue(a.json("status")["initialising"])

        before = datetime.now(timezone.utc).replace(microsecond=0)
        a.sync(hub)
        self.assertFalse(a.json("status")["initialising"])
        for peer in hub.peer(a), a.peer(hub):
            self.assertEqual((peer["pending"], peer["connected"]), (0, False))
            self.assertRegex(peer["last_sync"], r"\A\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z\Z")
            when = datetime.strptime(peer["last_sync"], "%Y-%m-%dT%H:%M:%S.%f%z")
            self.assertTrue(before <= when <= datetime.now(timezone.utc), when)

    def test_pending_counts_rows_and_not_edits(self):
        hub, a = self.network(ITEM, "a")
        a.write("INSERT INTO item (id) VALUES (1), (2); UPDATE item SET qty = 1;"
                "UPDATE item SET qty = 2")
        self.assertEqual(a.peer(hub)["pending"], 2)

    def test_a_failed_connection_shows_until_one_succeeds(self):
        hub, a = self.network(ITEM, "a")
        with hub.serve() as server:
            a.sync(server.url)
        holder = self.idle_port(port=server.port)
        a.ferry("sync", server.url, status=FAILED)
        self.assertIn("refused", a.peer(hub)["last_error"])
        self.assertRegex(a.ferry("status").out, "last error: .*refused")
        holder.close()
        a.sync(hub)
        self.assertIsNone(a.peer(hub)["last_error"])

    def test_the_table_is_aligned_by_the_width_of_names(self):
        hub = self.found()
        self.assertIn("No other members", hub.ferry("status").out)
        hub.invite("東京支店")
        hub.invite("é")
        self.assertCountEqual(hub.ferry("status").out.splitlines()[-3:], [
            "PEER      ROLE  CONNECTED     PENDING  LAST SYNC",
            "東京支店  peer  invited             0  never",
            "é         peer  invited             0  never"])


class Entries(Case):
    def hold(self, literals):
        hub, a = self.network(REFUSING, "a")
        a.write("".join(f"INSERT INTO v VALUES ({k}, {x});" for k, x in enumerate(literals)))
        a.sync(hub, HELD)
        return hub, a

    def test_empty_listings(self):
        hub = self.found()
        self.assertEqual((hub.json("held"), hub.json("conflicts")), ([], []))
        self.assertIn("No rows", hub.ferry("held").out)
        self.assertIn("No conflicts", hub.ferry("conflicts").out)

    def test_json_spells_every_value(self):
        spellings = {
            "NULL": None, "7": 7, "7.0": 7.0, "0.1": 0.1, "''": "", "'né 🌍'": "né 🌍",
            str(2**53): 2**53, str(2**53 + 1): str(2**53 + 1), str(-2**63): str(-2**63),
            "9e999": {"real": "Infinity"}, "-9e999": {"real": "-Infinity"},
            "x''": {"blob_hex": ""}, "x'00ff'": {"blob_hex": "00ff"},
            "CAST(x'610062' AS TEXT)": "a\0b", "CAST(x'61e9' AS TEXT)": {"text_hex": "61e9"},
            "CAST(x'eda080' AS TEXT)": {"text_hex": "eda080"},
        }
        for node in self.hold(spellings):
            shown = {entry["key"]["k"]: entry["row"]["x"] for entry in node.json("held")}
            self.assertEqual([repr(shown[k]) for k in sorted(shown)],
                             [repr(value) for value in spellings.values()])
            self.assertTrue(node.ferry("held", "--json").out.isascii())

    def test_text_spells_values_as_sql_and_cuts_long_ones(self):
        hub, _ = self.hold(["'it''s'", "2.0", "0.1", "x'00ff'", "zeroblob(99)",
                            "printf('%.300c', 'z')"])
        self.assertCountEqual(re.findall(r"row +x = (.*)", hub.ferry("held").out), [
            "'it''s'", "2.0", "0.1", "x'00ff'", f"x'{'00' * 32}'... (99 bytes)",
            f"'{'z' * 200}'... (300 bytes)"])

    def test_an_entry_says_which_side_holds_it(self):
        hub, a = self.hold(["1"])
        for node, side, other, words in [(hub, "self", a, "here, sent by a"),
                                         (a, "peer", hub, "by hub")]:
            (entry,) = node.json("held")
            self.assertEqual((entry["table"], entry["key"], entry["row"], entry["held_by"]),
                             ("v", {"k": 0}, {"k": 0, "x": 1}, side))
            self.assertEqual(entry["node"]["id"], str(other.id))
            self.assertRegex(node.ferry("held").out, rf"\Av \(k = 0\)\n.*\n  held +{words}\n")

    def test_a_peers_text_cannot_steer_the_terminal(self):
        hub, _ = self.hold(["char(27) || '[2J' || char(10, 155, 8238) || CAST(x'ff' AS TEXT)"])
        self.assertIn(r"x = '\x1b[2J\n\xc2\x9b\xe2\x80\xae\xff'", hub.ferry("held").out)


class Streams(Case):
    def test_errors_are_escaped(self):
        self.assert_refused(["status", b"a\x1b[31m\n\xff.db"], re.escape(r"a\x1b[31m\n\xff.db"))

    def test_a_result_that_cannot_be_written_is_a_failure(self):
        hub = self.found()
        for words in [["--help"], ["status", hub.db, "--json"], ["invite", hub.db, "--name", "a"],
                      ["codegen", self.schema_file(ITEM)],
                      ["serve", hub.db, "--listen", "127.0.0.1:0"]]:
            with self.subTest(words[0]), open("/dev/full", "wb") as full:
                failed = self.ferry(*words, status=FAILED, stdout=full)
                self.assertIn("cannot write to standard output: No space left", failed.err)

    def test_closed_output_is_a_failure(self):
        shell = self.start("sh", "-c", '"$0" invite "$1" --name a >&-', FERRY, self.found().db)
        self.assertIn("cannot write to standard output", shell.expect(FAILED).err)

    def test_a_reader_that_leaves_gets_no_complaint(self):
        reading, writing = os.pipe()
        os.close(reading)
        self.addCleanup(os.close, writing)
        self.assertEqual(self.ferry("--help", status=FAILED, stdout=writing).err, "")
