CREATE OR REPLACE VIEW files AS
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
    nullif(concat_ws('. ', f.notes, f.cell_notes), '') AS notes,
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
FROM _store.files f
LEFT JOIN _store.files original ON original.file_id = f.copy_of;

{% call(said) with_messages("rejected_rows") %}
SELECT
    source_file, sheet, source_row, column_name, raw_value, {{ said("x.reason") }} AS reason,
    methods, nullif(sample_id, '') AS sample_id, CASE WHEN is_assembled THEN lab ELSE typed_lab END AS lab, tested_at, run_id
FROM _store.rejections x JOIN _store.files USING (file_id) JOIN _store.testers USING (tester_id)
WHERE is_open
{% endcall %}

CREATE OR REPLACE VIEW runs AS SELECT * FROM _store.runs;
