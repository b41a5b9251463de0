"""Each file in schemas/ does what its comments say."""

import time

from support import Case, HELD, ROOT

SCHEMAS = ROOT / "schemas"


class Example(Case):
    def example(self, *peers):
        return self.network(SCHEMAS / f"{type(self).__name__.lower()}.sql", *peers)


class Coverage(Case):
    def test_every_example_has_tests_and_gives_no_warning(self):
        self.assertCountEqual([path.stem for path in SCHEMAS.iterdir()],
                              [case.__name__.lower() for case in Example.__subclasses__()])
        for path in SCHEMAS.iterdir():
            self.assertEqual(self.ferry("codegen", path).err, "")


class Notes(Example):
    def test_a_note_travels_with_its_tags_time_and_author_but_not_its_scroll(self):
        laptop, phone = self.example("phone")
        before_ms = int(time.time() * 1000)
        phone.write("""INSERT INTO note (title, body, scroll) VALUES ('Trip', 'book the ferry', 40);
                       INSERT INTO tag VALUES (last_insert_rowid(), 'Travel')""")
        self.assertEqual(phone.sync(laptop), (2, 0))
        (changed_ms, author, scroll), = laptop.query(
            "SELECT changed_ms, changed_by, scroll FROM note")
        self.assertTrue(before_ms <= changed_ms <= time.time() * 1000, changed_ms)
        self.assertEqual((author, scroll), (phone.id, 0))
        self.assertEqual(laptop.column("SELECT title FROM search('ferry')"), ["Trip"])
        self.assert_same([phone, laptop], "tag")

        phone.write("UPDATE note SET scroll = 50")
        self.assertEqual(phone.sync(laptop), (0, 0))
        laptop.write("UPDATE note SET body = 'book the train'")
        phone.sync(laptop)
        self.assertEqual(
            phone.query("SELECT changed_by, changed_ms > ?, scroll FROM note", changed_ms),
            [(laptop.id, 1, 50)])
        self.assertEqual(phone.column("SELECT title FROM search('train')"), ["Trip"])

    def test_concurrent_edits_are_never_mixed(self):
        laptop, phone = self.example("phone")
        laptop.write("INSERT INTO note (title, body) VALUES ('title', 'body')")
        phone.sync(laptop)
        laptop.write("UPDATE note SET title = 'new title'")
        phone.write("UPDATE note SET body = 'new body'")
        phone.sync(laptop)
        self.assert_same([laptop, phone], "note")
        (kept,) = phone.query("SELECT title, body FROM note")
        lost = {(entry["row"]["title"], entry["row"]["body"])
                for entry in laptop.json("conflicts") + phone.json("conflicts")}
        self.assertCountEqual([kept, *lost], [("new title", "body"), ("title", "new body")])


class Shop(Example):
    CATALOGUE = "INSERT INTO product VALUES ('tea', 'Tea', 300, 'r1'), ('jam', 'Jam', 450, 'r1');"

    def test_a_sale_reaches_the_office_and_a_bad_line_is_held(self):
        office, till = self.example("till")
        office.write(self.CATALOGUE)
        till.sync(office)
        till.write("""INSERT INTO basket VALUES ('tea', 1); INSERT INTO sale (id) VALUES (1);
                      INSERT INTO sale_line VALUES (1, 'tea', 2, 300), (1, 'jam', 0, 450)""")
        till.sync(office, HELD)
        self.assertEqual(office.query("SELECT sku, total_cents FROM sale_line"), [("tea", 600)])
        self.assertEqual(office.count("basket"), 0)

    def test_a_catalogue_loaded_on_both_sides_is_not_sent(self):
        office, till = self.example("till")
        till.write(self.CATALOGUE)
        office.write(self.CATALOGUE + "INSERT INTO product VALUES ('oat', 'Oats', 200, 'r1')")
        self.assertEqual(till.sync(office), (0, 1))
        self.assert_same([office, till], "product")

    def test_only_the_office_sets_prices(self):
        office, till = self.example("till")
        office.write(self.CATALOGUE)
        till.sync(office)
        till.write("UPDATE product SET price_cents = 1, revision = 'r2' WHERE sku = 'tea'")
        till.sync(office, HELD)
        self.assertEqual(office.column("SELECT min(price_cents) FROM product"), [300])

    def test_a_customers_details_merge(self):
        office, till = self.example("till")
        office.write("INSERT INTO customer (name) VALUES ('Harbour Café')")
        till.sync(office)
        office.write("UPDATE customer SET email = 'cafe@example.org'")
        till.write("UPDATE customer SET phone = '555-0100'")
        till.sync(office)
        self.assertEqual(till.query("SELECT email, phone FROM customer"),
                         [("cafe@example.org", "555-0100")])

    def test_a_table_is_matched_by_its_id_and_not_its_name(self):
        office, = self.example()
        renamed = (SCHEMAS / "shop.sql").read_text().replace("sale_line", "receipt_line")
        till = self.join(office, "till", renamed)
        office.write(self.CATALOGUE + """INSERT INTO sale (id) VALUES (1);
                                         INSERT INTO sale_line VALUES (1, 'tea', 2, 300)""")
        till.sync(office)
        self.assertEqual(till.contents("receipt_line"), office.contents("sale_line"))


class Dispatch(Example):
    def test_a_job_goes_only_to_its_van(self):
        office, north, south = self.example("north", "south")
        office.write("""INSERT INTO job VALUES (1, 'Pier 1', 'fix lamp'), (2, 'Pier 2', 'paint');
                        INSERT INTO assignment VALUES (1, 'north')""")
        self.settle(office, north, south)
        self.assertEqual([van.column("SELECT id FROM job") for van in (north, south)], [[1], []])
        self.assertEqual(north.column("SELECT job_id FROM unread"), [1])

    def test_an_empty_report_is_held_with_the_reason(self):
        office, van = self.example("van")
        van.write("INSERT INTO report VALUES (1, 1, 'lamp replaced'), (2, 2, ' ')")
        van.sync(office, HELD)
        self.assertEqual(office.column("SELECT id FROM report"), [1])
        self.assertIn("a report must say what was done", van.json("held")[0]["reason"])


class Supply(Example):
    """rules/test_supply.py has each class of record."""

    def test_a_site_gets_the_catalogue_and_only_its_own_item_list(self):
        hub, north = self.example("north")
        hub.write("""INSERT INTO unit VALUES ('box'); INSERT INTO item VALUES (1, 'Gauze', 'box');
                     INSERT INTO store VALUES (1, 'Clinic', 'north'), (2, 'Depot', NULL);
                     INSERT INTO store_item VALUES (1, 1), (2, 1)""")
        north.sync(hub)
        self.assert_same([hub, north], "unit", "item", "store")
        self.assertEqual(north.column("SELECT store_id FROM store_item"), [1])


class Sensors(Example):
    def test_readings_are_archived_and_outlive_the_stations_copy(self):
        collector, station = self.example("summit")
        station.write("""INSERT INTO station VALUES ('summit', 1344.5);
                         INSERT INTO reading VALUES ('summit', 1, -3.5), ('summit', 2, 0)""")
        self.assertEqual([station.sync(collector), station.sync(collector)], [(3, 0), (0, 0)])
        self.assertEqual((station.count("reading"), collector.count("reading")), (2, 0))
        station.write("DELETE FROM reading WHERE taken_at = 1")
        station.sync(collector)
        self.assertEqual(
            collector.query("SELECT round(celsius, 2), ferry_sender FROM incoming_reading"),
            [(-3.5, station.id), (0, station.id)])
        self.assertEqual(collector.column("SELECT name FROM sqlite_master WHERE type = 'view'"
                                          " ORDER BY name"),
                         ["ferry_inbound", "incoming_reading", "incoming_station"])
        self.assert_same([station, collector], "station")
