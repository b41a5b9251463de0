"""A database that is full, locked, or has lost its capture triggers."""

import resource

from support import Case, FAILED, FERRY, ITEM

ROWS = 4000
FULL = "disk|too large"


def limit_files(process, size):
    _, hard = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (hard if size is None else size, hard))


class FullDisks(Case):
    """A limit on the size of files stands in for a full disk."""

    def recover_while_serving(self, full_side):
        nodes = dict(zip(["receiver", "sender"], self.network(ITEM, "sender")))
        receiver, sender = nodes.values()
        servers = {"receiver": receiver.serve()}
        servers["sender"] = sender.serve(servers["receiver"].url)
        sender.fill(1)
        receiver.await_rows("SELECT count(*) FROM item", [(1,)])

        limit_files(servers[full_side], 100_000)
        sender.fill(ROWS, "randomblob(500)")
        servers[full_side].await_text("err", FULL)
        self.assertEqual(receiver.count("item"), 1)
        self.assert_nothing_held(receiver, sender)

        limit_files(servers[full_side], None)
        receiver.await_rows("SELECT count(*) FROM item", [(1 + ROWS,)])
        self.assert_same([sender, receiver], "item")
        self.assert_nothing_held(receiver, sender)

    def test_a_serving_receiver_recovers_unaided(self):
        self.recover_while_serving("receiver")

    def test_a_serving_sender_recovers_unaided(self):
        self.recover_while_serving("sender")

    def test_a_sync_fails_with_the_reason_and_acknowledges_nothing(self):
        hub, a = self.network(ITEM, "a")
        hub.fill(ROWS, "randomblob(500)")
        url = hub.serve().url
        sync = self.start("prlimit", "--fsize=1000000", FERRY, "sync", a.db, url)
        self.assertRegex(sync.expect(FAILED).err, FULL)
        self.assertEqual((a.count("item"), hub.peer(a)["pending"]), (0, ROWS))
        a.sync(url)
        self.assert_same([hub, a], "item")


class Locks(Case):
    def test_a_locked_peer_times_a_sync_out_and_holds_nothing(self):
        hub, a = self.network(ITEM, "a")
        a.fill(1)
        url = hub.serve().url
        with hub.connect() as application:
            application.execute("BEGIN IMMEDIATE")
            a.ferry("sync", url, "--timeout", "0.5", status=FAILED)
        a.sync(url)
        self.assertEqual(hub.count("item"), 1)
        self.assert_nothing_held(hub, a)

    def test_a_server_waits_for_the_lock_and_can_be_inspected_meanwhile(self):
        hub, a = self.network(ITEM, "a")
        url = hub.serve().url
        with hub.connect() as application:
            application.execute("BEGIN IMMEDIATE")
            application.execute("INSERT INTO item (id) VALUES (1)")
            a.write("INSERT INTO item (id) VALUES (2)")
            a.serve(url)
            self.assertEqual((hub.json("status")["held"], hub.json("conflicts")), (0, []))
            application.execute("COMMIT")
        for node in hub, a:
            node.await_rows("SELECT id FROM item", [(1,), (2,)])


class LostCapture(Case):
    def assert_reported(self, migration):
        hub, a = self.network(ITEM, "a")
        hub.fill(1)
        with a.serve() as lone:
            a.write(migration)
            lone.await_text("err", "warning: .*item")
        self.assertRegex(a.ferry("status").err, "warning: .*item")
        self.assert_refused(["sync", a.db, hub.serve().url], "item", FAILED)
        self.assert_refused(["serve", a.db, "--listen", "127.0.0.1:0"], "item", FAILED)
        self.assertEqual(hub.peer(a)["pending"], 1)

    def test_a_dropped_table(self):
        self.assert_reported("DROP TABLE item")

    def test_a_rebuilt_table(self):
        self.assert_reported("""BEGIN IMMEDIATE;
            CREATE TABLE old AS SELECT * FROM item;
            DROP TABLE item;
            CREATE TABLE item (id INTEGER PRIMARY KEY, name TEXT, qty INTEGER);
            INSERT INTO item SELECT * FROM old;
            COMMIT""")
