{% set result_columns %}
result_id, method, quantity, sample_id, lab, operator, tested_at, replicate, value, unit, uncertainty,
in_scope, exceeds_repeatability, exceeds_reproducibility, meter_id, calibration_id,
source_file, sheet, source_row, run_id
{% endset %}

CREATE OR REPLACE VIEW results AS SELECT {{ result_columns }} FROM _store.current_results;

CREATE OR REPLACE VIEW result_details AS
SELECT
    {{ result_columns }}, unrounded_value, decimals, inputs, assumed_inputs, steps,
    {{ description | join(", ") }}, other_columns, sha256, edition, software_version,
    {{ particulars | join(", ") }}
FROM (
    {% for calculation in calculations if calculation.quantities %}
    {{ "UNION ALL" if not loop.first }} FROM _store.{{ calculation.name }}_results WHERE is_current
    {% endfor %}
)
LEFT JOIN _store.editions USING (run_id, calculation)
LEFT JOIN (SELECT run_id, software_version FROM _store.runs) USING (run_id);

{% call(said) with_messages("result_history") %}
SELECT
    {{ result_columns }}, inputs, edition, ended_at, ended_run_id, {{ said("end_reason") }} AS end_reason,
    restored_at, restored_run_id, restore_reason
FROM _store.former_results
UNION ALL
SELECT {{ result_columns }}, inputs, edition, NULL, NULL, NULL, NULL, NULL, NULL FROM result_details
{% endcall %}

-- Private: a flag without a quantity is on every result of its test.
CREATE OR REPLACE VIEW _store.flagged_results AS
SELECT
    result_id + quantity_no AS result_id, method, q.quantity, sample_id, lab, code, severity, message, message_coded,
    chart_no, point_no
FROM _store.result_flags f JOIN _store.quantities q USING (calculation) {{ with_lab }}
WHERE has_ended IS NULL AND coalesce(f.quantity, q.quantity) = q.quantity;

{% call(said) with_messages("flags") %}
SELECT result_id, method, quantity, sample_id, lab, code, severity, {{ said("message") }} AS message
FROM _store.flagged_results
{% endcall %}

{% call(said) with_messages("builtin.result_inputs") %}
SELECT
    i.result_id + q.quantity_no AS result_id, o.property, o.value, o.source_file, o.source_row,
    o.unit, o.below_limit, {{ said("o.as_measured") }} AS as_measured, o.instrument, o.operator, o.tested_at, o.sheet,
    o.determination_id, i.sample_id, o.lab, q.method, q.quantity, o.remarks, o.sha256
FROM _store.result_inputs i
JOIN _store.tests t ON t.sample_id = i.sample_id AND t.result_id = i.result_id
JOIN _store.quantities q USING (calculation)
JOIN (
    FROM _store.observations
    {% if calculations | selectattr("is_formula") | list %}
    UNION ALL BY NAME
    SELECT
        result_id AS observation_id, result_id AS determination_id, quantity AS property, false AS below_limit,
        sample_id, lab, operator, tested_at, instrument, value, unit, source_file, sheet, source_row, sha256
    FROM result_details
    {% endif %}
) o ON o.sample_id = i.sample_id AND o.observation_id = i.observation_id
{% endcall %}

CREATE OR REPLACE VIEW precision_checks AS
SELECT
    CASE WHEN between_labs THEN 'reproducibility' ELSE 'repeatability' END AS kind,
    CASE WHEN is_of_results OR p.property IS NULL THEN q.method END AS method, quantity, sample_id,
    CASE WHEN NOT between_labs THEN lab END AS lab,
    CASE WHEN NOT between_labs THEN operator END AS operator,
    tested_on, n, mean, spread, allowed, exceeded, coalesce(q.unit, p.unit) AS unit
FROM _store.checks {{ with_names }}
LEFT JOIN _store.quantities q USING (quantity)
LEFT JOIN _store.properties p ON property = quantity;
