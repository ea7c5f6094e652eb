-- The lock on a job's task in the queue is now its lease.
ALTER TABLE identifications DROP COLUMN lease;
ALTER TABLE identifications DROP COLUMN heartbeat;

-- The round of the users' turns in which the job last started.
ALTER TABLE identifications ADD COLUMN turn BIGINT NOT NULL DEFAULT 0;
-- The most steps that its fit has taken.
ALTER TABLE identifications ADD COLUMN steps BIGINT NOT NULL DEFAULT 0;
-- A JSON list of sentences.
ALTER TABLE identifications ADD COLUMN warnings TEXT NOT NULL DEFAULT '[]';
CREATE INDEX identifications_by_turn ON identifications (turn);

-- A large value of `bodies` or `files` is empty there, and is kept here in pieces.
CREATE TABLE chunks (
    id TEXT NOT NULL REFERENCES entries (id) ON DELETE CASCADE,
    part TEXT NOT NULL,
    place BIGINT NOT NULL,
    bytes BYTEA NOT NULL,
    PRIMARY KEY (id, part, place)
);
