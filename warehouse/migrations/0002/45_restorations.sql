-- Every retraction and restoration: of one version of a file, or of a sample.
CREATE TABLE _store.retraction_log (
    run_id INTEGER,                 -- null for one of format 1 that ended no result
    action VARCHAR NOT NULL,
    file_id INTEGER,
    sample_id VARCHAR,
    lab VARCHAR,
    reason VARCHAR NOT NULL
);

-- Format 1 retracted a content under all its names at once.
INSERT INTO _store.retraction_log BY NAME
SELECT 'retracted' AS action, file_id, substr(void_reason, length('retracted: ') + 1) AS reason, (
    SELECT max(ended_run_id) FROM _store.former_results x JOIN _store.files same USING (source_file)
    WHERE same.sha256 = f.sha256 AND x.end_reason = f.void_reason
) AS run_id
FROM _store.files f WHERE retracted;

INSERT INTO _store.retraction_log BY NAME
SELECT 'retracted' AS action, sample_id, lab, substr(reason, length('retracted: ') + 1) AS reason, (
    SELECT min(ended_run_id) FROM _store.former_results x
    WHERE x.sample_id = r.sample_id AND x.end_reason = r.reason AND (r.lab IS NULL OR lower(x.lab) = lower(r.lab))
) AS run_id
FROM _store.retracted_samples r;

-- In lower case: the labs whose results were restored after a retraction of every lab's.
ALTER TABLE _store.retracted_samples ADD COLUMN restored_labs VARCHAR[];

ALTER TABLE _store.former_results ADD COLUMN restored_at TIMESTAMP;
ALTER TABLE _store.former_results ADD COLUMN restored_run_id INTEGER;
ALTER TABLE _store.former_results ADD COLUMN restore_reason VARCHAR;
