{# The results and determinations that specifications and control charts are about. #}

{% macro result_id(quantity_no) %}coalesce(computation_id, measurement_id) * 10 + {{ quantity_no }}{% endmacro %}

{% macro matches(column, patterns) -%}
{% if patterns %}regexp_matches({{ column }}, {{ patterns | as_regex | literal }}){% else %}true{% endif %}
{%- endmacro %}

{% macro is_customers() -%}
{% if control_pattern %}NOT regexp_matches(sample_id, {{ control_pattern | literal }}){% else %}true{% endif %}
{%- endmacro %}

{# The factor from a delivery's own unit of volume to litres. #}
{% macro litres(unit) -%}
CASE {{ unit }}{% for symbol, size in litres_in.items() %} WHEN {{ symbol | literal }} THEN {{ size | double }}{% endfor %} END
{%- endmacro %}

{% macro instrument(calculation) -%}
{{ "coalesce(instrument, meter_id)" if "meter_id" in calculation.inputs else "instrument" }}
{%- endmacro %}

{# Determinations in the terms of each of `properties`. Those of other properties stay, with a null one.
   A row that gives its density to two methods stands here twice, with the same `repeat_key`. #}
{% macro determined(properties) %}
{% set pairs = conversions(properties) %}
SELECT
    d.* EXCLUDE (property, value),
    wanted.property,
    coalesce(measured_property = wanted.property, false) AS is_direct,
    CASE
        -- What was measured by volume is judged as measured, and not converted to mass and back.
        WHEN wanted.by_volume AND is_direct THEN regexp_extract(as_measured, '[0-9][^ ]*')::DOUBLE
        {% for each in pairs %}
        WHEN pair_no = {{ loop.index }} THEN {{ each.sql }}
        {% endfor %}
    END AS value,
    wanted.by_volume AND NOT is_direct AS needs_density,
    CASE WHEN holder = 'partial_inputs' THEN determination_id ELSE 0 END AS repeat_key
FROM (
    SELECT
        d.* EXCLUDE (value, below_limit),
        coalesce(c.value, d.value) AS value,
        coalesce(below_limit, false) AS below_limit,
        CASE
            WHEN as_measured IS NULL THEN property
            WHEN as_measured LIKE '% by volume' THEN 'water_vol_pct'
            WHEN as_measured LIKE '% mg/L' THEN replace(property, '_mass_pct', '_mg_l')
        END AS measured_property,
        is_replaced IS NOT NULL AS is_missing
    FROM _store.all_determinations d LEFT JOIN _store.conversions c USING (determination_id)
    LEFT JOIN _store.missing gone ON gone.measurement_id = determination_id
    WHERE is_current AND is_replaced IS NOT true
        AND (holder <> 'partial_inputs' OR determination_id NOT IN (FROM _store.set_aside))
) d
LEFT JOIN (VALUES
    (0, '', '', false)
    {% for each in pairs %}
    , ({{ loop.index }}, {{ each.source | literal }}, {{ each.property | literal }}, {{ each.by_volume }})
    {% endfor %}
) AS wanted(pair_no, source, property, by_volume) ON source = d.property
{% endmacro %}

{# The warnings that bear on a verdict. Only their words hold how far the inputs leave the result open. #}
{% macro warnings(quantity) %}
SELECT
    measurement_id,
    bool_or(code = 'MISSING_FROM_SOURCE') AS is_missing,
    max(try_cast(regexp_extract(message, 'the result moves by (\S+)', 1) AS DOUBLE)) AS swing,
    min(try_cast(regexp_extract(message, 'moves the result from (\S+)', 1) AS DOUBLE)) AS moved_from,
    max(try_cast(regexp_extract(message, 'moves the result from \S+ to (\S+)', 1) AS DOUBLE)) AS moved_to
FROM _store.findings
WHERE severity = 'warning' AND code IN ('MISSING_FROM_SOURCE', 'BELOW_DETECTION_LIMIT', 'INPUTS_DISAGREE')
    AND coalesce(quantity = {{ quantity.name | literal }}, true)
GROUP BY measurement_id
{% endmacro %}

{# Each current result of a quantity, with the final result that it is part of, as `final_results` has it. #}
{% macro finals(property) %}
{% set calculation, quantity = property.calculation, property.quantity %}
{% set quantity_no = calculation.quantities.index(quantity) %}
{% set precision = precision_of(calculation) %}
{% set scale = (10 ** quantity.decimals) | double %}
{% set units = "round(c.mean * c.n * " ~ scale ~ ")::BIGINT" %}
SELECT
    {{ result_id(quantity_no) }} AS result_id,
    {{ calculation.method | literal }} AS method,
    {{ quantity.name | literal }} AS property,
    sample_id, lab, tested_at::DATE AS day,
    {% if "fuel_type" in calculation.inputs %}
    CASE WHEN NOT coalesce(contains(assumed_inputs, 'fuel_type'), false) THEN fuel_type END AS fuel_type,
    {{ default_fuel | literal if default_fuel else "NULL::VARCHAR" }} AS default_fuel,
    {% else %}
    NULL::VARCHAR AS fuel_type, NULL::VARCHAR AS default_fuel,
    {% endif %}
    CASE WHEN is_missing THEN 2 ELSE 0 END AS standing,
    least(moved_from, round({{ quantity.unrounded }} - swing / 2, {{ quantity.decimals }})) AS open_from,
    greatest(moved_to, round({{ quantity.unrounded }} + swing / 2, {{ quantity.decimals }})) AS open_to,
    CASE WHEN moved_from IS NOT NULL THEN 'inputs disagree' WHEN swing IS NOT NULL THEN 'below detection limit' END
        AS open_because,
    {% if precision %}
    coalesce(c.check_id, measurement_id) AS occasion,
    coalesce(c.n, 1) AS n,
    CASE
        WHEN c.n IS NULL THEN {{ quantity.name }}
        WHEN NOT c.exceeded
        THEN ({{ units }} // c.n + (2 * ({{ units }} % c.n) + {{ units }} // c.n % 2 > c.n)::INTEGER) / {{ scale }}
    END AS final,
    {% else %}
    measurement_id AS occasion, 1 AS n, {{ quantity.name }} AS final,
    {% endif %}
    CASE
        WHEN is_missing THEN 'missing from source'
        {% if "calibration_id" in calculation.output_dtypes %}
        WHEN calibration_id IS NULL THEN 'no calibration'
        {% endif %}
        WHEN NOT in_scope THEN 'out of scope'
        {% if precision %}
        WHEN c.exceeded THEN 'repeatability exceeded'
        WHEN {{ quantity.name }}_exceeds_reproducibility THEN 'reproducibility exceeded'
        {% endif %}
    END AS doubt,
    {% for name, place in (("method_r", 1), ("method_big_r", 2)) %}
    {% if precision and precision.levels | length > 1 %}
    CASE
        {% for level in precision.levels[:-1] %}
        WHEN final <= {{ ((level[0] + precision.levels[loop.index][0]) / 2) | round(9) | double }} THEN {{ level[place] | double }}
        {% endfor %}
        ELSE {{ precision.levels[-1][place] | double }}
    END
    {% else %}
    {{ (precision.levels[0][place] if precision and precision.levels else none) | double }}
    {% endif %}
        AS {{ name }},
    {% endfor %}
    {{ quantity.uncertainty_column or "NULL::DOUBLE" }} AS uncertainty,
    {{ quantity.decimals_column or quantity.decimals }}::INTEGER AS own_decimals,
    {{ quantity.unit_column or quantity.unit | literal }} AS own_unit,
    {{ litres(quantity.unit_column) if quantity.unit_column else "1::DOUBLE" }} AS own_factor
FROM _store.{{ calculation.name }}_rows m
LEFT JOIN ({{ warnings(quantity) }}) USING (measurement_id)
{% if precision %}
LEFT JOIN (
    SELECT check_id, n, mean, exceeded FROM _store.checks WHERE NOT between_labs AND quantity_no = {{ quantity_no }}
) c ON c.check_id = m.repeatability_check
{% endif %}
WHERE is_current AND {{ result_id(quantity_no) }} NOT IN (FROM _store.outdone)
{% endmacro %}
