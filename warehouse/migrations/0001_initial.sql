-- The tables that do not depend on a method. Each calculation's own table follows from its declaration.
-- There are no keys or indexes: they made loading four times slower and the file seven times larger.
CREATE SCHEMA _store;

-- One row.
CREATE TABLE _store.state (
    format_version INTEGER NOT NULL,
    layout VARCHAR,                 -- digest of the tables and views that were last installed
    next_id BIGINT NOT NULL,        -- measurements and computations draw on one sequence
    settled_below BIGINT NOT NULL,  -- identity and precision have been judged for lower ids
    unsettle_all BOOLEAN NOT NULL,
    settings VARCHAR,               -- digest of the settings that all stored results follow
    publication VARCHAR,            -- tells this copy of the database from every other
    base_publication VARCHAR,       -- the published database from which this one was copied
    base_signature VARCHAR,
    base_next_id BIGINT NOT NULL,
    base_run_id INTEGER NOT NULL
);
INSERT INTO _store.state VALUES (1, NULL, 1, 1, false, NULL, NULL, NULL, NULL, 1, 0);

CREATE TABLE _store.runs (
    run_id INTEGER NOT NULL,
    command VARCHAR NOT NULL,
    started_at TIMESTAMP NOT NULL,
    finished_at TIMESTAMP,
    status VARCHAR NOT NULL,
    error VARCHAR,
    software_version VARCHAR NOT NULL,
    configuration VARCHAR,
    files_loaded INTEGER,
    files_rejected INTEGER,
    rows_read BIGINT,
    rows_computed BIGINT,
    rows_repeated BIGINT,
    rows_rejected BIGINT,
    results BIGINT,
    summary VARCHAR
);

CREATE TABLE _store.editions (run_id INTEGER NOT NULL, calculation VARCHAR NOT NULL, edition VARCHAR NOT NULL);

-- What stat() said of each file on disk when it was last read to the end.
CREATE TABLE _store.paths (disk_path VARCHAR NOT NULL, signature VARCHAR NOT NULL);

-- One row per version of a file, or of a member of a zip.
CREATE TABLE _store.files (
    file_id INTEGER NOT NULL,
    source_file VARCHAR NOT NULL,
    disk_path VARCHAR NOT NULL,
    sha256 VARCHAR,
    size_bytes BIGINT NOT NULL,
    modified_ns BIGINT NOT NULL,
    rank_ns BIGINT NOT NULL,        -- decides between corrections; as a rule, modified_ns
    copy_of INTEGER,
    ends_mid_line BOOLEAN NOT NULL,
    config_digest VARCHAR NOT NULL,
    profile_digest VARCHAR NOT NULL,
    shared_defaults VARCHAR NOT NULL, -- JSON: the default lab, operator and so on that its rows were given
    windows VARCHAR,                -- the ranges of test dates that were loaded; null for all
    retracted BOOLEAN NOT NULL,
    void_reason VARCHAR,            -- why its rows no longer count
    run_id INTEGER NOT NULL,
    read_from_id BIGINT NOT NULL,   -- its rows with lower ids come from an earlier reading
    reason VARCHAR,
    notes VARCHAR,
    rows_read INTEGER NOT NULL,
    rows_accepted INTEGER NOT NULL,
    rows_repeated INTEGER NOT NULL,
    rows_with_faults INTEGER NOT NULL,
    rows_left_out INTEGER NOT NULL
);

CREATE TABLE _store.faults (
    file_id INTEGER NOT NULL,
    sheet VARCHAR,
    source_row INTEGER NOT NULL,
    column_name VARCHAR,
    raw_value VARCHAR,
    reason VARCHAR NOT NULL,
    methods VARCHAR,
    calculations VARCHAR[],
    sample_id VARCHAR,
    meter_id VARCHAR,
    lab VARCHAR,
    operator VARCHAR,
    tested_at TIMESTAMP,
    replicate INTEGER,
    closed_by INTEGER               -- a later version of the file that has this test again; 0 if retracted
);

-- Each pair of lab and operator as typed, and the one spelling and number of each that letter case hides.
CREATE TABLE _store.testers (
    tester_id INTEGER NOT NULL,
    typed_lab VARCHAR,
    typed_operator VARCHAR,
    lab VARCHAR,
    operator VARCHAR,
    lab_no INTEGER,
    operator_no INTEGER
);

CREATE TABLE _store.findings (
    measurement_id BIGINT NOT NULL,
    quantity VARCHAR,               -- null for every result of the measurement
    code VARCHAR NOT NULL,
    severity VARCHAR NOT NULL,
    message VARCHAR NOT NULL,
    from_reading BOOLEAN NOT NULL
);

-- Further appearances of a stored measurement, in this and earlier readings of their files.
CREATE TABLE _store.repeats (
    measurement_id BIGINT NOT NULL,
    sighting_id BIGINT NOT NULL,
    file_id INTEGER NOT NULL,
    sheet VARCHAR,
    source_row INTEGER NOT NULL,
    replicate_given BOOLEAN NOT NULL,
    sampling_method VARCHAR,
    location VARCHAR,
    remarks VARCHAR
);

-- Overrides for the few measurements that other files have a say in. Without a row, one is current.
CREATE TABLE _store.standings (
    measurement_id BIGINT NOT NULL,
    end_reason VARCHAR,
    replicate INTEGER,
    file_id INTEGER NOT NULL,
    sheet VARCHAR,
    source_row INTEGER NOT NULL,
    sampling_method VARCHAR,
    location VARCHAR,
    remarks VARCHAR,
    amended VARCHAR,
    possible_correction VARCHAR
);

CREATE TABLE _store.retractions (measurement_id BIGINT NOT NULL, reason VARCHAR NOT NULL);

-- So that rows of these files that are stored later, when a file is read again, are withdrawn too.
CREATE TABLE _store.retracted_samples (
    sample_id VARCHAR NOT NULL,
    lab VARCHAR,                    -- null for every lab
    last_file_id INTEGER NOT NULL,
    reason VARCHAR NOT NULL
);

-- Settled measurements whose standing has to be decided again.
CREATE TABLE _store.unsettled (measurement_id BIGINT NOT NULL);

-- This table and the next grow large. Naming the compression spares DuckDB the trial of every other kind.
CREATE TABLE _store.checks (
    check_id BIGINT NOT NULL USING COMPRESSION bitpacking, -- one of the measurement_ids in the comparison
    between_labs BOOLEAN NOT NULL USING COMPRESSION rle,
    quantity_no UTINYINT NOT NULL USING COMPRESSION rle,
    first_day DATE USING COMPRESSION bitpacking,
    configured BOOLEAN NOT NULL USING COMPRESSION rle,     -- r or R came from the configuration
    n INTEGER NOT NULL USING COMPRESSION bitpacking,
    mean DOUBLE NOT NULL USING COMPRESSION alp,
    spread DOUBLE NOT NULL USING COMPRESSION alp,
    allowed DOUBLE NOT NULL USING COMPRESSION rle,
    exceeded BOOLEAN NOT NULL USING COMPRESSION rle
);

-- Bit quantity_no of the strays is set where that result is flagged.
CREATE TABLE _store.verdicts (
    measurement_id BIGINT NOT NULL USING COMPRESSION bitpacking,
    repeatability_check BIGINT USING COMPRESSION bitpacking,
    repeatability_strays UTINYINT USING COMPRESSION rle,
    reproducibility_check BIGINT USING COMPRESSION rle,
    reproducibility_strays UTINYINT USING COMPRESSION rle
);

-- Results as they stood when they ended.
CREATE TABLE _store.former_results (
    result_id BIGINT NOT NULL,
    method VARCHAR NOT NULL,
    quantity VARCHAR NOT NULL,
    sample_id VARCHAR,
    lab VARCHAR,
    operator VARCHAR,
    tested_at TIMESTAMP,
    replicate INTEGER,
    value DOUBLE,
    unit VARCHAR,
    uncertainty DOUBLE,
    in_scope BOOLEAN,
    exceeds_repeatability BOOLEAN,
    exceeds_reproducibility BOOLEAN,
    meter_id VARCHAR,
    calibration_id VARCHAR,
    source_file VARCHAR,
    sheet VARCHAR,
    source_row INTEGER,
    run_id INTEGER,
    inputs VARCHAR,
    edition VARCHAR,
    ended_at TIMESTAMP NOT NULL,
    ended_run_id INTEGER NOT NULL,
    end_reason VARCHAR NOT NULL
);
