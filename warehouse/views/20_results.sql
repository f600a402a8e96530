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
    {{ description | join(", ") }}, other_columns, sha256, edition, software_version
FROM _store.all_results
LEFT JOIN _store.editions USING (run_id, calculation)
LEFT JOIN (SELECT run_id, software_version FROM _store.runs) USING (run_id)
WHERE is_current;

CREATE OR REPLACE VIEW result_history AS
SELECT {{ result_columns }}, inputs, edition, ended_at, ended_run_id, end_reason FROM _store.former_results
UNION ALL
SELECT {{ result_columns }}, inputs, edition, NULL, NULL, NULL FROM result_details;

CREATE OR REPLACE VIEW precision_checks AS
SELECT
    CASE WHEN c.between_labs THEN 'reproducibility' ELSE 'repeatability' END AS kind,
    r.method,
    r.quantity,
    r.sample_id,
    CASE WHEN NOT c.between_labs THEN r.lab END AS lab,
    CASE WHEN NOT c.between_labs THEN r.operator END AS operator,
    c.first_day AS tested_on,
    c.n, c.mean, c.spread, c.allowed, c.exceeded, r.unit
FROM _store.all_results r
JOIN _store.checks c ON c.check_id = r.measurement_id AND c.quantity_no = r.quantity_no;

{% macro exceeded(kind, members) %}
SELECT
    r.result_id, r.method, r.quantity, r.sample_id, r.lab,
    'EXCEEDS_{{ kind | upper }}', 'error',
    concat(
        c.n, ' {{ members }} differ by ', round(c.spread, 4), ' ', r.unit, ', more than the ',
        round(c.allowed, 4), ' that {{ kind }} allows (',
        CASE r.calculation
        {% for calculation in calculations if calculation.precision %}
            WHEN {{ calculation.name | literal }} THEN {{ calculation.precision.clause | literal }}
        {% endfor %}
        END,
        CASE WHEN c.configured THEN ', with limits from the configuration' END,
        ')'
    )
FROM _store.all_results r
JOIN _store.checks c ON c.check_id = r.{{ kind }}_check AND c.quantity_no = r.quantity_no
WHERE r.exceeds_{{ kind }} AND c.exceeded AND c.between_labs = {{ kind == "reproducibility" }}
{% endmacro %}

CREATE OR REPLACE VIEW flags AS
SELECT r.result_id, r.method, r.quantity, r.sample_id, r.lab, f.code, f.severity, f.message
FROM _store.all_results r
JOIN (
    SELECT measurement_id, quantity, code, severity, message FROM _store.findings
    UNION ALL
    SELECT measurement_id, NULL, 'AMENDED', 'note', amended FROM _store.standings WHERE amended IS NOT NULL
    UNION ALL
    SELECT measurement_id, NULL, 'POSSIBLE_CORRECTION', 'warning', possible_correction
    FROM _store.standings WHERE possible_correction IS NOT NULL
) f ON f.measurement_id = r.measurement_id
WHERE r.is_current AND coalesce(f.quantity, r.quantity) = r.quantity
UNION ALL
{{ exceeded("repeatability", "results of one operator and day") }}
UNION ALL
{{ exceeded("reproducibility", "labs") }};
