"""Databases that go back in time, and copies that nothing tells apart."""

import shutil

from support import Case, ITEM


class Restores(Case):
    def move_on_from_a_backup(self, restored, other):
        """Returns a backup of `restored`, which lacks an insert, update and delete of each node."""
        other.write("INSERT INTO item (id, qty) VALUES (1, 0), (2, 0), (3, 0), (4, 0)")
        restored.sync(other)
        backup = restored.copy("backup")
        for key, node in enumerate([restored, other], 1):
            node.write(f"INSERT INTO item (id, qty) VALUES ({key + 10}, 0);"
                       f"UPDATE item SET qty = 1 WHERE id = {key};"
                       f"DELETE FROM item WHERE id = {key + 2}")
        restored.sync(other)
        return backup

    def await_everything(self, *nodes):
        for node in nodes:
            node.await_rows("SELECT id, qty FROM item ORDER BY id",
                            [(1, 1), (2, 1), (11, 0), (12, 0), (20, 0)])

    def restore_by_file(self, hub, a, restored, other):
        shutil.copy(self.move_on_from_a_backup(restored, other).db, restored.db)
        restored.write("INSERT INTO item (id, qty) VALUES (20, 0)")
        with hub.serve() as server:
            self.assertIn("restore", a.ferry("sync", server.url).err)
            self.assert_same([hub, a], "item")
            self.assertEqual(a.sync(server.url), (0, 0))
        self.await_everything(hub, a)

    def restore_while_serving(self, restored, other):
        backup = self.move_on_from_a_backup(restored, other)
        server = restored.serve()
        other.write("INSERT INTO item (id, qty) VALUES (20, 0)")
        other.sync(server.url)
        restored.shell(f".restore '{backup.db}'")
        self.assertEqual(restored.column("SELECT id FROM item"), [1, 2, 3, 4])
        other.serve(server.url)
        server.await_text("err", "restore")
        self.await_everything(restored, other)
        restored.write("UPDATE item SET qty = 7 WHERE id = 1")
        other.await_rows("SELECT qty FROM item WHERE id = 1", [(7,)])

    def test_the_hubs_file_is_put_back(self):
        hub, a = self.network(ITEM, "a")
        self.restore_by_file(hub, a, hub, a)

    def test_the_peers_file_is_put_back(self):
        hub, a = self.network(ITEM, "a")
        self.restore_by_file(hub, a, a, hub)

    def test_the_hub_is_restored_while_it_serves(self):
        hub, a = self.network(ITEM, "a")
        self.restore_while_serving(hub, a)

    def test_the_peer_is_restored_while_it_serves(self):
        hub, a = self.network(ITEM, "a")
        self.restore_while_serving(a, hub)

    def test_the_hub_is_restored_under_a_live_connection(self):
        hub, a = self.network(ITEM, "a")
        backup = hub.copy("backup")
        a.serve(hub.serve().url)
        hub.write("INSERT INTO item (id) VALUES (1)")
        a.write("INSERT INTO item (id) VALUES (2)")
        for node in hub, a:
            node.await_rows("SELECT id FROM item", [(1,), (2,)])
        hub.shell(f".restore '{backup.db}'")
        hub.write("INSERT INTO item (id) VALUES (3)")
        for node in a, hub:
            node.await_rows("SELECT id FROM item", [(1,), (2,), (3,)])


class Twins(Case):
    def test_every_row_is_in_the_table_or_in_a_conflict_log(self):
        hub, a = self.network(ITEM, "a")
        twin = a.copy("twin")
        written = set()
        url = hub.serve().url
        for turn in range(3):
            for node in a, twin:
                names = [f"{node.name} {turn} {i}" for i in range(20)]
                node.write_each("INSERT INTO item (name) VALUES (?)", zip(names))
                written.update(names)
            for node in a, twin:
                node.sync(url)
        a.sync(url)
        self.assert_same([hub, a, twin], "item")
        lost = {entry["row"]["name"] for node in (hub, a, twin) for entry in node.json("conflicts")}
        self.assertTrue(lost, "the copies generated no key twice")
        self.assertEqual(lost | set(hub.column("SELECT name FROM item")), written)
