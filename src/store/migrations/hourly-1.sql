-- Snapshot times are minutes on the Italian wall clock from 1970. Scores and waits are hundredths.

CREATE TABLE departments (
    id INTEGER PRIMARY KEY,
    hospital TEXT NOT NULL,
    specialty TEXT NOT NULL,
    latest INTEGER,
    live INTEGER NOT NULL DEFAULT 0,     -- 1 once a snapshot was posted, as opposed to imported
    registered INTEGER,                  -- when it was first seen in the registry
    forecast TEXT,                       -- JSON; NULL until computed from the latest snapshots
    UNIQUE (hospital, specialty)
) STRICT;

CREATE TABLE snapshots (
    department INTEGER NOT NULL,
    time INTEGER NOT NULL,
    score INTEGER NOT NULL,
    declared INTEGER NOT NULL,
    a INTEGER NOT NULL, b INTEGER NOT NULL, c INTEGER NOT NULL, d INTEGER NOT NULL,
    e INTEGER NOT NULL, f INTEGER NOT NULL, g INTEGER NOT NULL,
    total INTEGER NOT NULL, total_1 INTEGER NOT NULL, total_2 INTEGER NOT NULL,
    total_3 INTEGER NOT NULL, total_4 INTEGER NOT NULL, total_5 INTEGER NOT NULL,
    covid INTEGER NOT NULL, covid_1 INTEGER NOT NULL, covid_2 INTEGER NOT NULL,
    covid_3 INTEGER NOT NULL, covid_4 INTEGER NOT NULL, covid_5 INTEGER NOT NULL,
    generic_number INTEGER,
    generic_code TEXT,
    PRIMARY KEY (department, time)
) STRICT, WITHOUT ROWID;

CREATE TABLE alerts (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    hospital TEXT NOT NULL,
    specialty TEXT NOT NULL,
    kind TEXT NOT NULL,
    since INTEGER NOT NULL,
    ended INTEGER,
    peak INTEGER,
    notified INTEGER NOT NULL
) STRICT;
CREATE INDEX alerts_by_department ON alerts (hospital, specialty, coalesce(ended, 1 << 62));
CREATE INDEX alerts_by_time ON alerts (since);
CREATE UNIQUE INDEX alerts_active ON alerts (hospital, specialty, kind) WHERE ended IS NULL;

-- A row leaves when its receiver has taken it.
CREATE TABLE outbox (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    receiver TEXT NOT NULL,
    department TEXT NOT NULL,
    queued INTEGER NOT NULL,     -- Unix time
    notification TEXT NOT NULL   -- JSON
) STRICT;
CREATE INDEX outbox_queues ON outbox (receiver, department, number);

-- Revoked tokens stay: once any has existed, the daemon is never open again.
CREATE TABLE tokens (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    role TEXT NOT NULL,
    scope TEXT NOT NULL,         -- JSON
    hash BLOB NOT NULL UNIQUE,
    created INTEGER NOT NULL,
    revoked INTEGER
) STRICT;
CREATE UNIQUE INDEX tokens_in_use ON tokens (name) WHERE revoked IS NULL;

CREATE TABLE sessions (
    hash BLOB PRIMARY KEY,
    token INTEGER NOT NULL REFERENCES tokens,
    expires INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
