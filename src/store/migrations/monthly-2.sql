-- The token that sent it, as a name can be given again to a token of another hospital. NULL in earlier receipts.
ALTER TABLE receipts ADD COLUMN token INTEGER;

-- For counting what each hospital and sender has in a month.
CREATE INDEX records_by_sender ON records (flow, period, owner, sender);
