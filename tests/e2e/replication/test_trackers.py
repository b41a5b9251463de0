"""Trackers that the user inserts, and what the receive view is told."""

from support import Case, ITEM

BY_HAND = ITEM.replace("REPLICATE item", "REPLICATE item TO NOBODY")


def track(node, key, destination):
    node.write(f"""INSERT INTO ferry_tracker_item (id, ferry_destination)
                   SELECT {key}, id FROM ferry_node WHERE name = '{destination}'""")


class Trackers(Case):
    def test_a_tracker_delivers_the_current_row_once_to_one_node(self):
        hub, a, b = self.network(BY_HAND, "a", "b")
        hub.write("INSERT INTO item (id, qty) VALUES (1, 1), (2, 1)")
        track(hub, 2, "a")
        hub.write("UPDATE item SET qty = 2")
        self.assertEqual((hub.peer(a)["pending"], hub.peer(b)["pending"]), (1, 0))
        self.assertEqual([b.sync(hub), a.sync(hub), b.sync(a)], [(0, 0), (0, 1), (0, 0)])
        self.assertEqual(a.query("SELECT id, qty FROM item"), [(2, 2)])
        self.assertEqual(hub.count("ferry_tracker_item"), 0)
        hub.write("UPDATE item SET qty = 3")
        self.assertEqual(a.sync(hub), (0, 0))

    def test_a_tracker_delivers_a_delete(self):
        hub, a = self.network(BY_HAND, "a")
        hub.write("INSERT INTO item (id) VALUES (1)")
        for write, rows in ("UPDATE item SET qty = 1", 1), ("DELETE FROM item", 0):
            hub.write(write)
            track(hub, 1, "a")
            self.assertEqual((a.sync(hub), a.count("item")), ((0, 1), rows))

    def test_a_tracker_may_be_for_a_node_that_is_only_invited(self):
        hub = self.found(BY_HAND)
        token, a = hub.invite("a"), self.node("a")
        hub.write("INSERT INTO item (id) VALUES (1)")
        track(hub, 1, "a")
        a.init(BY_HAND, "--join", token)
        self.assertEqual(a.sync(hub), (0, 1))

    def test_a_tracker_is_delivered_live(self):
        hub, a = self.network(BY_HAND, "a")
        a.serve(hub.serve().url)
        hub.write("INSERT INTO item (id) VALUES (1), (2)")
        for key in 1, 2:
            track(hub, key, "a")
            a.await_rows("SELECT max(id) FROM item", [(key,)])

    def test_processed_trackers_do_not_pile_up(self):
        hub, a = self.network(ITEM, "a")
        hub.write_each("INSERT INTO item (id) VALUES (?)", [(i,) for i in range(1000)])
        self.assertEqual(a.sync(hub), (0, 1000))
        self.assertEqual([node.count("ferry_tracker_item") for node in (hub, a)], [0, 0])


class ReceiveView(Case):
    def test_it_knows_the_sender_the_origin_and_a_delete(self):
        hub, a, b = self.network("CREATE TABLE seen (id, sender, origin, deleted);" + ITEM.replace(
            "REPLICATE item", """REPLICATE item ON RECEIVE BEGIN INSERT INTO seen
                VALUES (NEW.id, NEW.ferry_sender, NEW.ferry_origin, NEW.ferry_deleted); END"""),
            "a", "b")
        for write in "INSERT INTO item (id) VALUES (1)", "DELETE FROM item":
            a.write(write)
            self.settle(hub, a, b)
        self.assertEqual(b.query("SELECT * FROM seen"),
                         [(1, hub.id, a.id, 0), (1, hub.id, a.id, 1)])
        self.assertEqual(a.count("seen"), 0)
