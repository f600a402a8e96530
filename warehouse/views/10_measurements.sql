{# The stored measurements of `source`, current or not, with their standing, names, file and verdicts. #}
{% macro with_standing(calculation, source, verdicts) %}
SELECT
    m.* EXCLUDE (tester_id, replicate, file_id, sheet, source_row, {{ (description + particulars) | join(", ") }}),
    t.lab,
    t.operator,
    t.lab_no,
    t.operator_no,
    coalesce(s.file_id, m.file_id) AS file_id,
    {% for name in ["replicate", "sheet", "source_row"] + description + particulars %}
    CASE WHEN s.measurement_id IS NULL THEN m.{{ name }} ELSE s.{{ name }} END AS {{ name }},
    {% endfor %}
    f.source_file,
    f.sha256,
    s.end_reason IS NULL AND m.fault IS NULL AS is_current,
    s.end_reason,
    s.amended,
    s.possible_correction,
    {% for kind in kinds if verdicts %}
    {{ "v." ~ kind ~ "_check" if calculation.precision else "NULL::BIGINT" }} AS {{ kind }}_check,
    {% for quantity in calculation.quantities %}
    {% if calculation.precision %}
    v.{{ kind }}_strays & {{ 2 ** loop.index0 }} > 0
    {% else %}
    NULL::BOOLEAN
    {% endif %}
        AS {{ quantity.name }}_exceeds_{{ kind }},
    {% endfor %}
    {% endfor %}
FROM {{ source }} m
LEFT JOIN _store.standings s ON s.measurement_id = m.measurement_id
{% if verdicts and calculation.precision %}
LEFT JOIN _store.verdicts v ON v.measurement_id = m.measurement_id
{% endif %}
LEFT JOIN _store.testers t ON t.tester_id = m.tester_id
LEFT JOIN _store.files f ON f.file_id = coalesce(s.file_id, m.file_id)
{% endmacro %}

-- Private.
{% for calculation in stored %}
CREATE OR REPLACE VIEW _store.{{ calculation.name }}_rows AS
{{ with_standing(calculation, "_store." ~ calculation.name, true) }};
{% endfor %}

{% for calculation in calculations %}
-- Private: the current ones, with the columns that analysts see.
CREATE OR REPLACE VIEW _store.{{ calculation.name }}_wide AS
SELECT
    {% if calculation.of_samples %}
    sample_id, lab, operator, tested_at, replicate,
    {% endif %}
    {% for name in calculation.inputs %}{{ name }}, {% endfor %}
    {% for step in calculation.steps %}{{ step.name }}, {% endfor %}
    {% if calculation.quantities %}
    {% for quantity in calculation.quantities %}{{ quantity.name }}, {% endfor %}
    in_scope,
    {% if calculation.precision %}
    {% for kind in kinds %}
    {% for quantity in calculation.quantities %}
    {{ quantity.name }}_exceeds_{{ kind }}{{ " OR" if not loop.last }}
    {% endfor %}
        AS exceeds_{{ kind }},
    {% endfor %}
    {% endif %}
    {% for quantity in calculation.quantities %}{{ quantity.unrounded }}, {% endfor %}
    {% endif %}
    {% for name in calculation.input_dtypes if name.endswith("_below_limit") %}
    coalesce({{ name }}, false) AS {{ name }},
    {% endfor %}
    assumed_inputs, {{ description | join(", ") }}, other_columns, source_file, sheet, source_row, run_id,
    {{ particulars | join(", ") }}
FROM _store.{{ calculation.name }}_rows
WHERE is_current;
{% endfor %}

{% macro as_json(names) -%}
json_merge_patch('{}', json_object(
    {%- for name in names %}'{{ name }}',
    {{ "nullif(" ~ name ~ ", false)" if name.endswith("_below_limit") else name }}{{ ", " if not loop.last }}
    {%- endfor -%}
))::VARCHAR
{%- endmacro %}

-- Private: every quantity of every calculation.
CREATE OR REPLACE VIEW _store.quantities AS
SELECT * FROM (VALUES
{% set comma = joiner() %}
{% for calculation in calculations %}
{% for quantity in calculation.quantities %}
    {{ comma() }} (
        {{ calculation.name | literal }}, {{ calculation.method | literal }}, {{ quantity.name | literal }},
        {{ loop.index0 }}, {{ quantity.unit | literal }},
        {{ calculation.precision.clause | literal if calculation.precision else "NULL" }}
    )
{% endfor %}
{% endfor %}
) AS listed(calculation, method, quantity, quantity_no, unit, precision_clause);

{# The caller's expression for the row's quantity, so that a table is scanned once for all of them. #}
{% macro by_quantity(calculation) -%}
CASE quantity_no
{%- for quantity in calculation.quantities %} WHEN {{ loop.index0 }} THEN {{ caller(quantity) }}{% endfor %} END
{%- endmacro %}
{% set result_id = "coalesce(computation_id, measurement_id) * 10 + quantity_no" %}

-- Private: one row per quantity of each of those measurements.
CREATE OR REPLACE VIEW _store.all_results AS
{% for calculation in calculations if calculation.quantities %}
{% set columns = calculation.inputs + (calculation.output_dtypes | list | as_tuple) %}
{{ "UNION ALL" if not loop.first }}
SELECT
    {{ result_id }} AS result_id,
    {{ calculation.method | literal }} AS method,
    quantity, sample_id, lab, operator, tested_at, replicate,
    {% call(q) by_quantity(calculation) %}{{ q.name }}{% endcall %} AS value,
    {% call(q) by_quantity(calculation) %}{{ q.unit_column or q.unit | literal }}{% endcall %} AS unit,
    {% call(q) by_quantity(calculation) %}{{ q.uncertainty_column or "NULL::DOUBLE" }}{% endcall %} AS uncertainty,
    in_scope,
    {% for kind in kinds %}
    {% call(q) by_quantity(calculation) %}{{ q.name }}_exceeds_{{ kind }}{% endcall %} AS exceeds_{{ kind }},
    {% endfor %}
    {% for name in ["meter_id", "calibration_id"] %}
    {{ name if name in columns else "NULL::VARCHAR" }} AS {{ name }},
    {% endfor %}
    source_file, sheet, source_row, run_id,
    {% call(q) by_quantity(calculation) %}{{ q.unrounded }}{% endcall %} AS unrounded_value,
    {% call(q) by_quantity(calculation) %}{{ q.decimals_column or q.decimals }}::INTEGER{% endcall %} AS decimals,
    {{ as_json(calculation.value_columns) }} AS inputs,
    {{ as_json(calculation.steps | map(attribute="name") | list) }} AS steps,
    assumed_inputs, {{ description | join(", ") }}, other_columns, sha256, {{ particulars | join(", ") }},
    {{ calculation.name | literal }} AS calculation,
    is_current, measurement_id
FROM _store.{{ calculation.name }}_rows, (VALUES
    {% for quantity in calculation.quantities %}
    ({{ loop.index0 }}, {{ quantity.name | literal }}){{ "," if not loop.last }}
    {% endfor %}
) AS quantities(quantity_no, quantity)
{% endfor %};

-- Private: what names a measurement. Views that need no more are quicker to plan on this one.
CREATE OR REPLACE VIEW _store.all_measurements AS
SELECT
    calculation, measurement_id, computation_id, sample_id, lab, operator, tested_at, replicate, file_id, fault
FROM (
    {% for calculation in calculations if calculation.quantities %}
    {{ "UNION ALL" if not loop.first }}
    SELECT
        {{ calculation.name | literal }} AS calculation,
        measurement_id, computation_id, sample_id, tester_id, tested_at, replicate, file_id, fault
    FROM _store.{{ calculation.name }}
    {% endfor %}
)
LEFT JOIN _store.testers USING (tester_id);
