-- The field paths that a record's body refers to by position, so that layouts can change between releases.
CREATE TABLE layouts (id INTEGER PRIMARY KEY, paths TEXT NOT NULL UNIQUE) STRICT;

-- Flows that add to a month keep one row a key. Flows that replace a month keep one row a key and month,
-- with the operation, so that replacing a month also takes back its changes to earlier ones.
CREATE TABLE records (
    id INTEGER PRIMARY KEY,
    flow TEXT NOT NULL,
    key TEXT NOT NULL,
    period TEXT NOT NULL,
    operation TEXT NOT NULL,
    owner TEXT NOT NULL,         -- the hospital or dispatch centre
    sender TEXT NOT NULL,
    layout INTEGER NOT NULL,
    body TEXT NOT NULL           -- JSON: a position opens a group, a position and a string is a value
) STRICT;
CREATE UNIQUE INDEX records_by_key ON records (flow, key, period);
CREATE INDEX records_by_period ON records (flow, period);

-- Secondary keys, as keyed hashes because some hold a patient's identifier.
CREATE TABLE claims (
    claim BLOB PRIMARY KEY,
    record INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX claims_by_record ON claims (record);
CREATE TRIGGER release_claims AFTER DELETE ON records BEGIN
    DELETE FROM claims WHERE record = old.id;
END;

CREATE TABLE reopened (
    flow TEXT NOT NULL,
    period TEXT NOT NULL,
    PRIMARY KEY (flow, period)
) STRICT, WITHOUT ROWID;

-- A hash under the pseudonym key, to notice when the key file belongs to other data.
CREATE TABLE key_check (digest BLOB NOT NULL) STRICT;
