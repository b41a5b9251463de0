"""`ferry backup`, and restoring what it makes."""

import resource
import shutil
import signal
import threading

from support import Case, FAILED, ITEM, wait_until


class Backup(Case):
    def test_a_copy_is_one_moment_of_a_node_that_serves_and_is_written_to(self):
        hub = self.found()
        hub.fill(3000, "zeroblob(2000)")
        hub.db.chmod(0o640)
        (total,) = hub.column("SELECT sum(qty) FROM item")
        commits, done = [], threading.Event()

        def move_stock():
            with hub.connect() as db:
                while not done.wait(0.001):
                    db.executescript("""BEGIN IMMEDIATE;
                        UPDATE item SET qty = qty - 1 WHERE id = (SELECT min(id) FROM item);
                        UPDATE item SET qty = qty + 1 WHERE id = (SELECT max(id) FROM item);
                        COMMIT""")
                    commits.append(1)

        copy = self.node("copy")
        writer = threading.Thread(target=move_stock)
        with hub.serve():
            writer.start()
            try:
                wait_until(lambda: commits, "the application has written")
                result = hub.json("backup", copy.db)
            finally:
                done.set()
                writer.join()
        self.assertEqual(result, {"file": str(copy.db), "bytes": copy.db.stat().st_size,
                                  "key": True})
        self.assertEqual([name for name in self.files() if name.startswith("copy")],
                         ["copy.db", "copy.db.key"])
        self.assertEqual([path.stat().st_mode & 0o777 for path in (copy.db, copy.key)],
                         [0o640, 0o600])
        self.assertEqual(copy.column("SELECT sum(qty) FROM item"), [total])
        self.assertEqual(copy.column("PRAGMA journal_mode"), ["wal"])
        self.assertTrue(copy.json("check")["ok"])

    def test_a_restored_node_is_noticed_and_catches_up(self):
        hub = self.found()
        a, copy = self.join(hub, "a", ITEM), self.node("copy")
        with hub.serve() as server:
            a.write("INSERT INTO item VALUES (1, 'nut', 1), (2, 'bolt', 2)")
            a.sync(server.url)
            hub.ferry("backup", copy.db)
            a.write("DELETE FROM item WHERE id = 1")
            hub.write("INSERT INTO item VALUES (3, 'rivet', 3)")
            a.sync(server.url)
        hub.db.unlink()
        hub.key.unlink()
        shutil.copy(copy.db, hub.db)
        shutil.copy(copy.key, hub.key)
        with hub.serve() as server:
            self.assertIn("restore", a.ferry("check", server.url).err)
        self.assertEqual(hub.column("SELECT id FROM item"), [2, 3])

    def test_nothing_is_overwritten_by_accident(self):
        hub = self.found()
        (self.folder / "link.db").symlink_to(hub.db)
        (self.folder / "other.db.key").write_text("another node's")
        (self.folder / "open.db-wal").write_text("")
        (self.folder / "old.db").write_text("old")
        before = self.files()
        self.assert_refused(["backup", hub.db, "old.db"], "exists already")
        for name, pattern in [("hub.db", "own files"), ("link.db", "own files"),
                              ("hub.db-journal", "own files"), ("hub.db.key", "own files"),
                              ("other.db", "not this node's key"), ("open.db", "is open"),
                              (".", "not a file"), ("none/x.db", "folder does not exist")]:
            self.assert_refused(["backup", hub.db, name, "--force"], pattern)
        self.assertEqual(self.files(), before)
        self.assertIn("It has no key", hub.ferry("backup", "old.db", "--force", "--no-key").out)
        self.assertEqual(self.files(), before)
        self.assertEqual(self.node("old").count("item"), 0)

    def test_a_copy_that_fails_leaves_the_earlier_one(self):
        def limit_files():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

        hub = self.found()
        (self.folder / "old.db").write_text("old")
        before = self.files()
        self.assert_refused(["backup", hub.db, "old.db", "--force"], "cannot copy the database",
                            status=FAILED, preexec_fn=limit_files)
        self.assertEqual(self.files(), before)
        self.assertEqual((self.folder / "old.db").read_text(), "old")
