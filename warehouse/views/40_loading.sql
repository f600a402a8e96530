CREATE OR REPLACE VIEW files AS
-- A row whose blanks other files have filled is no longer rejected.
WITH filled AS (
    SELECT file_id, count(*) FILTER (WHERE is_whole) AS mended, count(*) FILTER (WHERE NOT was_used) AS used
    FROM (
        SELECT file_id, bool_and(is_filled IS TRUE) AS is_whole, bool_or(row_was_used) AS was_used
        FROM _store.faults WHERE file_id IN (SELECT file_id FROM _store.faults WHERE is_filled)
        GROUP BY file_id, sheet, source_row HAVING bool_or(is_filled)
    ) GROUP BY file_id
), counted AS (
    SELECT f.* REPLACE (
        (rows_with_faults - coalesce(mended, 0))::INTEGER AS rows_with_faults,
        (rows_accepted + coalesce(used, 0))::INTEGER AS rows_accepted
    ) FROM _store.files f LEFT JOIN filled USING (file_id)
)
SELECT
    f.file_id,
    f.source_file,
    f.sha256,
    CASE
        WHEN f.retracted THEN 'retracted'
        WHEN f.void_reason IS NOT NULL THEN 'unfinished'
        WHEN f.copy_of IS NOT NULL THEN 'duplicate'
        WHEN f.reason IS NULL AND f.rows_with_faults = 0 THEN 'loaded'
        WHEN f.rows_accepted = 0 THEN 'rejected'
        ELSE 'partial'
    END AS status,
    coalesce(
        f.void_reason,
        'same content as ' || original.source_file,
        f.reason,
        CASE WHEN f.rows_with_faults > 0 THEN 'faults in ' || f.rows_with_faults || ' of ' || f.rows_read
            || ' rows: see rejected_rows' END
    ) AS reason,
    f.notes,
    f.rows_read,
    f.rows_accepted - f.rows_repeated AS rows_computed,
    f.rows_repeated,
    f.rows_read - f.rows_accepted - f.rows_left_out AS rows_rejected,
    f.rows_left_out,
    f.rows_with_faults,
    f.size_bytes,
    epoch_ms(f.modified_ns // 1000000) AS modified_at,
    f.file_id = max(f.file_id) OVER (PARTITION BY f.source_file) AS is_latest,
    f.run_id
FROM counted f
LEFT JOIN _store.files original ON original.file_id = f.copy_of;

CREATE OR REPLACE VIEW rejected_rows AS
SELECT
    f.source_file, x.sheet, x.source_row, x.column_name, x.raw_value, x.reason,
    x.methods, x.sample_id, x.lab, x.tested_at, f.run_id
FROM _store.faults x
JOIN _store.files f USING (file_id)
WHERE x.closed_by IS NULL AND f.void_reason IS NULL
{% for calculation in calculations %}
-- Stored rows that the last recomputation found wanting.
UNION ALL
SELECT
    source_file, sheet, source_row, NULL, NULL, fault,
    {{ calculation.method | literal }}, sample_id, lab, tested_at, run_id
FROM _store.{{ calculation.name }}_rows
WHERE fault IS NOT NULL AND end_reason IS NULL
{% endfor %};

CREATE OR REPLACE VIEW runs AS SELECT * FROM _store.runs;
