{% import "values.sql" as values with context %}

{# Each test of a control sample, under the first control that covers it. #}
{% macro tests(sample_ids) %}
{% set is_wanted = "sample_id IN (" ~ sample_ids | map("literal") | join(", ") ~ ")" %}
{% set shared = "sample_id, lab, tested_at, replicate, source_file, sheet, source_row" %}
WITH tests AS (
    {% if charted_inputs %}
    SELECT DISTINCT
        {{ shared }}, instrument, property, below_limit, repeat_key, 1 AS own_factor,
        CASE WHEN NOT needs_density THEN value END AS value
    FROM ({{ values.determined(charted_inputs) }})
    WHERE property IS NOT NULL AND NOT is_missing AND {{ is_wanted }}
    -- A row that gives its property in two forms is one test.
    QUALIFY is_direct OR NOT bool_or(is_direct) OVER (PARTITION BY {{ shared }}, property)
    {% endif %}
    {% for each in charted_results %}
    {{ "UNION ALL BY NAME" if charted_inputs or not loop.first }}
    SELECT
        {{ shared }}, {{ values.instrument(each.calculation) }} AS instrument, {{ each.name | literal }} AS property,
        false AS below_limit, {{ each.name }} AS value,
        {{ values.litres(each.quantity.unit_column) if each.quantity.unit_column else 1 }} AS own_factor
    FROM _store.{{ each.calculation.name }}_rows ANTI JOIN _store.missing USING (measurement_id)
    WHERE is_current AND {{ is_wanted }}
    {% endfor %}
)
SELECT control_no, {{ shared }}, instrument, property, unit, below_limit, round(value * own_factor / factor, 9) AS value
FROM tests JOIN (VALUES
    {% for each in charted %}
    ({{ loop.index0 }}, {{ each.unit | literal }}, {{ each.factor | double }}){{ "," if not loop.last }}
    {% endfor %}
) AS controls(control_no, unit, factor) ON control_no = CASE
    {% for control in controls %}
    WHEN property = {{ charted[loop.index0].name | literal }}
    {% for name in ("sample_id", "lab", "instrument") %} AND {{ values.matches(name, control[name]) }}{% endfor %}
    THEN {{ loop.index0 }}
    {% endfor %}
END
{% endmacro %}

{# The determinations that each of `properties` covers. #}
{% macro forms(properties) %}
(VALUES
    {% for each in conversions(properties | map(attribute="name") | list) %}
    ({{ each.source | literal }}, {{ each.property | literal }}){{ "," if not loop.last }}
    {% endfor %}
) AS forms(source, charted)
{% endmacro %}

{# Joins each test `u` to the lapses of its property, lab and instrument in which it was made. #}
{% macro during_a_lapse() %}
JOIN (
    SELECT l.*, lab, instrument, property
    FROM _store.control_lapses l JOIN _store.control_points USING (chart_no, point_no)
) l ON l.property = u.property AND l.lab IS NOT DISTINCT FROM u.lab
    AND lower(l.instrument) IS NOT DISTINCT FROM lower(u.instrument)
WHERE (coalesce(tested_at > good_before, tested_at >= first_at::DATE) AND coalesce(tested_at < good_after, true))
    OR tested_at BETWEEN first_at AND last_at
    -- Of a test and a point on one day, either may have come first if only one of them has a time.
    {% for point in ("good_before", "first_at", "last_at", "good_after") %}
    OR (tested_at::DATE = {{ point }}::DATE AND least(tested_at, {{ point }}) = {{ point }}::DATE AND tested_at <> {{ point }})
    {% endfor %}
{% endmacro %}

{# The customers' results that rest on what was measured during a lapse of one of `properties`. #}
{% macro lapsed_results(properties) %}
{% set union = joiner("UNION ALL") %}
WITH uses AS (
    {% for property in properties %}
    {% for calculation, columns in users_of(property) %}
    {% set measured %}
    SELECT
        {{ calculation.name | literal }} AS calculation, coalesce(computation_id, m.measurement_id) AS computation,
        m.sample_id, m.lab, {{ property.name | literal }} AS property,
        {{ property.name | literal if property.quantity else "NULL::VARCHAR" }} AS of_quantity
    {% endset %}
    {% if property.quantity or not calculation.is_opt_in %}
    {{ union() }} {{ measured }}, {{ values.instrument(calculation) }} AS instrument, tested_at
    FROM _store.{{ calculation.name }}_rows m
    WHERE is_current
    {% if not property.quantity %}
        AND assembled IS NULL AND coalesce({{ columns | join(", ") }}) IS NOT NULL
        AND NOT coalesce(list_has_any(string_split(assumed_inputs, ', '), {{ columns | list }}), false)
    {% endif %}
    {% endif %}
    {% endfor %}
    {% endfor %}
    {% set inputs = properties | rejectattr("quantity") | list %}
    {% if inputs %}
    -- In an assembled result, each determination has its own instrument and time.
    {{ union() }}
    SELECT calculation, result_id // 10, sample_id, lab, charted, quantity, instrument, tested_at
    FROM builtin.result_inputs
    JOIN _store.quantities USING (quantity)
    JOIN {{ forms(inputs) }} ON source = property
    {% endif %}
)
SELECT DISTINCT
    computation * 10 + quantity_no AS result_id, method, quantity, u.sample_id, u.lab, message, chart_no, point_no
FROM (FROM uses WHERE {{ values.is_customers() }}) u
JOIN _store.quantities q ON q.calculation = u.calculation AND coalesce(of_quantity, quantity) = quantity
{{ during_a_lapse() }}
{% endmacro %}

{# The same for determinations, which a test report shows even if no result rests on them. #}
{% macro lapsed_determinations(properties) %}
SELECT DISTINCT u.sample_id, determination_id, u.source AS property, message
FROM (
    SELECT sample_id, lab, instrument, tested_at, determination_id, source, charted AS property
    FROM _store.all_determinations d JOIN {{ forms(properties) }} ON source = d.property
    WHERE is_current AND {{ values.is_customers() }}
) u
{{ during_a_lapse() }}
{% endmacro %}
