-- A weather station with little storage, and a collector that keeps every reading for good.

CREATE TABLE station (
    name      TEXT PRIMARY KEY NOT NULL,
    elevation REAL
);

-- On the station, which deletes old readings to make room.
CREATE TABLE reading (
    station  TEXT NOT NULL,
    taken_at INTEGER NOT NULL,
    celsius  REAL NOT NULL,
    PRIMARY KEY (station, taken_at)
) WITHOUT ROWID;

-- Local to the collector.
CREATE TABLE archive (
    station      TEXT NOT NULL,
    taken_at     INTEGER NOT NULL,
    kelvin       REAL NOT NULL,
    delivered_by INTEGER NOT NULL,
    PRIMARY KEY (station, taken_at)
) WITHOUT ROWID;

-- Inbound rows are written through this view, instead of one named ferry_receive_station.
REPLICATE station RECEIVE VIEW incoming_station;

-- INSTEAD replaces the generated write. An inbound reading goes into the archive and not into
-- `reading`, and a delete on the station removes nothing from the archive.
REPLICATE reading
    RECEIVE VIEW incoming_reading AS (
        SELECT station, taken_at, kelvin - 273.15 AS celsius, delivered_by AS ferry_sender,
               NULL AS ferry_origin, NULL AS ferry_version, 0 AS ferry_deleted
        FROM archive
    )
    ON RECEIVE INSTEAD BEGIN
        INSERT INTO archive (station, taken_at, kelvin, delivered_by)
        SELECT NEW.station, NEW.taken_at, NEW.celsius + 273.15, NEW.ferry_sender
        WHERE NOT NEW.ferry_deleted
        ON CONFLICT DO UPDATE SET kelvin = excluded.kelvin;
    END;
