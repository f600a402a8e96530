-- The one queue. An entry names a sample, or stands for every sample that has a row from some id on.
CREATE TABLE _store.queue (sample_id VARCHAR, from_row_id BIGINT);

-- What the headers of tables say. The ids count from 0.
CREATE TABLE _store.layouts (layout_id INTEGER NOT NULL, layout VARCHAR NOT NULL, observed VARCHAR[] NOT NULL);

-- Further appearances of a row, in other files or in other readings of its own.
DROP VIEW _store.repeats;
CREATE TABLE _store.repeats (
    line_id BIGINT NOT NULL USING COMPRESSION bitpacking,
    row_id BIGINT NOT NULL USING COMPRESSION bitpacking,
    file_id INTEGER NOT NULL USING COMPRESSION rle,
    sheet VARCHAR,
    source_row INTEGER NOT NULL USING COMPRESSION bitpacking
);

-- Every retraction and restoration: of one version of a file, or of a sample.
CREATE TABLE _store.decisions (
    decision_no INTEGER NOT NULL,
    run_id INTEGER,                 -- null for one of format 1 that ended no result
    action VARCHAR NOT NULL,
    file_id INTEGER,
    sample_id VARCHAR,
    lab VARCHAR,                    -- null for every lab
    reason VARCHAR NOT NULL,
    last_file_id INTEGER            -- a sample's retraction covers the files up to this one
);
INSERT INTO _store.decisions
SELECT row_number() OVER (ORDER BY x.rowid), run_id, action, file_id, sample_id, lab, reason, (
    SELECT coalesce(max(last_file_id), 0) FROM _store.retracted_samples r
    WHERE r.sample_id = x.sample_id AND r.lab IS NOT DISTINCT FROM x.lab AND r.reason = 'retracted: ' || x.reason
)
FROM _store.retraction_log x;

-- The versions of files that have been compared with the version before, and in which readings.
CREATE TABLE _store.compared (later_file INTEGER NOT NULL, old INTEGER NOT NULL, new INTEGER NOT NULL, readings VARCHAR);

-- The catalogue as JSON, from each run on that changed it.
CREATE TABLE _store.catalogues (run_id INTEGER NOT NULL, catalogue VARCHAR NOT NULL);

ALTER TABLE _store.state ADD COLUMN settled_under VARCHAR; -- JSON: digests of the settings that the outcomes follow
ALTER TABLE _store.state ADD COLUMN wide_columns VARCHAR;  -- those of the view sample_values
ALTER TABLE _store.former_results ADD COLUMN end_reason_coded VARCHAR;

-- Without rows_stored, a file was read by format 1 or 2, and its counts stay as they were.
ALTER TABLE _store.files ADD COLUMN rows_stored INTEGER;
ALTER TABLE _store.files ADD COLUMN rows_known INTEGER;    -- those that only point at another file's row
ALTER TABLE _store.files ADD COLUMN cell_notes VARCHAR;    -- of cells that were left out, and rejected nothing
ALTER TABLE _store.files ADD COLUMN is_continued BOOLEAN;  -- a later version has some of its samples
ALTER TABLE _store.files ADD COLUMN reason_coded VARCHAR;  -- the reason as a coded message

-- For the sign-offs, before the private views go.
CREATE TEMP TABLE rejudged AS FROM _store.rejudged_issues;

-- Outcomes that settling makes anew, in tables that follow from their models.
DROP TABLE _store.checks;
DROP TABLE _store.waiting;
DROP TABLE _store.control_points;
DROP TABLE _store.control_lapses;
