-- What a session's browser says it is, and Unix times. NULL in sessions that began earlier.
ALTER TABLE sessions ADD COLUMN device TEXT;
ALTER TABLE sessions ADD COLUMN started INTEGER;
ALTER TABLE sessions ADD COLUMN last_used INTEGER;

-- Earlier forecasts have no `chance_by`, which would read as none.
UPDATE departments SET forecast = NULL;
