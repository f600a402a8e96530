{% set result_columns %}
result_id, method, quantity, sample_id, lab, operator, tested_at, replicate, value, unit, uncertainty,
in_scope, exceeds_repeatability, exceeds_reproducibility, meter_id, calibration_id,
source_file, sheet, source_row, run_id
{% endset %}

CREATE OR REPLACE VIEW results AS
SELECT {{ result_columns }} FROM _store.all_results WHERE is_current;

CREATE OR REPLACE VIEW result_details AS
SELECT
    {{ result_columns }}, unrounded_value, decimals, inputs, assumed_inputs, steps,
    {{ description | join(", ") }}, other_columns, sha256, edition, software_version,
    {{ particulars | join(", ") }}
FROM _store.all_results
LEFT JOIN _store.editions USING (run_id, calculation)
LEFT JOIN (SELECT run_id, software_version FROM _store.runs) USING (run_id)
WHERE is_current;

CREATE OR REPLACE VIEW result_history AS
SELECT
    {{ result_columns }}, inputs, edition, ended_at, ended_run_id, end_reason,
    restored_at, restored_run_id, restore_reason
FROM _store.former_results
UNION ALL
SELECT {{ result_columns }}, inputs, edition, NULL, NULL, NULL, NULL, NULL, NULL FROM result_details;

CREATE OR REPLACE VIEW precision_checks AS
SELECT
    CASE WHEN c.between_labs THEN 'reproducibility' ELSE 'repeatability' END AS kind,
    q.method,
    q.quantity,
    m.sample_id,
    CASE WHEN NOT c.between_labs THEN m.lab END AS lab,
    CASE WHEN NOT c.between_labs THEN m.operator END AS operator,
    c.first_day AS tested_on,
    c.n, c.mean, c.spread, c.allowed, c.exceeded, q.unit
FROM _store.all_measurements m
JOIN _store.checks c ON c.check_id = m.measurement_id
JOIN _store.quantities q ON q.calculation = m.calculation AND q.quantity_no = c.quantity_no;
