"""That `ferry status` is true in the awkward cases, and `ferry wait`."""

import signal
import threading

from support import FAILED, FERRY, HELD, ITEM, Case, wait_until
from support.relay import Relay


class Status(Case):
    def test_a_first_load_shows_its_progress_across_a_cut(self):
        hub = self.found()
        hub.fill(8000, "hex(randomblob(60))")
        van = self.join(hub, "van")
        self.assertEqual(van.json("status")["first_load"], {"rows": 0, "total": None})
        server = hub.serve()
        relay = self.keep(Relay(server, stall_after=200_000))
        loading = van.serve(relay.url, listen=None)
        wait_until(lambda: van.count("item") > 0, "some rows have come")
        self.assertTrue(van.peer(hub)["connected"])
        loading.kill()
        self.assertFalse(van.peer(hub)["connected"])
        count = van.count("item")
        self.assertEqual(van.json("status")["first_load"], {"rows": count, "total": 8000})
        self.assertIn(f"{count} of about 8000 rows ({count // 80}%)", van.ferry("status").out)
        van.sync(server.url)
        self.assertIsNone(van.json("status")["first_load"])

    def test_an_address_where_nobody_was_ever_met_is_listed_until_dialling_works(self):
        hub = self.found()
        van = self.join(hub, "van")
        url = f"ws://127.0.0.1:{self.idle_port().getsockname()[1]}"
        van.ferry("sync", url, status=FAILED)
        (entry,) = van.json("status")["unreached"]
        self.assertEqual(entry["address"], url)
        self.assertIn(entry["error"], van.ferry("status").out)
        van.sync(hub)
        self.assertEqual(van.json("status")["unreached"], [])

    def test_an_address_is_no_longer_listed_while_its_first_load_runs(self):
        hub = self.found()
        hub.fill(8000, "hex(randomblob(60))")
        van, port = self.join(hub, "van"), self.reserved_port()
        van.serve(f"ws://127.0.0.1:{port}", listen=None)
        wait_until(lambda: van.json("status")["unreached"], "dialling has failed")
        self.keep(Relay(hub.serve(), stall_after=200_000, port=port))
        wait_until(lambda: van.count("item") > 0, "some rows have come")
        self.assertEqual(van.json("status")["unreached"], [])

    def test_a_path_that_fails_is_no_error_while_another_works(self):
        hub = self.found()
        van = self.join(hub, "van")
        with hub.serve() as server:
            url, port = server.url, server.port
            van.sync(url)
        self.idle_port(port=port)
        van.ferry("sync", url, status=FAILED)
        self.assertIn("refused", van.peer(hub)["last_error"])
        hub.serve(van.serve().url, listen=None)
        wait_until(lambda: van.peer(hub)["last_error"] is None, "the other path has worked")
        van.ferry("sync", url, status=FAILED)
        peer = van.peer(hub)
        self.assertEqual((peer["connected"], peer["last_error"]), (True, None))


class Wait(Case):
    def test_it_times_out_with_what_is_pending_and_ends_once_that_has_arrived(self):
        hub, van = self.network(ITEM, "van")
        van.ferry("wait")
        hub.fill(1)
        hub.ferry("wait")
        van.fill(3)
        late = van.ferry("wait", "--timeout", "0.05", "--json", status=FAILED)
        self.assertIn("3 rows are still pending for hub, which is not connected", late.err)
        self.assertIn('"pending": 3', late.out)
        waiting = self.start(FERRY, "wait", van.db)
        van.serve(hub.serve().url, listen=None)
        waiting.expect(0)
        self.assertEqual(hub.count("item"), 4)

    def test_later_writes_neither_keep_it_waiting_nor_hide_earlier_ones(self):
        hub, van = self.network(ITEM, "van")
        van.write("INSERT INTO item VALUES (1, 'first', 0)")
        done = threading.Event()

        def keep_writing():
            with van.connect() as db:
                db.execute("PRAGMA synchronous = OFF")
                while not done.wait(0.002):
                    db.execute("UPDATE item SET qty = qty + 1")

        writer = threading.Thread(target=keep_writing)
        writer.start()
        self.addCleanup(writer.join)
        self.addCleanup(done.set)
        waiting = self.start(FERRY, "wait", van.db)
        for _ in range(3):
            van.ferry("wait", "--timeout", "0.02", status=FAILED)
        self.assertTrue(waiting.running)
        van.serve(hub.serve().url, listen=None)
        waiting.expect(0)
        (written,) = van.column("SELECT qty FROM item")
        van.ferry("wait")
        self.assertGreaterEqual(hub.column("SELECT qty FROM item")[0], written)

    def test_rows_that_the_hub_holds_are_reported(self):
        hub, van = self.network(ITEM.replace("item;", "item ACCEPT (qty >= 0);"), "van")
        van.serve(hub.serve().url, listen=None)
        van.write("INSERT INTO item VALUES (1, 'good', 1), (2, 'bad', -1)")
        self.assertEqual(van.json("wait", status=HELD)["held"], 1)
        van.write("UPDATE item SET qty = 0")
        self.assertEqual(van.json("wait")["held"], 0)

    def test_it_needs_a_hub_and_can_be_stopped(self):
        first = self.found(name="first", role="peer")
        self.assert_refused(["wait", first.db], "knows no hub")
        self.assert_refused(["wait", first.db, "--timeout", "soon"], "number of seconds")
        van = self.join(first, "van")
        van.fill(1)
        self.assert_refused(["wait", van.db, "--timeout", "0.01"], "not heard of any hub", FAILED)
        van.fill(1)
        waiting = self.start(FERRY, "wait", van.db)
        van.await_rows("SELECT count(*) FROM ferry_changelog", [(0,)])
        self.assertIn("stopped", waiting.stop(signal.SIGTERM, FAILED).err)
