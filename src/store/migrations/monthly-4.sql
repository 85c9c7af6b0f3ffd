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
