-- Migrations run in order, each in one transaction; PRAGMA user_version counts those applied.
-- A released migration is never edited. Times are RFC 3339 text in UTC.

-- A revoked token stays, so that revoking the last one does not open the daemon to everyone.
CREATE TABLE tokens (
    id TEXT PRIMARY KEY,
    hash TEXT NOT NULL UNIQUE, -- SHA-256 of the secret
    user TEXT NOT NULL,
    role TEXT NOT NULL CHECK (role IN ('read-only', 'user', 'admin')),
    created_at TEXT NOT NULL,
    revoked_at TEXT
) STRICT;

-- The values are in datasets/ID.columns, which is in place before the row is.
CREATE TABLE datasets (
    serial INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    owner TEXT NOT NULL,
    shared INTEGER NOT NULL DEFAULT 0,
    name TEXT NOT NULL,
    sha256 TEXT NOT NULL,
    bytes INTEGER NOT NULL,
    created_at TEXT NOT NULL,
    description TEXT NOT NULL -- JSON: how the file was read
) STRICT;
CREATE INDEX datasets_by_sha256 ON datasets (sha256);
CREATE INDEX datasets_by_owner ON datasets (owner, bytes);

CREATE TABLE families (
    serial INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    owner TEXT NOT NULL,
    shared INTEGER NOT NULL DEFAULT 0,
    name TEXT,
    created_at TEXT NOT NULL
) STRICT;

CREATE TABLE jobs (
    serial INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    owner TEXT NOT NULL,
    shared INTEGER NOT NULL DEFAULT 0,
    state TEXT NOT NULL DEFAULT 'queued'
        CHECK (state IN ('queued', 'running', 'paused', 'succeeded', 'failed', 'cancelled')),
    family TEXT REFERENCES families (id),
    chromosome TEXT, -- this and the next tell it from the family's other jobs
    response TEXT,
    executor TEXT NOT NULL,
    generation INTEGER NOT NULL DEFAULT 1, -- counts the times that a user has queued it
    memory INTEGER NOT NULL,          -- estimated bytes while it runs
    bytes INTEGER NOT NULL DEFAULT 0, -- of its checkpoints, snapshots and variables
    created_at TEXT NOT NULL,
    started_at TEXT,
    finished_at TEXT,
    total_iterations INTEGER NOT NULL DEFAULT 0,
    elapsed_seconds REAL NOT NULL DEFAULT 0,
    cpu_seconds REAL NOT NULL,
    fraction REAL NOT NULL DEFAULT 0,
    seconds_left REAL,
    stopped_by TEXT,
    -- The rest are JSON.
    task TEXT, -- what Slurm last said
    diagnostics TEXT,
    run_warnings TEXT,
    error TEXT,
    design_warnings TEXT NOT NULL,
    design TEXT NOT NULL,
    spec TEXT NOT NULL
) STRICT;
CREATE INDEX jobs_by_owner ON jobs (owner, state, bytes);
CREATE INDEX jobs_by_state ON jobs (state, executor);
CREATE INDEX jobs_by_family ON jobs (family) WHERE family IS NOT NULL;
CREATE TRIGGER share_family AFTER UPDATE OF shared ON families
    BEGIN UPDATE jobs SET shared = new.shared WHERE family = new.id; END;
CREATE TRIGGER forget_empty_family AFTER DELETE ON jobs
    WHEN NOT EXISTS (SELECT 1 FROM jobs WHERE family = old.family)
    BEGIN DELETE FROM families WHERE id = old.family; END;

CREATE TABLE job_datasets (
    job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    dataset TEXT NOT NULL REFERENCES datasets (id),
    PRIMARY KEY (job, dataset)
) STRICT, WITHOUT ROWID;
CREATE INDEX job_datasets_by_dataset ON job_datasets (dataset);

-- The candidates' names and loci, in the form of server/jobs/snapshot.h.
CREATE TABLE job_variables (
    job TEXT PRIMARY KEY REFERENCES jobs (id) ON DELETE CASCADE,
    variables BLOB NOT NULL
) STRICT;

CREATE TABLE snapshots (
    job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    number INTEGER NOT NULL,
    total_iterations INTEGER NOT NULL,
    summary TEXT NOT NULL,   -- JSON
    estimates BLOB NOT NULL, -- server/jobs/snapshot.h
    PRIMARY KEY (job, number)
) STRICT;

CREATE TABLE chains (
    job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    chain INTEGER NOT NULL, -- from 0
    report TEXT NOT NULL,   -- JSON: progress and adaptation
    trace BLOB NOT NULL,    -- server/jobs/snapshot.h
    PRIMARY KEY (job, chain)
) STRICT;

CREATE TABLE checkpoints (
    job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    chain INTEGER NOT NULL,
    iteration INTEGER NOT NULL,
    state BLOB NOT NULL, -- from parni_chain_save, with its own version and checksum
    PRIMARY KEY (job, chain)
) STRICT;

-- A key lasts as long as what its request made.
CREATE TABLE idempotency_keys (
    owner TEXT NOT NULL,
    key TEXT NOT NULL,
    fingerprint TEXT NOT NULL, -- of the request
    made TEXT NOT NULL,        -- the id of the job, family or data set
    PRIMARY KEY (owner, key)
) STRICT, WITHOUT ROWID;
CREATE INDEX idempotency_keys_by_made ON idempotency_keys (made);
CREATE TRIGGER forget_job_key AFTER DELETE ON jobs
    BEGIN DELETE FROM idempotency_keys WHERE made = old.id; END;
CREATE TRIGGER forget_dataset_key AFTER DELETE ON datasets
    BEGIN DELETE FROM idempotency_keys WHERE made = old.id; END;
CREATE TRIGGER forget_family_key AFTER DELETE ON families
    BEGIN DELETE FROM idempotency_keys WHERE made = old.id; END;
