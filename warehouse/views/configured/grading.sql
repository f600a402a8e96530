{# The limits, and the verdict on a value. #}
{% import "values.sql" as values with context %}

{% macro listed_limits(limits) %}
(VALUES
{% for limit in limits %}
    (
        {{ limit.specification_no }}, {{ limit.specification.name | literal }},
        {{ limit.specification.rule | literal }}, {{ limit.limit_no }}, {{ limit.property.name | literal }},
        {{ limit.property.calculation.method | literal if limit.property.calculation else "NULL::VARCHAR" }},
        {{ "NULL::VARCHAR" if limit.property.unit is none else limit.property.unit | literal }},
        {{ limit.property.factor | double }}, {{ limit.stated.min | double }}, {{ limit.stated.max | double }},
        {{ limit.stated.r | double }}, {{ limit.stated.big_r | double }}
    ){{ "," if not loop.last }}
{% endfor %}
) AS limits(
    specification_no, specification, rule, limit_no, limited, limit_method, limit_unit, factor, min, max,
    limit_r, limit_big_r
)
{% endmacro %}

{% macro names_match(specification) -%}
{{ values.matches("sample_id", specification.applies_to.sample_id) }}
AND {{ values.matches("lab", specification.applies_to.lab) }}
{%- endmacro %}

{# `rows` have a limit, and a value from `lowest` to `final`: the two differ where a determination is <x.
   A result whose inputs leave it open from one side of the limit to the other gets no grade.
   DuckDB copies the whole of `grade` into each use of it, so it is a number that is used few times. #}
{% macro graded(rows) %}
SELECT
    *,
    ['fail', 'marginal fail', 'marginal pass', 'pass'][grade] AS verdict,
    grade >= CASE rule WHEN 'supplier' THEN 4 WHEN 'recipient' THEN 2 ELSE 3 END AS conforms
FROM (
    SELECT
        *,
        CASE
            WHEN doubt IS NOT NULL THEN NULL
            WHEN least_room >= 0 THEN 3 + (least_room >= coalesce(margin, 0))::INTEGER
            WHEN most_room < 0 THEN 1 + (most_room >= -coalesce(margin, 0))::INTEGER
            WHEN value = min AND lowest < final THEN 1 + (margin IS NOT NULL)::INTEGER
        END AS grade
    FROM (
        SELECT
            * REPLACE (coalesce(doubt, CASE
                WHEN (round(open_from * scale, 9) < min AND round(open_to * scale, 9) >= min)
                    OR (round(open_from * scale, 9) <= max AND round(open_to * scale, 9) > max)
                THEN open_because
            END) AS doubt),
            coalesce(limit_unit, own_unit) AS unit,
            round(final * scale, 9) AS value,
            round(least(lowest * scale - min, max - final * scale), 9) AS least_room,
            round(least(final * scale - min, max - lowest * scale), 9) AS most_room,
            CASE WHEN NOT only_below THEN round(coalesce(
                uncertainty * scale, 0.59 * sqrt(big_r * big_r - least(r, big_r) ** 2 * (1 - 1 / n))
            ), 9) END AS margin
        FROM (
            SELECT
                *,
                CASE WHEN limit_unit IS NULL OR limit_unit = own_unit THEN 1 ELSE own_factor / factor END AS scale,
                coalesce(limit_r, method_r / factor, 0) AS r,
                coalesce(limit_big_r, method_big_r / factor) AS big_r
            FROM ({{ rows }})
        )
    )
)
{% endmacro %}

{% macro all_finals() %}
{% for property in limited_results %}
{{ "UNION ALL" if not loop.first }} {{ values.finals(property) }}
{% endfor %}
{% endmacro %}
