-- A notebook that one person keeps on a laptop and a phone. No hub is needed.

CREATE TABLE note (
    id         INTEGER PRIMARY KEY, -- leave it out of an INSERT, and the key is unique everywhere
    title      TEXT NOT NULL,
    body       TEXT NOT NULL DEFAULT '',
    changed_ms INTEGER,
    changed_by INTEGER,
    scroll     INTEGER NOT NULL DEFAULT 0 -- how far down this device's window is
);

CREATE TABLE tag (
    note_id INTEGER NOT NULL REFERENCES note ON DELETE CASCADE,
    label   TEXT NOT NULL COLLATE NOCASE,
    PRIMARY KEY (note_id, label)
) WITHOUT ROWID;

-- Each device keeps its own search index. These triggers run for inbound rows too.
CREATE VIRTUAL TABLE search USING fts5(title, body);

CREATE TRIGGER search_insert AFTER INSERT ON note BEGIN
    INSERT INTO search (rowid, title, body) VALUES (NEW.id, NEW.title, NEW.body);
END;

CREATE TRIGGER search_update AFTER UPDATE OF title, body ON note BEGIN
    UPDATE search SET title = NEW.title, body = NEW.body WHERE rowid = NEW.id;
END;

CREATE TRIGGER search_delete AFTER DELETE ON note BEGIN
    DELETE FROM search WHERE rowid = OLD.id;
END;

REPLICATE note
    MERGE ROW               -- one edit's title with another's body would be a note nobody wrote
    VERSION changed_ms AUTO -- Ferry keeps the time of the last change here
    CHANGED BY changed_by   -- and the id of the device that made it, to join with ferry_node
    LOCAL (scroll);

-- Every other ordinary table with a primary key, which here is only `tag`.
REPLICATE *;
