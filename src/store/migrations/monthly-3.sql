-- What a receipt says of each hospital or dispatch centre that its sender could send for.
CREATE TABLE receipt_hospitals (
    receipt INTEGER NOT NULL REFERENCES receipts ON DELETE CASCADE,
    owner TEXT NOT NULL,
    part TEXT NOT NULL,          -- JSON
    PRIMARY KEY (receipt, owner)
) STRICT, WITHOUT ROWID;
CREATE INDEX receipt_hospitals_by_owner ON receipt_hospitals (owner);

-- The rejected records whose key has not been stored since. Their findings are in the receipt.
CREATE TABLE rejections (
    receipt INTEGER NOT NULL REFERENCES receipts ON DELETE CASCADE,
    record INTEGER NOT NULL,     -- its number in the submission
    flow TEXT NOT NULL,
    period TEXT NOT NULL,
    owner TEXT NOT NULL,
    key TEXT NOT NULL,
    PRIMARY KEY (receipt, record)
) STRICT, WITHOUT ROWID;
CREATE INDEX rejections_by_key ON rejections (flow, key);
CREATE INDEX rejections_by_period ON rejections (flow, period, owner, key);

-- Whether each key came on time. Only a month that has had a late load is here.
CREATE TABLE punctuality (
    flow TEXT NOT NULL,
    period TEXT NOT NULL,
    key TEXT NOT NULL,
    is_late INTEGER NOT NULL,
    PRIMARY KEY (flow, period, key)
) STRICT, WITHOUT ROWID;

-- The receipts of earlier formats, until the tables above have been filled from them.
CREATE TABLE untallied_receipts (receipt INTEGER PRIMARY KEY REFERENCES receipts ON DELETE CASCADE) STRICT;
INSERT INTO untallied_receipts SELECT number FROM receipts WHERE period NOTNULL;

-- The values by which a flow's records join into events. The flow says what they are.
CREATE TABLE links (
    link TEXT NOT NULL,
    record INTEGER NOT NULL,
    PRIMARY KEY (link, record)
) STRICT, WITHOUT ROWID;
CREATE INDEX links_by_record ON links (record);
CREATE TRIGGER release_links AFTER DELETE ON records BEGIN
    DELETE FROM links WHERE record = old.id;
END;

-- The flows whose earlier records have no links yet. Opening the store adds them.
CREATE TABLE unlinked_flows (flow TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;
INSERT INTO unlinked_flows SELECT DISTINCT flow FROM records;
