-- A medical supply chain. The hub is the central office, and each site is a peer that runs some
-- stores. There are six classes of record. `ferry explain` says why a row goes to a site or not.

-- 1. Central: edited on the hub, and sent to all.

CREATE TABLE unit (name TEXT PRIMARY KEY);

CREATE TABLE item (
    id   INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    unit TEXT NOT NULL REFERENCES unit
);

-- The grants that the other rules read. To move a store, change its site. Every node has this
-- table, so each can check a write, and route rows with no hub in reach.
CREATE TABLE store (
    id   INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    site TEXT -- the name of the node where the store is active
);
CREATE INDEX store_site ON store (site);

REPLICATE unit  WRITE (author.role = 'hub');
REPLICATE item  WRITE (author.role = 'hub');
REPLICATE store WRITE (author.role = 'hub');

-- 2. Central but selective: edited on the hub, and sent to the store's site.

CREATE TABLE store_item (
    store_id INTEGER NOT NULL REFERENCES store,
    item_id  INTEGER NOT NULL REFERENCES item,
    PRIMARY KEY (store_id, item_id)
);

REPLICATE store_item
    TO (store_id IN (SELECT id FROM store WHERE site = node.name))
    WRITE (author.role = 'hub');

-- 3. Owned: edited only where the store is active, and so not on the hub. Sync a site before you
-- move its store: an edit that reaches the hub afterwards is held.

CREATE TABLE stock (
    store_id INTEGER NOT NULL REFERENCES store,
    item_id  INTEGER NOT NULL REFERENCES item,
    quantity INTEGER NOT NULL CHECK (quantity >= 0),
    PRIMARY KEY (store_id, item_id)
);

REPLICATE stock
    TO    (store_id IN (SELECT id FROM store WHERE site = node.name))
    WRITE (store_id IN (SELECT id FROM store WHERE site = author.name));

-- 4. Transferred: owned by the sending store, and read-only at the receiving one.

CREATE TABLE shipment (
    id         INTEGER PRIMARY KEY,
    from_store INTEGER NOT NULL REFERENCES store,
    to_store   INTEGER NOT NULL REFERENCES store,
    status     TEXT NOT NULL DEFAULT 'packed'
);
CREATE INDEX shipment_from ON shipment (from_store);
CREATE INDEX shipment_to ON shipment (to_store);

CREATE TABLE shipment_line (
    shipment_id INTEGER NOT NULL REFERENCES shipment ON DELETE CASCADE,
    item_id     INTEGER NOT NULL REFERENCES item,
    quantity    INTEGER NOT NULL CHECK (quantity > 0),
    PRIMARY KEY (shipment_id, item_id)
);

REPLICATE shipment
    TO (from_store IN (SELECT id FROM store WHERE site = node.name)
        OR to_store IN (SELECT id FROM store WHERE site = node.name))
    WRITE (from_store IN (SELECT id FROM store WHERE site = author.name));

REPLICATE shipment_line
    TO PARENT shipment
    WRITE (shipment_id IN (SELECT shipment.id FROM shipment JOIN store ON store.id = from_store
                           WHERE site = author.name));

-- 5. Shared: edited anywhere, and sent to all.

CREATE TABLE barcode (
    code    TEXT PRIMARY KEY,
    item_id INTEGER NOT NULL REFERENCES item
);

REPLICATE barcode;

-- 6. Patient: visible and editable at the home store, and at each store that is linked.

CREATE TABLE patient (
    id         INTEGER PRIMARY KEY,
    home_store INTEGER NOT NULL REFERENCES store,
    name       TEXT NOT NULL,
    allergies  TEXT
);
CREATE INDEX patient_home ON patient (home_store);

CREATE TABLE patient_link (
    patient_id INTEGER NOT NULL REFERENCES patient,
    store_id   INTEGER NOT NULL REFERENCES store,
    PRIMARY KEY (patient_id, store_id)
);
CREATE INDEX patient_link_store ON patient_link (store_id);

REPLICATE patient
    TO (home_store IN (SELECT id FROM store WHERE site = node.name)
        OR id IN (SELECT patient_id FROM patient_link JOIN store ON store.id = store_id
                  WHERE site = node.name))
    WRITE (home_store IN (SELECT id FROM store WHERE site = author.name)
           OR id IN (SELECT patient_id FROM patient_link JOIN store ON store.id = store_id
                     WHERE site = author.name));

-- Links travel with the patient, so the sites that share one can check each other's edits. Only the
-- hub makes them, or any site could help itself to any patient.
REPLICATE patient_link TO PARENT patient WRITE (author.role = 'hub');
