-- What a session's browser says it is, and Unix times. NULL in sessions that began earlier.
ALTER TABLE sessions ADD COLUMN device TEXT;
ALTER TABLE sessions ADD COLUMN started INTEGER;
ALTER TABLE sessions ADD COLUMN last_used INTEGER;

-- Earlier forecasts have no `chance_by`, which would read as none.
UPDATE departments SET forecast = NULL;

-- An imported snapshot starts no alert. A confirmed one can end an alert although it is suspect.
ALTER TABLE snapshots ADD COLUMN imported INTEGER NOT NULL DEFAULT 0;
ALTER TABLE snapshots ADD COLUMN confirmed INTEGER NOT NULL DEFAULT 0;
UPDATE snapshots SET imported = 1 FROM departments
WHERE snapshots.department = departments.id AND snapshots.time > coalesce(departments.posted, -(1 << 62));

-- Unix time of the first of the latest posts that all look as if they were dated in UTC.
ALTER TABLE departments ADD COLUMN utc_since INTEGER;

-- What people have done about an incident, which goes by the id of its first alert.
CREATE TABLE incident_events (
    number INTEGER PRIMARY KEY,
    incident TEXT NOT NULL,
    action TEXT NOT NULL,
    actor TEXT NOT NULL,
    time INTEGER NOT NULL,       -- minutes on the wall clock
    note TEXT,
    is_news INTEGER NOT NULL     -- 1 until the receivers have been told
) STRICT;
CREATE INDEX incident_events_by_incident ON incident_events (incident);
CREATE INDEX incident_events_to_tell ON incident_events (number) WHERE is_news;

ALTER TABLE alerts ADD COLUMN incident TEXT NOT NULL DEFAULT '';
ALTER TABLE alerts ADD COLUMN taken INTEGER;   -- the event by which its holder took it
UPDATE alerts SET incident = id;
UPDATE alerts SET incident = (
    SELECT id FROM alerts AS first
    WHERE first.hospital = alerts.hospital AND first.specialty = alerts.specialty
      AND first.ended IS NULL AND first.kind IN ('sustained', 'critical')
    ORDER BY first.number LIMIT 1
) WHERE ended IS NULL AND kind IN ('sustained', 'critical');
CREATE INDEX alerts_by_incident ON alerts (incident);

-- Acknowledgements move into the timeline, so that a note stands in one place.
INSERT INTO incident_events (incident, action, actor, time, note, is_news)
SELECT incident, 'taken', acknowledged ->> 'by', unixepoch(acknowledged ->> 'time') / 60, acknowledged ->> 'note', 0
FROM alerts WHERE acknowledged IS NOT NULL ORDER BY acknowledged ->> 'time', number;
UPDATE alerts SET taken = (SELECT max(number) FROM incident_events WHERE incident = alerts.incident);
ALTER TABLE alerts DROP COLUMN acknowledged;

-- Unix time: the last date by which old data was purged, or that an admin confirmed.
ALTER TABLE probe ADD COLUMN trusted INTEGER;
UPDATE probe SET trusted = alive;
CREATE INDEX versions_by_age ON versions (changed);
