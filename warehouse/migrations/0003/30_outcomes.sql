-- What settling must know of the earlier outcomes, to keep the results' ids and to tell what is news.
CREATE TABLE _store.result_flags AS
SELECT coalesce(sample_id, '') AS sample_id, calculation, result_id, quantity, code, severity, message, true AS is_own
FROM _store.findings JOIN measurements USING (measurement_id)
WHERE fault IS NULL AND (assembled OR NOT from_reading);

CREATE TABLE _store.result_inputs AS
SELECT m.sample_id, result_id, row_id + coalesce(list_position(observed, property), 1) - 1 AS observation_id
FROM _store.assembled_inputs i JOIN measurements m USING (measurement_id)
JOIN _store.rows_part_0 ON row_id = i.determination_id * 100 JOIN _store.layouts USING (layout_id)
WHERE fault IS NULL;

CREATE TABLE _store.rejections AS
SELECT coalesce(sample_id, '') AS sample_id, file_id, source_row, true AS is_assembled
FROM measurements WHERE fault IS NOT NULL;

-- A row was dropped by the version after the last that has it.
CREATE TABLE _store.dropped_cells AS
SELECT sample_id, row_id, min(later.file_id) AS later_file, is_replaced, message
FROM _store.dropped d
JOIN _store.rows_part_0 ON row_id = measurement_id * 100
JOIN _store.files later ON later.source_file = d.path AND later.void_reason IS NULL
WHERE later.file_id > (
    SELECT coalesce(max(version.file_id), min(first.file_id))
    FROM (SELECT min(file_id) AS file_id FROM _store.files WHERE source_file = d.path) first
    LEFT JOIN _store.files version ON version.source_file = d.path AND coalesce(version.copy_of, version.file_id) IN (
        SELECT file_id FROM _store.rows_part_0 WHERE determination_id = d.measurement_id
        UNION ALL SELECT file_id FROM _store.repeats x WHERE x.row_id = d.measurement_id * 100
    )
)
GROUP BY ALL;

-- A row whose blanks other files have filled is no longer rejected.
UPDATE _store.files f SET
    read_from_id = read_from_id * 100,
    rows_with_faults = rows_with_faults - coalesce(mended, 0),
    rows_accepted = rows_accepted + coalesce(used, 0)
FROM (
    SELECT file_id, count(*) FILTER (is_whole) AS mended, count(*) FILTER (NOT was_used) AS used
    FROM _store.files LEFT JOIN (
        SELECT file_id, bool_and(is_filled IS TRUE) AS is_whole, bool_or(row_was_used) AS was_used
        FROM _store.faults GROUP BY file_id, sheet, source_row HAVING bool_or(is_filled)
    ) USING (file_id) GROUP BY file_id
) filled WHERE filled.file_id = f.file_id;

INSERT INTO _store.compared
SELECT later_file, old, new, a.read_from_id || ' ' || b.read_from_id
FROM (
    SELECT
        file_id AS later_file, coalesce(copy_of, file_id) AS new,
        lag(coalesce(copy_of, file_id)) OVER (PARTITION BY source_file ORDER BY rank_ns, file_id) AS old
    FROM _store.files
    WHERE void_reason IS NULL AND (rows_read > 0 OR copy_of IS NOT NULL) AND source_file NOT IN (FROM _store.uncompared)
        AND file_id <= (SELECT last_compared_file FROM _store.state)
) JOIN _store.files a ON a.file_id = old JOIN _store.files b ON b.file_id = new;

-- Every sample is settled under the new rules.
INSERT INTO _store.queue (from_row_id) SELECT 0 FROM _store.rows_part_0 LIMIT 1;

-- A table cannot be both updated and altered in one transaction.
CREATE OR REPLACE TABLE _store.state AS
SELECT * EXCLUDE (settled_below, unsettle_all, assembled_below, assembled_under, last_compared_file) REPLACE (
    greatest(next_id * 100, (SELECT max(row_id) + 1 FROM _store.rows_part_0)) AS next_id,
    base_next_id * 100 AS base_next_id
) FROM _store.state;

DROP TABLE measurements;
DROP TABLE IF EXISTS again;
DROP VIEW IF EXISTS own;
DROP VIEW IF EXISTS stored;
DROP TABLE _store.faults;
DROP TABLE _store.findings;
DROP TABLE _store.described_repeats;
DROP TABLE _store.bare_repeats;
DROP TABLE _store.standings;
DROP TABLE _store.retractions;
DROP TABLE _store.retracted_samples;
DROP TABLE _store.retraction_log;
DROP TABLE _store.unsettled;
DROP TABLE _store.verdicts;
DROP TABLE _store.unassembled;
DROP TABLE _store.assembling;
DROP TABLE _store.assembled_inputs;
DROP TABLE _store.conversions;
DROP TABLE _store.set_aside;
DROP TABLE _store.dropped;
DROP TABLE _store.uncompared;
DROP TABLE _store.outdone;
DROP TABLE _store.control_samples;
