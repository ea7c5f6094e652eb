-- One schema for SQLite and PostgreSQL. Times are microseconds since 1970. An empty owner is the
-- one user of a server without accounts. A released migration is never edited.

CREATE TABLE users (
    name TEXT PRIMARY KEY,
    created BIGINT NOT NULL
);

CREATE TABLE tokens (
    hash TEXT PRIMARY KEY,
    owner TEXT NOT NULL REFERENCES users (name) ON DELETE CASCADE,
    created BIGINT NOT NULL
);

-- Datasets and models. What a listing needs is here; what is large is in `bodies` and `files`.
CREATE TABLE entries (
    id TEXT PRIMARY KEY,
    kind TEXT NOT NULL,
    owner TEXT NOT NULL,
    visibility TEXT NOT NULL,
    name TEXT NOT NULL,
    material TEXT NOT NULL,
    source TEXT NOT NULL,
    licence TEXT NOT NULL,
    summary TEXT NOT NULL,
    search TEXT NOT NULL,
    created BIGINT NOT NULL
);
CREATE INDEX entries_by_owner ON entries (kind, owner, created);
CREATE INDEX entries_by_visibility ON entries (kind, visibility, created);

-- JSON: a model's file, or a dataset's description and its samples in SI.
CREATE TABLE bodies (
    id TEXT PRIMARY KEY REFERENCES entries (id) ON DELETE CASCADE,
    details TEXT NOT NULL,
    samples TEXT NOT NULL
);

CREATE TABLE files (
    id TEXT NOT NULL REFERENCES entries (id) ON DELETE CASCADE,
    place BIGINT NOT NULL,
    name TEXT NOT NULL,
    bytes BYTEA NOT NULL,
    PRIMARY KEY (id, place)
);

-- Only the worker that holds the lease may change a running job.
CREATE TABLE identifications (
    id TEXT PRIMARY KEY,
    owner TEXT NOT NULL,
    request TEXT NOT NULL,
    state TEXT NOT NULL,
    control TEXT NOT NULL,
    attempts BIGINT NOT NULL,
    lease TEXT NOT NULL,
    heartbeat BIGINT NOT NULL,
    snapshot TEXT NOT NULL,
    model_id TEXT NOT NULL,
    error TEXT NOT NULL,
    created BIGINT NOT NULL
);
CREATE INDEX identifications_by_state ON identifications (state, created);
CREATE INDEX identifications_by_owner ON identifications (owner, created);
