"""schemas/supply.sql, with a hub and three sites that each run one store."""

import sqlite3

from rules.prepared import Prepared
from support import HELD, ROOT

SCHEMA = ROOT / "schemas" / "supply.sql"
CATALOGUE = """
INSERT INTO unit VALUES ('box');
INSERT INTO item VALUES (1, 'Gauze', 'box'), (2, 'Saline', 'box');
INSERT INTO store VALUES (1, 'Clinic', 'north'), (2, 'Hospital', 'south'), (3, 'Depot', 'east');
"""
SHIPMENT = """INSERT INTO shipment (id, from_store, to_store) VALUES (7, 1, 2);
              INSERT INTO shipment_line VALUES (7, 1, 5);"""
PATIENT = "INSERT INTO patient VALUES (9, 1, 'patient 9', NULL);"
MOVE = "UPDATE store SET site = 'east' WHERE id = 1"


class Supply(Prepared):
    NAMES = ("hub", "north", "south", "east")

    def prepare(self):
        hub = self.found(SCHEMA)
        hub.write(CATALOGUE)
        self.settle(hub, *(self.join(hub, name, SCHEMA) for name in self.NAMES[1:]))

    def setUp(self):
        super().setUp()
        self.hub, self.north, self.south, self.east = self.nodes

    def sync_all(self):
        self.settle(*self.nodes)

    def assert_only_on(self, table, *holders):
        self.assertEqual([node.name for node in self.nodes if node.count(table)],
                         [node.name for node in holders])
        self.assert_same(holders, table)

    def assert_forbidden(self, node, table, *statements):
        for statement in statements:
            with self.assertRaisesRegex(sqlite3.IntegrityError, f"^{table}: this node may not"):
                node.write(statement)

    def test_init_gives_no_warning(self):
        self.assertEqual(self.node("other").init(SCHEMA).err, "")

    def test_central_records_go_to_all_and_only_the_hub_edits_them(self):
        self.hub.write("UPDATE item SET name = 'Sterile gauze' WHERE id = 1")
        self.sync_all()
        self.assert_same(self.nodes, "unit", "item", "store")
        self.assert_forbidden(self.north, "unit", "INSERT INTO unit VALUES ('vial')")
        self.assert_forbidden(self.north, "item", "UPDATE item SET name = ''", "DELETE FROM item")
        self.assert_forbidden(self.north, "store", "UPDATE store SET site = 'north'")

    def test_an_item_list_goes_only_to_its_store(self):
        self.hub.write("INSERT INTO store_item VALUES (1, 1), (1, 2)")
        self.sync_all()
        self.assert_only_on("store_item", self.hub, self.north)
        self.assert_forbidden(self.north, "store_item", "DELETE FROM store_item")

    def test_stock_is_edited_only_where_its_store_is_active(self):
        self.north.write("INSERT INTO stock VALUES (1, 1, 40)")
        self.sync_all()
        self.assert_only_on("stock", self.hub, self.north)
        self.assert_forbidden(self.hub, "stock", "UPDATE stock SET quantity = 0")
        self.assert_forbidden(self.south, "stock", "INSERT INTO stock VALUES (1, 2, 1)")
        self.assert_forbidden(self.north, "stock", "UPDATE stock SET store_id = 2")

    def test_a_shipment_is_read_only_at_its_receiver(self):
        self.north.write(SHIPMENT)
        self.sync_all()
        for table in "shipment", "shipment_line":
            self.assert_only_on(table, self.hub, self.north, self.south)
        self.assert_forbidden(self.south, "shipment", "UPDATE shipment SET status = 'lost'",
                              "UPDATE shipment SET from_store = 2", "DELETE FROM shipment")
        self.assert_forbidden(self.south, "shipment_line", "UPDATE shipment_line SET quantity = 1",
                              "INSERT INTO shipment_line VALUES (7, 2, 1)")

        self.north.write("UPDATE shipment SET to_store = 3")
        self.sync_all()
        self.assert_only_on("shipment_line", self.hub, self.north, self.east)
        self.north.write("DELETE FROM shipment")
        self.sync_all()
        self.assertEqual([node.count("shipment_line") for node in self.nodes], [0] * 4)

    def test_barcodes_are_edited_anywhere_and_go_to_all(self):
        for node in self.nodes:
            node.write(f"INSERT INTO barcode VALUES ('{node.name}', 1)")
        self.sync_all()
        self.east.write("UPDATE barcode SET item_id = 2")
        self.sync_all()
        self.assert_same(self.nodes, "barcode")
        self.assertEqual(self.north.column("SELECT item_id FROM barcode"), [2] * 4)

    def test_a_patient_is_linked_to_a_second_store_and_unlinked(self):
        self.north.write(PATIENT)
        self.sync_all()
        self.assert_only_on("patient", self.hub, self.north)
        self.assert_forbidden(self.east, "patient_link",
                              "PRAGMA foreign_keys = OFF; INSERT INTO patient_link VALUES (9, 3)")

        self.hub.write("INSERT INTO patient_link VALUES (9, 2)")
        self.sync_all()
        self.south.write("UPDATE patient SET allergies = 'penicillin'")
        self.sync_all()
        self.assert_only_on("patient", self.hub, self.north, self.south)

        self.hub.write("DELETE FROM patient_link")
        self.sync_all()
        self.assert_only_on("patient", self.hub, self.north)
        self.assertEqual(self.north.column("SELECT allergies FROM patient"), ["penicillin"])
        self.assertEqual([node.count("patient_link") for node in self.nodes], [0] * 4)

    def test_a_store_moves_with_its_records(self):
        self.hub.write("INSERT INTO store_item VALUES (1, 1)")
        self.north.write("INSERT INTO stock VALUES (1, 1, 40);" + SHIPMENT + PATIENT)
        self.sync_all()
        self.hub.write(MOVE)
        self.sync_all()
        self.east.write("UPDATE stock SET quantity = 39; UPDATE shipment_line SET quantity = 6")
        self.sync_all()
        for table in "store_item", "stock", "patient":
            self.assert_only_on(table, self.hub, self.east)
        self.assert_only_on("shipment_line", self.hub, self.south, self.east)
        self.assert_forbidden(self.north, "stock", "INSERT INTO stock VALUES (1, 2, 1)")

    def test_an_edit_that_was_unsent_when_its_store_moved_is_kept_until_it_is_discarded(self):
        self.north.write("INSERT INTO stock VALUES (1, 1, 40), (1, 2, 8)")
        self.sync_all()
        self.north.write("""UPDATE stock SET quantity = 35 WHERE item_id = 1;
                            INSERT INTO barcode VALUES ('0123', 1)""")
        self.hub.write(MOVE)
        self.north.sync(self.hub, HELD)
        self.east.sync(self.hub)
        self.assertEqual(self.east.count("barcode"), 1)
        self.assertEqual(self.east.column("SELECT quantity FROM stock ORDER BY item_id"), [40, 8])
        self.assertEqual(self.north.column("SELECT quantity FROM stock"), [35])
        (held,) = self.north.json("held")
        self.assertIn("north may not write this row", held["reason"])

        self.north.ferry("discard", "stock", 1, 1)
        self.sync_all()
        self.assert_only_on("stock", self.hub, self.east)
        self.assert_nothing_held(*self.nodes)
        self.assertEqual([entry["row"]["quantity"] for entry in self.hub.json("conflicts")], [35])

    def test_sites_sync_with_no_hub(self):
        self.north.write(PATIENT)
        self.north.sync(self.hub)
        self.hub.write("""INSERT INTO item VALUES (3, 'Gloves', 'box');
                          INSERT INTO patient_link VALUES (9, 2)""")
        self.north.sync(self.hub)
        self.north.write(SHIPMENT + """INSERT INTO stock VALUES (1, 3, 40);
                                       INSERT INTO barcode VALUES ('0123', 3)""")
        self.south.sync(self.north)
        self.east.sync(self.south)
        self.south.write("UPDATE patient SET allergies = 'latex'")
        self.south.sync(self.north)
        self.assert_same([self.north, self.south, self.east], "item", "barcode")
        self.assert_only_on("stock", self.north)
        self.assertEqual([node.column("SELECT allergies FROM patient") for node in self.nodes],
                         [[None], ["latex"], ["latex"], []])
        for table in "shipment", "shipment_line":
            self.assert_only_on(table, self.north, self.south)

        self.south.sync(self.hub)
        self.assert_only_on("shipment_line", self.hub, self.north, self.south)
        self.assert_only_on("patient", self.hub, self.north, self.south)
        self.assert_nothing_held(*self.nodes)

    def test_a_new_site_gets_rows_that_were_written_under_a_grant_that_has_moved(self):
        self.north.write("INSERT INTO stock VALUES (1, 1, 40);" + SHIPMENT + PATIENT)
        self.sync_all()
        west = self.join(self.hub, "west", SCHEMA)
        self.hub.write("UPDATE store SET site = 'west' WHERE id = 1")
        self.south.sync(self.hub)
        west.sync(self.south)
        self.assert_same([self.hub, west], "shipment", "shipment_line")
        self.assertEqual(west.count("stock"), 0)

        self.nodes.append(west)
        self.sync_all()
        west.write("UPDATE stock SET quantity = 39")
        west.sync(self.hub)
        for table in "stock", "patient":
            self.assert_only_on(table, self.hub, west)
