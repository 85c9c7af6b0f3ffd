-- A snapshot's doubts, as JSON; NULL if it is sound.
ALTER TABLE snapshots ADD COLUMN suspect TEXT;

-- A count that was left empty in the form is unknown.
ALTER TABLE snapshots ALTER COLUMN total DROP NOT NULL;
ALTER TABLE snapshots ALTER COLUMN total_1 DROP NOT NULL;
ALTER TABLE snapshots ALTER COLUMN total_2 DROP NOT NULL;
ALTER TABLE snapshots ALTER COLUMN total_3 DROP NOT NULL;
ALTER TABLE snapshots ALTER COLUMN total_4 DROP NOT NULL;
ALTER TABLE snapshots ALTER COLUMN total_5 DROP NOT NULL;
ALTER TABLE snapshots ALTER COLUMN covid DROP NOT NULL;
ALTER TABLE snapshots ALTER COLUMN covid_1 DROP NOT NULL;
ALTER TABLE snapshots ALTER COLUMN covid_2 DROP NOT NULL;
ALTER TABLE snapshots ALTER COLUMN covid_3 DROP NOT NULL;
ALTER TABLE snapshots ALTER COLUMN covid_4 DROP NOT NULL;
ALTER TABLE snapshots ALTER COLUMN covid_5 DROP NOT NULL;

-- What a snapshot was until it was amended or withdrawn. The first columns are those of `snapshots`.
CREATE TABLE versions (
    department INTEGER NOT NULL,
    time INTEGER NOT NULL,
    score INTEGER NOT NULL,
    declared INTEGER NOT NULL,
    a INTEGER NOT NULL, b INTEGER NOT NULL, c INTEGER NOT NULL, d INTEGER NOT NULL,
    e INTEGER NOT NULL, f INTEGER NOT NULL, g INTEGER NOT NULL,
    total INTEGER, total_1 INTEGER, total_2 INTEGER, total_3 INTEGER, total_4 INTEGER, total_5 INTEGER,
    covid INTEGER, covid_1 INTEGER, covid_2 INTEGER, covid_3 INTEGER, covid_4 INTEGER, covid_5 INTEGER,
    generic_number INTEGER,
    generic_code TEXT,
    suspect TEXT,
    action TEXT NOT NULL,
    actor TEXT NOT NULL,
    changed INTEGER NOT NULL,    -- Unix time
    number INTEGER PRIMARY KEY
) STRICT;
CREATE INDEX versions_by_snapshot ON versions (department, time);

ALTER TABLE departments ADD COLUMN posted INTEGER;   -- `latest` as of the last post; an import leaves it
ALTER TABLE departments ADD COLUMN retired INTEGER;
ALTER TABLE departments ADD COLUMN revision INTEGER NOT NULL DEFAULT 0;   -- rises with every change to its series
ALTER TABLE departments ADD COLUMN reviewed INTEGER NOT NULL DEFAULT 1;   -- 0 until its snapshots have their doubts
UPDATE departments SET posted = iif(live, latest, NULL), reviewed = 0, forecast = NULL;
ALTER TABLE departments DROP COLUMN live;

-- The fingerprints of the imports that have begun and not ended.
CREATE TABLE imports (fingerprint TEXT PRIMARY KEY) STRICT, WITHOUT ROWID;

ALTER TABLE alerts ADD COLUMN end_reason TEXT;
ALTER TABLE alerts ADD COLUMN suspect TEXT NOT NULL DEFAULT '';   -- codes, with spaces between
ALTER TABLE alerts ADD COLUMN fired INTEGER;                      -- Unix time
ALTER TABLE alerts ADD COLUMN acknowledged TEXT;                  -- JSON
ALTER TABLE alerts ADD COLUMN seconds_to_acknowledge INTEGER;
UPDATE alerts SET end_reason = 'recovered' WHERE ended IS NOT NULL;

-- Unix times: when the daemon was last known to run, and when it came back from its last downtime.
ALTER TABLE probe ADD COLUMN alive INTEGER;
ALTER TABLE probe ADD COLUMN resumed INTEGER;

-- Snapshots that a command has corrected. Only the daemon knows its settings, so it judges the alerts.
CREATE TABLE unjudged (hospital TEXT NOT NULL, specialty TEXT NOT NULL, time INTEGER NOT NULL) STRICT;

-- A notification that its receiver will not take is set aside, until it is retried or dropped.
ALTER TABLE outbox ADD COLUMN is_set_aside INTEGER NOT NULL DEFAULT 0;
ALTER TABLE outbox ADD COLUMN refusal TEXT;

-- Which receivers have been told of an alert. A row leaves a few minutes after its end was delivered.
CREATE TABLE told (
    alert TEXT NOT NULL,
    receiver TEXT NOT NULL,
    last INTEGER NOT NULL,       -- Unix time, as is `resolved`
    reminders INTEGER NOT NULL,
    resolved INTEGER,
    PRIMARY KEY (alert, receiver)
) STRICT, WITHOUT ROWID;

-- The token that sent it, as a name can be given again to a token of another hospital. NULL in earlier receipts.
ALTER TABLE receipts ADD COLUMN token INTEGER;

-- One-time sign-in links.
CREATE TABLE links (hash BLOB PRIMARY KEY, token INTEGER NOT NULL REFERENCES tokens, expires INTEGER NOT NULL) STRICT, WITHOUT ROWID;
