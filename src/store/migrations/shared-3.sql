-- A small hourly report that accepts all is `packed`. Its `report` is then only the array of its hospitals.
ALTER TABLE receipts ADD COLUMN packed BLOB;
-- Hashes of the Idempotency-Key and of the request, which earlier formats kept as text.
ALTER TABLE receipts ADD COLUMN key_hash INTEGER;
ALTER TABLE receipts ADD COLUMN request_hash INTEGER;
-- Set while the receipt stands for its own entry in the audit trail: the row of `audit` that it follows.
ALTER TABLE receipts ADD COLUMN audit_position INTEGER;

CREATE INDEX receipts_by_key_hash ON receipts (key_hash) WHERE key_hash NOTNULL;
CREATE INDEX receipts_by_token ON receipts (token) WHERE token NOTNULL;
CREATE INDEX receipts_by_name ON receipts (sender) WHERE token ISNULL AND sender <> '';
CREATE INDEX receipts_not_accepted ON receipts (report ->> 'outcome') WHERE report ->> 'outcome' <> 'accepted';
CREATE INDEX receipts_audited ON receipts (received) WHERE audit_position NOTNULL;
CREATE INDEX receipts_unaudited ON receipts (received) WHERE audit_position ISNULL;
CREATE INDEX audit_by_time ON audit (time);
CREATE INDEX audit_by_action ON audit (action, time);

-- The hospitals and dispatch centres that each receipt names.
CREATE TABLE receipt_codes (code TEXT NOT NULL, receipt INTEGER NOT NULL, PRIMARY KEY (code, receipt)) STRICT, WITHOUT ROWID;
INSERT OR IGNORE INTO receipt_codes SELECT value, number FROM receipts, json_each(report, '$.hospitals');

CREATE VIEW audited_receipts AS
SELECT number, audit_position, received AS time, iif(sender = '', 'open', sender) AS actor, 'submit' AS action,
       flow || ' ' || id || ' ' || coalesce(report ->> 'outcome', 'accepted') AS subject
FROM receipts WHERE audit_position NOTNULL;

CREATE TRIGGER forget_receipt BEFORE DELETE ON receipts BEGIN
    DELETE FROM receipt_codes WHERE receipt = old.number AND code IN (SELECT value FROM json_each(old.report, iif(old.packed ISNULL, '$.hospitals', '$')));
    INSERT INTO audit SELECT time, actor, action, subject FROM audited_receipts WHERE number = old.number;
END;
