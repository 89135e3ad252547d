-- A family of jobs for loci starts as a scan, which makes its jobs when it has tested every variant.
CREATE TABLE scans (
    family TEXT PRIMARY KEY REFERENCES families (id) ON DELETE CASCADE,
    state TEXT NOT NULL DEFAULT 'queued'
        CHECK (state IN ('queued', 'running', 'paused', 'succeeded', 'failed', 'cancelled')),
    role TEXT NOT NULL,                    -- of the token that asked for it
    generation INTEGER NOT NULL DEFAULT 1, -- counts the times that it has been queued
    bytes INTEGER NOT NULL DEFAULT 0,      -- of its parts
    fraction REAL NOT NULL DEFAULT 0,
    cpu_seconds REAL NOT NULL DEFAULT 0,
    -- The rest are JSON.
    error TEXT,
    splits TEXT NOT NULL DEFAULT '[]', -- a summary of each response and chromosome that is done
    loci TEXT,                         -- from each job's id to its locus, once the jobs are made
    request TEXT NOT NULL
) STRICT;

CREATE TABLE scan_datasets (
    family TEXT NOT NULL REFERENCES scans (family) ON DELETE CASCADE,
    dataset TEXT NOT NULL REFERENCES datasets (id),
    PRIMARY KEY (family, dataset)
) STRICT, WITHOUT ROWID;
CREATE INDEX scan_datasets_by_dataset ON scan_datasets (dataset);

CREATE TABLE scan_parts (
    family TEXT NOT NULL REFERENCES scans (family) ON DELETE CASCADE,
    split INTEGER NOT NULL,
    first INTEGER NOT NULL, -- the place of its first variant in the split
    tests BLOB NOT NULL,    -- server/store/scans.h
    PRIMARY KEY (family, split, first)
) STRICT;

-- A family now lasts as long as its scan or any of its jobs.
DROP TRIGGER forget_empty_family;
CREATE TRIGGER forget_empty_family AFTER DELETE ON jobs
    WHEN NOT EXISTS (SELECT 1 FROM jobs WHERE family = old.family)
        AND NOT EXISTS (SELECT 1 FROM scans WHERE family = old.family)
    BEGIN DELETE FROM families WHERE id = old.family; END;
CREATE TRIGGER forget_scanned_family AFTER DELETE ON scans
    WHEN NOT EXISTS (SELECT 1 FROM jobs WHERE family = old.family)
    BEGIN DELETE FROM families WHERE id = old.family; END;

-- The releases of parni that made a job's first and its latest iterations. NULL stands for 0.1.0.
ALTER TABLE jobs ADD COLUMN first_version TEXT;
ALTER TABLE jobs ADD COLUMN last_version TEXT;
