-- Both databases keep their own receipts and audit entries, so that these commit with the data they describe.

CREATE TABLE receipts (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    flow TEXT NOT NULL,
    sender TEXT NOT NULL,        -- a token's name, or '' without one
    received INTEGER NOT NULL,   -- Unix time
    period TEXT,
    loaded INTEGER NOT NULL,     -- 1 if it changed any record
    idempotency_key TEXT,
    fingerprint TEXT,
    report TEXT NOT NULL,        -- JSON, without findings
    findings BLOB,               -- the first piece of each list, which is mostly the only one
    records BLOB
) STRICT;
CREATE UNIQUE INDEX receipts_by_key ON receipts (sender, idempotency_key) WHERE idempotency_key IS NOT NULL;
CREATE INDEX receipts_by_period ON receipts (flow, period) WHERE period IS NOT NULL;

-- A receipt's findings and records are JSON lines, in pieces that are gzipped when large. These are the later pieces.
CREATE TABLE receipt_parts (
    receipt INTEGER NOT NULL REFERENCES receipts ON DELETE CASCADE,
    list TEXT NOT NULL,
    position INTEGER NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (receipt, list, position)
) STRICT;

CREATE TABLE audit (
    time INTEGER NOT NULL,       -- Unix time
    actor TEXT NOT NULL,
    action TEXT NOT NULL,
    subject TEXT NOT NULL
) STRICT;

-- One row, rewritten to learn whether the disk takes writes.
CREATE TABLE probe (id INTEGER PRIMARY KEY, count INTEGER NOT NULL) STRICT;
