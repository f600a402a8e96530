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

-- Private: the revisions of which something no longer stands as it was reported.
CREATE OR REPLACE VIEW _store.changed_issues AS
SELECT report_number, revision FROM _store.issue_grounds g
ANTI JOIN (
    SELECT result_id, in_scope, exceeds_repeatability, exceeds_reproducibility FROM results
    WHERE sample_id IN (SELECT sample_id FROM _store.issue_grounds)
) r ON r.result_id = g.result_id AND r.in_scope = g.in_scope
    AND coalesce(r.exceeds_repeatability, false) = coalesce(g.exceeds_repeatability, false)
    AND coalesce(r.exceeds_reproducibility, false) = coalesce(g.exceeds_reproducibility, false)
WHERE g.result_id IS NOT NULL
UNION
SELECT report_number, revision FROM _store.issue_grounds g
ANTI JOIN (
    SELECT * FROM (
        SELECT sample_id, lab, tested_at, property, measured_value, below_limit, false AS above_limit, NULL AS text
        FROM builtin.determinations
        UNION ALL
        SELECT sample_id, lab, tested_at, property, measured_value, below_limit, above_limit, text
        FROM _store.further_observations
    ) WHERE sample_id IN (SELECT sample_id FROM _store.issue_grounds WHERE result_id IS NULL)
) d ON d.sample_id = g.sample_id AND d.property = g.property AND d.measured_value IS NOT DISTINCT FROM g.measured_value
    AND d.below_limit = g.below_limit AND d.above_limit = coalesce(g.above_limit, false)
    AND d.text IS NOT DISTINCT FROM g.text
    AND lower(d.lab) IS NOT DISTINCT FROM lower(g.lab) AND d.tested_at IS NOT DISTINCT FROM g.tested_at
WHERE g.result_id IS NULL
UNION
SELECT report_number, revision FROM _store.issue_particulars p
LEFT JOIN _store.registered_particulars r ON r.sample_id = p.sample_id AND r.name = p.name
    AND r.is_other_column = p.is_other_column AND lower(r.lab) IS NOT DISTINCT FROM lower(p.lab)
    AND coalesce(tested_on BETWEEN first_day AND last_day, tested_on IS NULL AND has_undated)
WHERE coalesce(r.text <> p.text, needs_register)
UNION
SELECT report_number, revision FROM _store.issues
ANTI JOIN _store.calibration_figures USING (meter_id, calibration_id, calibration)
WHERE meter_id IS NOT NULL
UNION
FROM _store.rejudged_issues;

CREATE OR REPLACE VIEW builtin.issued_files AS
SELECT report_number, revision, language, file, sha256, written_at FROM _store.issue_files;

CREATE OR REPLACE VIEW builtin.issued_reports AS
WITH written AS (
    SELECT
        report_number, revision, arg_min(sha256, written_at) AS sha256, arg_min(file, written_at) AS file,
        revision = max(revision) OVER (PARTITION BY report_number) AS is_latest
    FROM _store.issue_files GROUP BY report_number, revision
)
SELECT
    report_number, revision, sample_id, lab, issued_at, sha256,
    NOT is_latest OR is_changed IS NOT NULL AS outdated,
    is_latest, file, meter_id, calibration_id, chosen_lab, since, until, run_id
FROM _store.issues
JOIN written USING (report_number, revision)
LEFT JOIN (SELECT *, true AS is_changed FROM _store.changed_issues) USING (report_number, revision);
