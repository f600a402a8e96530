-- Private: what a certificate rests on, as text that changes with any of its figures.
CREATE OR REPLACE VIEW _store.calibration_figures AS
SELECT
    meter_id, calibration_id,
    concat_ws(' ', valid, calibrated_at, round(c.temperature_coefficient, 9), string_agg(
        concat_ws(' ', sample_id, round(reference_moisture, 9), round(mean_reading, 9), round(expanded_uncertainty, 9)),
        ' ' ORDER BY sample_id
    )) AS calibration
FROM _store.meter_calibrations c LEFT JOIN _store.calibration_points USING (meter_id, calibration_id)
GROUP BY meter_id, calibration_id, valid, calibrated_at, c.temperature_coefficient;

-- Private: the current values of further properties, with the columns of `determinations`.
CREATE OR REPLACE VIEW _store.further_observations AS
SELECT
    sample_id, lab, operator, instrument, tested_at, property, value, unit, below_limit, above_limit, text,
    {{ qualifier }} AS qualifier, as_measured, value AS measured_value, source_file, sheet, source_row, replicate,
    fuel_type, {{ (description + particulars) | reject("eq", "instrument") | join(", ") }}, determination_id, sha256
FROM _store.observations
WHERE end_reason IS NULL AND property NOT IN ({{ catalogue.measured | map("literal") | join(", ") }});

-- Private: each thing that a register says of a tested material, as text.
CREATE OR REPLACE VIEW _store.registered_particulars AS
WITH described AS (
    SELECT *, day AS last_day FROM _store.materials {{ with_lab }} WHERE is_registered AND is_tested
)
SELECT sample_id, lab, first_day, last_day, has_undated, name, is_other_column, text FROM (
    SELECT
        *, false AS is_other_column, unnest([{{ registered | map("literal") | join(", ") }}]) AS name,
        unnest([{% for name in registered %}{{ name }}{{ "::DATE::VARCHAR" if name.endswith("_at") }}, {% endfor %}]) AS text
    FROM described
    UNION ALL
    SELECT * EXCLUDE (cells), true, unnest(map_keys(cells)), unnest(map_values(cells))
    FROM (SELECT *, from_json(other_columns, '"MAP(VARCHAR, VARCHAR)"') AS cells FROM described)
) WHERE text <> '';

-- Private: all that a report may state of a sample, and so what a sign-off rests on. `detail` is what only an
-- approval answers for. The days from `first_day` to `last_day` are the material's, where those are stored.
CREATE OR REPLACE VIEW _store.grounds AS
WITH unplaced AS (
    SELECT
        sample_id, lab, tested_at::DATE AS day, 'result' AS kind, quantity AS property,
        concat_ws(' ', result_id, in_scope, exceeds_repeatability IS TRUE, exceeds_reproducibility IS TRUE) AS text
    FROM _store.current_results
    UNION ALL BY NAME
    SELECT
        sample_id, lab, tested_at::DATE AS day, 'warning' AS kind, q.quantity AS property, code AS text, true AS is_adverse
    FROM _store.result_flags f JOIN _store.quantities q USING (calculation)
    JOIN (SELECT sample_id, calculation, result_id, tested_at FROM _store.tests) USING (sample_id, calculation, result_id)
    {{ with_lab }}
    WHERE has_ended IS NULL AND coalesce(f.quantity, q.quantity) = q.quantity
        AND severity <> 'note' AND code <> 'OUT_OF_SPECIFICATION'
    UNION ALL BY NAME
    SELECT
        sample_id, lab, tested_at::DATE AS day, 'value' AS kind, property, own_method AS detail,
        concat_ws(' ', tested_at, {{ qualifier }}, coalesce(measured_value, value), text, row_number() OVER (
            PARTITION BY sample_id, lab_no, tested_at, property, coalesce(measured_value, value), text, below_limit, above_limit
        )) AS text
    FROM _store.observations WHERE end_reason IS NULL
    UNION ALL BY NAME
    SELECT sample_id, lab, tested_at::DATE AS day, 'warning' AS kind, property, code AS text, true AS is_adverse
    FROM _store.determination_flags WHERE severity <> 'note'
    UNION ALL BY NAME
    SELECT
        sample_id, lab, tested_on AS day, 'verdict' AS kind, property, specification,
        verdict || ', ' || CASE
            WHEN met_by IS NOT NULL THEN 'met by its alternative'
            ELSE coalesce(reason, CASE WHEN conforms THEN 'conforms' ELSE 'does not conform' END)
        END AS text,
        conforms IS NOT true AS is_adverse, n = 0 AS is_of_material,
        json_array(value, unit, min, max, above, below, requirement, rule, uncertainty, test_method)::VARCHAR AS detail
    FROM _store.conformance
    -- An uncertainty may depend on the level, so it is kept with its value. A formula's result may give way.
    UNION ALL BY NAME
    FROM (
        SELECT
            sample_id, lab, tested_on AS day, property, unnest(['method', 'uncertainty', 'calculated']) AS kind,
            unnest([NULL, value::VARCHAR, NULL]) AS specification,
            unnest([method, uncertainty::VARCHAR, CASE WHEN is_calculated THEN '' END]) AS text
        FROM builtin.final_values
    ) WHERE text IS NOT NULL
    UNION ALL BY NAME
    SELECT sample_id, lab, tested_at::DATE AS day, 'remark' AS kind, property, remarks AS text
    FROM _store.observations WHERE end_reason IS NULL AND remarks IS NOT NULL
    UNION ALL BY NAME
    SELECT
        o.sample_id, o.lab, o.day, CASE WHEN r.is_other_column THEN 'column' ELSE 'particular' END AS kind,
        coalesce(r.name, o.name) AS property, coalesce(r.text, o.text) AS text
    FROM (
        -- The entry without a name takes the register's other columns.
        SELECT
            sample_id, lab, day, unnest([{{ registered | map("literal") | join(", ") }}, NULL]) AS name,
            unnest([{% for name in registered %}{{ name }}{{ "::DATE::VARCHAR" if name.endswith("_at") }}, {% endfor %}NULL]) AS text
        FROM (
            SELECT DISTINCT sample_id, lab, tested_at::DATE AS day, {{ registered | join(", ") }}
            FROM _store.observations WHERE end_reason IS NULL
        )
    ) o
    LEFT JOIN _store.registered_particulars r ON r.sample_id = o.sample_id AND r.lab IS NOT DISTINCT FROM o.lab
        AND o.name IS NOT DISTINCT FROM (CASE WHEN NOT r.is_other_column THEN r.name END)
        AND coalesce(o.day BETWEEN first_day AND last_day, o.day IS NULL AND has_undated)
    WHERE coalesce(r.text, o.text) IS NOT NULL
)
SELECT DISTINCT
    g.sample_id, lower(coalesce(g.lab, '')) AS lab, g.day, kind, property,
    coalesce(specification, '') AS specification, text, detail, is_adverse IS TRUE AS is_adverse,
    is_of_material IS TRUE AS is_of_material, first_day, m.day AS last_day, has_undated IS NOT false AS has_undated
FROM unplaced g
LEFT JOIN (SELECT sample_id, lab, first_day, day, has_undated FROM _store.materials {{ with_lab }} WHERE is_tested) m
    ON m.sample_id = g.sample_id AND m.lab IS NOT DISTINCT FROM g.lab
    AND coalesce(g.day BETWEEN first_day AND m.day, g.day IS NULL AND has_undated);

-- Private: the labs and days of the approvals that still hold.
CREATE OR REPLACE VIEW _store.approved_days AS
SELECT sample_id, g.lab, day, decided_by, started_at AS decided_at
FROM _store.approvals JOIN _store.sign_offs USING (sign_off_no) JOIN _store.runs USING (run_id)
JOIN (SELECT DISTINCT sign_off_no, sample_id, lab, day FROM _store.signed_grounds) g USING (sign_off_no, sample_id)
WHERE NOT has_changed;

-- Private: the revisions, with whether something on each no longer stands as it was reported.
CREATE OR REPLACE VIEW _store.judged_issues AS
SELECT
    i.*, revision = max(revision) OVER (PARTITION BY report_number) AS is_latest,
    coalesce(has_changed, c.calibration IS NULL) AS is_changed
FROM _store.issues i
LEFT JOIN _store.sign_offs USING (sign_off_no)
LEFT JOIN _store.calibration_figures c USING (meter_id, calibration_id, calibration);

CREATE OR REPLACE VIEW builtin.issued_files AS
SELECT report_number, revision, language, file, sha256, written_at FROM _store.issue_files;

CREATE OR REPLACE VIEW builtin.issued_reports AS
SELECT
    report_number, revision, sample_id, lab, issued_at, sha256, NOT is_latest OR is_changed AS outdated,
    is_latest, file, meter_id, calibration_id, chosen_lab, since, until, run_id, document, specification, approved_by
FROM _store.judged_issues
LEFT JOIN (
    SELECT report_number, revision, arg_min(sha256, written_at) AS sha256, arg_min(file, written_at) AS file
    FROM _store.issue_files GROUP BY report_number, revision
) USING (report_number, revision);
