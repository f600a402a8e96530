-- One row per revision of a report or certificate. It is stored before its file is written, so that its
-- number is never given to another.
CREATE TABLE _store.issues (
    report_number BIGINT NOT NULL,
    revision INTEGER NOT NULL,
    sample_id VARCHAR,
    lab VARCHAR,                    -- null if its tests come from several
    meter_id VARCHAR,
    calibration_id VARCHAR,
    chosen_lab VARCHAR,             -- --lab, --since and --until
    since DATE,
    until DATE,
    issued_at TIMESTAMP NOT NULL,
    statements VARCHAR NOT NULL,    -- JSON: what its first page says, for the next revision to compare with
    reasons VARCHAR[] NOT NULL,     -- why results of the revision before it ended
    calibration VARCHAR,            -- for a certificate, the figures of its calibration at the time
    run_id INTEGER NOT NULL
);

-- The results and lone determinations on each revision, as they stood.
CREATE TABLE _store.issue_grounds (
    report_number BIGINT NOT NULL,
    revision INTEGER NOT NULL,
    sample_id VARCHAR NOT NULL,
    lab VARCHAR,
    tested_at TIMESTAMP,
    result_id BIGINT,
    in_scope BOOLEAN,
    exceeds_repeatability BOOLEAN,
    exceeds_reproducibility BOOLEAN,
    property VARCHAR,
    measured_value DOUBLE,
    below_limit BOOLEAN
);

-- Each distinct file that was written of a revision. Without one, it has not been issued.
CREATE TABLE _store.issue_files (
    report_number BIGINT NOT NULL,
    revision INTEGER NOT NULL,
    language VARCHAR NOT NULL,
    file VARCHAR NOT NULL,
    sha256 VARCHAR NOT NULL,
    written_at TIMESTAMP NOT NULL
);

-- The revisions whose verdicts or lapses of control are no longer those printed. Each run lists them
-- here, since a join with `conformance` would judge every sample of the archive.
CREATE VIEW _store.rejudged_issues AS
SELECT NULL::BIGINT AS report_number, NULL::INTEGER AS revision WHERE false;
