-- A head office, which is the hub, and tills that keep selling when the line is down.

CREATE TABLE product (
    sku         TEXT PRIMARY KEY NOT NULL,
    name        TEXT NOT NULL,
    price_cents INTEGER NOT NULL,
    revision    TEXT NOT NULL -- the supplier's hash of this catalogue entry
) STRICT;

CREATE TABLE customer (
    id    INTEGER PRIMARY KEY,
    name  TEXT NOT NULL,
    email TEXT UNIQUE,
    phone TEXT
) STRICT;

CREATE TABLE sale (
    id          INTEGER PRIMARY KEY,
    customer_id INTEGER REFERENCES customer,
    sold_at     TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP
) STRICT;

CREATE TABLE sale_line (
    sale_id     INTEGER NOT NULL REFERENCES sale ON DELETE CASCADE,
    sku         TEXT NOT NULL REFERENCES product,
    qty         INTEGER NOT NULL,
    price_cents INTEGER NOT NULL,
    total_cents INTEGER AS (qty * price_cents), -- computed on each node, and never sent
    PRIMARY KEY (sale_id, sku)
) STRICT;

CREATE INDEX sale_by_customer ON sale (customer_id);
CREATE INDEX sale_line_by_product ON sale_line (sku);

-- Not named below, so each till's basket stays on that till.
CREATE TABLE basket (sku TEXT PRIMARY KEY, qty INTEGER NOT NULL);

-- ID gives each table a number that does not depend on its name.
REPLICATE product ID 1
    BATCH 1                       -- a new till gets the catalogue before the history of sales
    VERSION revision              -- entries that a till loaded from the supplier's file are not sent
    ACCEPT (sender.role = 'hub'); -- a price that was changed on a till is held

-- The default, spelled out: a new phone number from one till and a new email from another both stay.
REPLICATE customer ID 2 MERGE COLUMNS;

-- These share a BATCH level, so a sale and its lines appear together.
REPLICATE sale ID 3;
REPLICATE sale_line ID 4 ACCEPT (qty > 0);
