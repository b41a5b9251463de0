"""Large rounds and large rows, and what the application sees of them."""

from support import Case, FAILED, FERRY, HELD, ITEM, wait_until
from support.relay import Relay

NOTE = "CREATE TABLE note (id INTEGER PRIMARY KEY); REPLICATE note;"


class Rounds(Case):
    def test_a_reader_never_sees_half_a_transaction(self):
        hub, a = self.network(ITEM, "a")
        hub.fill(10_000, "randomblob(500)")
        hub.write("UPDATE item SET qty = 1")
        a.serve(hub.serve().url)
        seen = set()
        with a.connect() as reader:
            def reads(state):
                now = reader.execute("SELECT count(*), total(qty) FROM item").fetchone()
                seen.add(now)
                return now == state
            wait_until(lambda: reads((10_000, 10_000)), "the inserts show")
            hub.write("""BEGIN IMMEDIATE; DELETE FROM item WHERE id % 2;
                         UPDATE item SET qty = 3; COMMIT""")
            wait_until(lambda: reads((5000, 15_000)), "the updates and deletes show")
        self.assertEqual(seen - {(0, 0)}, {(10_000, 10_000), (5000, 15_000)})

    def first_load(self, rows, name):
        hub = self.found(ITEM + NOTE)
        hub.fill(rows, name)
        return hub, self.join(hub, "a", ITEM + NOTE), hub.serve()

    def test_the_senders_application_writes_during_a_first_load(self):
        hub, a, server = self.first_load(200_000, "'filler'")
        sync = self.start(FERRY, "sync", a.db, server.url)
        wait_until(lambda: a.query("SELECT 1 FROM item LIMIT 1"), "the load is under way")
        hub.write("INSERT INTO note DEFAULT VALUES")
        self.assertLess(a.count("item"), 200_000)
        sync.expect(0)
        a.sync(server.url)
        self.assertEqual((a.count("item"), a.count("note")), (200_000, 1))

    def test_both_applications_write_while_a_first_load_waits_for_the_link(self):
        hub, a, server = self.first_load(4000, "randomblob(1000)")
        relay = self.keep(Relay(server, stall_after=2_000_000))
        sync = self.start(FERRY, "sync", a.db, relay.url)
        wait_until(lambda: a.count("item"), "the load is under way")
        for node in hub, a:
            node.write("INSERT INTO note DEFAULT VALUES")
        self.assertTrue(sync.running and a.json("status")["initialising"])
        relay.close()
        sync.expect(FAILED)
        a.sync(server.url)
        self.assert_same([hub, a], "item", "note")
        self.assertEqual(hub.count("note"), 2)

    def test_a_timeout_does_not_end_a_sync_whose_peer_is_applying(self):
        # With the trigger these rows take the hub seconds, as a million plain ones would.
        hub, a = self.network(ITEM, "a")
        hub.write("""CREATE TABLE tally (n); INSERT INTO tally VALUES (0);
            CREATE TRIGGER costly AFTER INSERT ON item BEGIN
                UPDATE tally SET n = n + (
                    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 1200)
                    SELECT count(*) FROM n);
            END""")
        a.fill(20_000)
        self.assertEqual(a.json("sync", hub.serve().url, "--timeout", 2)["sent"], 20_000)
        self.assertEqual(hub.column("SELECT n FROM tally"), [1200 * 20_000])

    def test_a_row_over_the_limit_is_held_on_both_ends_until_it_shrinks(self):
        hub, a = self.network(ITEM, "a")
        a.write(f"INSERT INTO item (id, qty) VALUES (1, 0), (2, zeroblob({2**28 + 1})), (3, 0)")
        url = hub.serve().url
        a.sync(url, HELD)
        self.assertEqual(hub.column("SELECT id FROM item"), [1, 3])
        for node in hub, a:
            self.assertRegex(node.ferry("held").out, r"\Aitem \(id = 2\)\n.*larger than 256 MiB")
        a.write("UPDATE item SET qty = 0 WHERE id = 2")
        a.sync(url)
        self.assert_same([hub, a], "item")
