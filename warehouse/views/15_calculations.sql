{# A calculation's results, ended ones too. Only `with_inputs` are they joined to the rows that hold those. #}
{% macro results_of(calculation, with_inputs) %}
{% set shared = restated(calculation) | list %}
SELECT
    r.* EXCLUDE ({{ shared | join(", ") }}), lab, operator, source_file, sha256, end_reason IS NULL AS is_current,
    {% for name in shared if with_inputs %}
    CASE WHEN is_restated THEN r.{{ name }} ELSE cells.{{ name }} END AS {{ name }},
    {% endfor %}
FROM _store.{{ calculation.name }} r
{{ with_names }}
LEFT JOIN (SELECT file_id, source_file, sha256 FROM _store.files) USING (file_id)
{% if with_inputs %}
LEFT JOIN _store.rows cells ON cells.sample_id = r.sample_id AND cells.row_id = r.row_id
{% endif %}
{% endmacro %}

{% macro as_json(names) -%}
json_merge_patch('{}', json_object(
    {%- for name in names %}'{{ name }}', {{ name }}{{ ", " if not loop.last }}{% endfor -%}
))::VARCHAR
{%- endmacro %}

{# The caller's expression for the row's quantity, so that a table is scanned once for all of them. #}
{% macro by_quantity(calculation) -%}
CASE quantity_no
{%- for quantity in calculation.quantities %} WHEN {{ loop.index0 }} THEN {{ caller(quantity) }}{% endfor %} END
{%- endmacro %}

{# One row for each quantity of each result. #}
{% macro quantities_of(calculation, with_inputs) %}
{% set columns = calculation.inputs + (calculation.output_dtypes | list | as_tuple) %}
{% set named = ["meter_id", "calibration_id"] + (calculation.quantities | map(attribute="unit_column") | list) %}
SELECT
    result_id + quantity_no AS result_id, result_id AS first_id,
    {{ calculation.method | literal }} AS method, {{ calculation.name | literal }} AS calculation,
    quantity, sample_id, lab, operator, tested_at, replicate,
    {% call(q) by_quantity(calculation) %}{{ q.column }}{% endcall %} AS value,
    {% call(q) by_quantity(calculation) %}{{ q.unit_column or q.unit | literal }}{% endcall %} AS unit,
    {% call(q) by_quantity(calculation) %}{{ q.uncertainty_column or "NULL::DOUBLE" }}{% endcall %} AS uncertainty,
    {% call(q) by_quantity(calculation) %}{{ q.decimals_column or q.decimals }}::INTEGER{% endcall %} AS decimals,
    {% for kind in kinds %}
    {% call(q) by_quantity(calculation) %}{{ q.column }}_exceeds_{{ kind }}{% endcall %} AS exceeds_{{ kind }}, {{ kind }}_check,
    {% endfor %}
    {% for name in ["meter_id", "calibration_id"] %}
    {{ name if name in columns else "NULL::VARCHAR" }} AS {{ name }},
    {% endfor %}
    in_scope, source_file, sheet, source_row, run_id, is_current, is_left_out,
    {% if with_inputs %}
    {% call(q) by_quantity(calculation) %}{{ q.unrounded }}{% endcall %} AS unrounded_value,
    {{ "formula_inputs" if calculation.is_formula else as_json(calculation.value_columns) }} AS inputs,
    {{ as_json(["formula"] if calculation.is_formula else calculation.steps | map(attribute="name") | list) }} AS steps,
    assumed_inputs, {{ (description + particulars) | join(", ") }}, other_columns, sha256,
    {% endif %}
FROM ({{ results_of(calculation, with_inputs or named | select("in", calculation.inputs) | list) }}), (VALUES
    {% for quantity in calculation.quantities %}
    ({{ loop.index0 }}, {{ quantity.name | literal }}){{ "," if not loop.last }}
    {% endfor %}
) AS quantities(quantity_no, quantity)
{% endmacro %}

{% for calculation in calculations %}
-- Private.
CREATE OR REPLACE VIEW _store.{{ calculation.name }}_rows AS {{ results_of(calculation, true) }};
{% if calculation.quantities %}
CREATE OR REPLACE VIEW _store.{{ calculation.name }}_results AS {{ quantities_of(calculation, true) }};
{% endif %}

-- Private: the current ones, with the columns that analysts see.
CREATE OR REPLACE VIEW _store.{{ calculation.name }}_wide AS
SELECT
    {% if calculation.of_samples %}
    sample_id, lab, operator, tested_at, replicate,
    {% endif %}
    {% for name in calculation.inputs %}{{ name }}, {% endfor %}
    {% for step in calculation.steps %}{{ step.name }}, {% endfor %}
    {% if calculation.quantities %}
    {% for quantity in calculation.quantities %}{{ quantity.column }}, {% endfor %}
    in_scope,
    {% for kind in kinds if calculation.precision %}
    {% for quantity in calculation.quantities %}
    {{ quantity.name }}_exceeds_{{ kind }}{{ " OR" if not loop.last }}
    {% endfor %}
        AS exceeds_{{ kind }},
    {% endfor %}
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

-- Private: the current results of all calculations, without their inputs.
CREATE OR REPLACE VIEW _store.current_results AS
{% for calculation in calculations if calculation.quantities %}
{{ "UNION ALL" if not loop.first }} {{ quantities_of(calculation, false) }} WHERE is_current
{% endfor %};

-- Private: what names a result's test. Views that need no more are quicker to plan on this one.
CREATE OR REPLACE VIEW _store.tests AS
{% for calculation in calculations %}
{{ "UNION ALL" if not loop.first }}
SELECT
    {{ calculation.name | literal }} AS calculation, result_id, sample_id, lab_no, tested_at, file_id, run_id,
    assembled, is_recomputed, end_reason IS NULL AS is_current
FROM _store.{{ calculation.name }}
{% endfor %};
