{# Verdicts are worked out when they are asked for, so a specification costs a load nothing. #}
{% import "values.sql" as values with context %}
{% import "rejections.sql" as rejections with context %}
{% from "grading.sql" import all_finals, graded, listed_limits, names_match with context %}
{% set result_figures = (
    "method_r", "method_big_r", "uncertainty", "own_decimals", "own_unit", "own_factor",
    "open_from", "open_to", "open_because"
) %}

{% macro shown(figure) %}printf('%.7g', {{ figure }}){% endmacro %}

{% macro flags() %}
{% set rows %}
SELECT *, final AS lowest, false AS only_below
FROM ({{ all_finals() }}) result
JOIN {{ listed_limits(limits | selectattr("property.quantity") | list) }} ON limited = property
WHERE {{ values.is_customers() }} AND CASE specification_no
    {% for specification in specifications %}
    WHEN {{ loop.index }} THEN {{ names_match(specification) }}
    {% if specification.applies_to.fuel_type %}
    AND coalesce({{ values.matches("fuel_type", specification.applies_to.fuel_type) }}, (
        SELECT bool_or({{ values.matches("d.fuel_type", specification.applies_to.fuel_type) }})
        FROM _store.all_determinations d
        WHERE d.is_current AND d.sample_id = result.sample_id AND d.lab IS NOT DISTINCT FROM result.lab
            AND coalesce(abs(d.tested_at::DATE - result.day) <= {{ span_days }}, true)
    ), {{ values.matches("default_fuel", specification.applies_to.fuel_type) }})
    {% endif %}
    {% endfor %}
END
{% endset %}
SELECT
    result_id, method, property AS quantity, sample_id, lab,
    concat(
        CASE WHEN n > 1 THEN 'the final result ' END,
        CASE WHEN scale = 1 THEN printf('%.' || own_decimals || 'f', value) ELSE {{ shown("value") }} END,
        rtrim(' ' || unit),
        CASE
            WHEN least_room >= 0 THEN ' is within the margin ' || printf('%.3g', margin) || ' of'
            WHEN value < min THEN ' is below'
            ELSE ' is above'
        END,
        CASE
            WHEN max IS NULL OR value - min < max - value THEN ' the minimum ' || {{ shown("min") }}
            ELSE ' the maximum ' || {{ shown("max") }}
        END,
        ' of ''', specification, ''' (', verdict, ', under the rule ', rule, ')'
    ) AS message
FROM ({{ graded(rows) }})
WHERE NOT conforms
{% endmacro %}

{# A property has three bits, for a value in the limit's own terms, a converted one, and one that left its file. #}
{% macro bit_of(property) -%}
(1::{{ "BIGINT" if limited | length <= 20 else "HUGEINT" }} << (3 * list_position({{ limited }}, {{ property }}) - 3))
{%- endmacro %}

{# No table is read twice and none is joined by sample, so that a query's condition on sample_id reaches them all. #}
{% macro conformance() %}
{% set by_fuel = specifications | selectattr("applies_to.fuel_type") | list %}
{% set by_volume = conversions(limited_inputs) | selectattr("by_volume") | list %}
{% set inputs = limited_inputs + (["density_15c_kg_m3"] if by_volume else []) %}
{# What only shows that a sample was tested shares a row with some property: the windows cost by the row. #}
{% set carrier = (inputs[0] if inputs else "") | literal %}
{% set figures = {"held": "bit_or(bit)", "rejected": "bit_or(rejected)"} %}
{% set bits = {} %}
{% for name in limited %}
{% set _ = bits.update({name: 8 ** loop.index0}) %}
{% endfor %}
{% for each in by_fuel %}
{% set _ = figures.update({"fuel_" ~ loop.index: "bool_or(is_fuel_" ~ loop.index ~ ")"}) %}
{% endfor %}
{% set has_default_fuel = by_fuel and default_fuel %}
{% if has_default_fuel %}
{% set _ = figures.update(default_fuel="max(default_fuel)") %}
{% endif %}
{% if by_volume %}
{% set of_density = " FILTER (WHERE property = 'density_15c_kg_m3')" %}
{% set _ = figures.update(densities="sum(total)" ~ of_density, density_count="sum(n_known)" ~ of_density) %}
{% endif %}
{% set rows %}
WITH tests AS (
    -- A day's determinations of each property, and each result.
    SELECT
        sample_id, lab, day, coalesce(given, {{ carrier }}) AS property, coalesce(form, 0) AS standing,
        {% for each in by_fuel %}
        bool_or({{ values.matches("fuel_type", each.applies_to.fuel_type) }}) AS is_fuel_{{ loop.index }},
        {% endfor %}
        {% if has_default_fuel %}
        CASE WHEN bool_or(is_fuel) THEN {{ default_fuel | literal }} END AS default_fuel,
        {% endif %}
        bit_or(calculation_bit) AS calculations,
        bit_or(rejected) AS rejected,
        bool_or(needs_density) AS needs_density,
        count(given) AS n,
        count(value) AS n_known,
        count(*) FILTER (WHERE below_limit) AS n_below,
        sum(value) AS total,
        sum(CASE WHEN below_limit THEN 0 ELSE value END) AS total_detected,
        min(value) AS smallest,
        max(CASE WHEN below_limit THEN 0 ELSE value END) AS largest
    FROM (
        SELECT * EXCLUDE (operator_no, tested_at, replicate, repeat_key), tested_at::DATE AS day
        FROM (
            SELECT DISTINCT
                sample_id, lab, operator_no, tested_at, replicate, repeat_key, fuel_type, needs_density, value,
                property AS given,
                {% if has_default_fuel %}
                holder <> 'pitch' AND NOT coalesce(measured_property IN ('volume', 'relative_density'), false)
                    AS is_fuel,
                {% endif %}
                below_limit AND property IS NOT NULL AS below_limit,
                CASE WHEN property IS NULL THEN 0 WHEN is_missing THEN 2 WHEN is_direct THEN 0 ELSE 1 END AS form
            FROM ({{ values.determined(inputs) }})
            WHERE property IS NOT NULL {{ "OR fuel_type IS NOT NULL" if by_fuel }}
                OR (NOT is_missing {{ "AND holder = 'partial_inputs'" if not has_default_fuel }})
        )
        UNION ALL BY NAME
        SELECT
            sample_id, lab, tested_at::DATE AS day,
            (fault IS NULL)::BIGINT << list_position({{ calculation_names }}, calculation) AS calculation_bit,
            {{ rejections.lost_results(bits) }} AS rejected
        FROM _store.all_measurements
        ANTI JOIN (
            SELECT measurement_id FROM _store.standings WHERE end_reason IS NOT NULL
            UNION ALL SELECT measurement_id FROM _store.findings WHERE code = 'MISSING_FROM_SOURCE'
        ) USING (measurement_id)
        UNION ALL BY NAME
        {{ rejections.open_faults(bits) }}
    )
    GROUP BY 1, 2, 3, 4, 5
    UNION ALL BY NAME
    {% if limited_results %}
    SELECT * EXCLUDE (fuel_type, method) FROM ({{ all_finals() }})
    {% else %}
    SELECT
        NULL::BIGINT AS result_id, NULL::BIGINT AS occasion, NULL::VARCHAR AS doubt, NULL::VARCHAR AS own_unit,
        NULL::INTEGER AS own_decimals, NULL::VARCHAR AS open_because
        {% for name in ("final", "method_r", "method_big_r", "uncertainty", "own_factor", "open_from", "open_to") %}
        , NULL::DOUBLE AS {{ name }}
        {% endfor %}
    WHERE false
    {% endif %}
), chained AS (
    -- A long gap starts a new chain of tests, taken to be of other material. Undated tests join the last.
    SELECT *, count(CASE WHEN gap > {{ span_days }} THEN 1 END) OVER in_order AS chain FROM (
        SELECT
            *,
            day - lag(day) OVER in_order AS gap,
            row_number() OVER in_order = rank() OVER in_order AS is_first_of_day,
            {% for name, aggregate in figures.items() %}
            {{ aggregate }} OVER (in_order RANGE BETWEEN CURRENT ROW AND CURRENT ROW) AS {{ name }}_of_day,
            {% endfor %}
            {% set whole = "in_order RANGE BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING" %}
            last_value(day IGNORE NULLS) OVER ({{ whole }}) AS latest_day
        FROM (SELECT *, CASE WHEN n > 0 THEN {{ bit_of("property") }} << standing END AS bit FROM tests)
        WHERE {{ values.is_customers() }}
            AND ({% for each in specifications %}{{ " OR " if not loop.first }}{{ names_match(each) }}{% endfor %})
        WINDOW in_order AS (PARTITION BY sample_id, lab ORDER BY day NULLS LAST)
    )
    WINDOW in_order AS (PARTITION BY sample_id, lab ORDER BY day NULLS LAST)
), placed AS (
    SELECT
        *,
        -- The two differ when one calculation has results on two days.
        coalesce(sum(calculations) OVER of_chain <> bit_or(calculations) OVER of_chain, false) AS is_retested,
        coalesce(
            max(day) OVER of_chain - min(day) OVER of_chain > {{ span_days }}
            {% for _ in by_fuel %}
            {% set fuel = "(fuel_" ~ loop.index ~ "_of_day) OVER of_chain" %}
            OR (is_retested AND bool_or{{ fuel }} <> bool_and{{ fuel }})
            {% endfor %},
            false
        ) AS is_standing_name,
        is_standing_name OR is_retested AS is_by_day,
        CASE WHEN is_standing_name THEN day ELSE max(day) OVER of_chain END AS material_day,
        {% for name, aggregate in figures.items() %}{{ aggregate }} OVER of_chain AS {{ name }}_of_chain, {% endfor %}
        {% for each in specifications %}
        {{ names_match(each) }}
        {% if each in by_fuel %}
        {% set fuel = "fuel_" ~ (by_fuel.index(each) + 1) %}
        AND coalesce(
            CASE WHEN is_standing_name THEN {{ fuel }}_of_day END, {{ fuel }}_of_chain
            {{ ", " ~ values.matches("default_fuel_of_chain", each.applies_to.fuel_type) if has_default_fuel }}
        )
        {% endif %}
            AS applies_{{ loop.index }},
        {% endfor %}
        {% if by_volume %}
        CASE
            WHEN is_by_day THEN densities_of_day / density_count_of_day
            ELSE densities_of_chain / density_count_of_chain
        END
        {% else %}
        NULL::DOUBLE
        {% endif %}
            AS density
    FROM chained
    WINDOW of_chain AS (PARTITION BY sample_id, lab, chain)
), paired AS (
    -- Each value meets its limits, unless there is one of a better kind. What was not measured gets a row too.
    SELECT
        *,
        coalesce(CASE WHEN is_standing_name THEN held_of_day ELSE held_of_chain END, 0) & (7 * limit_bit) > 0
            AS is_measured,
        CASE WHEN is_standing_name THEN rejected_of_day ELSE rejected_of_chain END & limit_bit > 0 AS is_rejected,
        CASE WHEN needs_density THEN density ELSE 1 END AS times
    FROM placed, (
        SELECT specification_no, limit_no, {{ bit_of("limited") }} AS limit_bit FROM {{ listed_limits(limits) }}
    )
    WHERE CASE specification_no
        {% for _ in specifications %}WHEN {{ loop.index }} THEN applies_{{ loop.index }} {% endfor %}END
        AND CASE
            WHEN NOT is_measured THEN is_first_of_day
            WHEN bit & (7 * limit_bit) > 0
            THEN (bit - limit_bit) & CASE
                WHEN is_standing_name OR (is_by_day AND standing < 2) THEN held_of_day ELSE held_of_chain
            END = 0
        END
), averaged AS (
    SELECT
        sample_id, lab, specification_no, limit_no, material_day, is_measured,
        any_value(coalesce(material_day = latest_day, true)) AS is_latest,
        coalesce(bool_or(is_rejected), false) AS is_rejected,
        max(day) AS last_day,
        min(day) IS NOT DISTINCT FROM max(day) AS is_one_day,
        list_sort(list(result_id) FILTER (WHERE result_id IS NOT NULL)) AS result_ids,
        {% for name in result_figures %}any_value({{ name }}) AS {{ name }}, {% endfor %}
        any_value(final) AS result,
        CASE WHEN min(standing) = 2 THEN 'missing from source' ELSE any_value(doubt) END AS result_doubt,
        coalesce(any_value(n) FILTER (WHERE result_id IS NOT NULL), sum(n))::INTEGER AS k,
        sum(n_below) AS k_below,
        bool_or(n_known < n OR times IS NULL) AS lacks_density,
        bool_and(needs_density) AS used_density,
        sum(total * times) / k AS mean,
        sum(total_detected * times) / k AS mean_detected,
        max(largest * times) - min(smallest * times) AS spread
    FROM paired
    GROUP BY
        sample_id, lab, specification_no, limit_no, material_day, is_measured,
        CASE WHEN is_measured THEN occasion END,
        CASE WHEN is_measured AND is_by_day THEN day END
)
SELECT
    sample_id, lab, limits.*, is_latest, is_rejected,
    CASE WHEN is_measured THEN last_day ELSE material_day END AS tested_on,
    CASE WHEN is_measured THEN k ELSE 0 END AS n,
    CASE WHEN is_measured AND len(result_ids) > 0 THEN result_ids END AS result_ids,
    {% for name in result_figures if name != "own_factor" %}
    CASE WHEN is_measured THEN {{ name }} END AS {{ name }},
    {% endfor %}
    CASE WHEN limit_method IS NULL THEN 1 ELSE own_factor END AS own_factor,
    {% for name, mean in (("final", "mean"), ("lowest", "mean_detected")) %}
    CASE
        WHEN NOT is_measured OR lacks_density THEN NULL
        -- A converted content has four significant digits, as a lab would report it.
        WHEN used_density THEN printf('%.4g', {{ mean }})::DOUBLE
        ELSE coalesce(result, {{ mean }})
    END AS {{ name }},
    {% endfor %}
    coalesce(is_measured AND k_below > 0, false) AS below_limit,
    coalesce(k_below = k, false) AS only_below,
    CASE
        WHEN NOT is_measured THEN CASE WHEN is_rejected THEN 'rejected row' ELSE 'not measured' END
        WHEN lacks_density THEN 'no density'
        WHEN is_one_day AND round(spread / factor - limit_r * {{ widenings }}[least(k, 100)], 9) > 0
        THEN 'repeatability exceeded'
        ELSE result_doubt
    END AS doubt
FROM averaged JOIN {{ listed_limits(limits) }} USING (specification_no, limit_no)
{% endset %}
SELECT
    specification, sample_id, lab, limited AS property, value, unit, min, max,
    CASE WHEN doubt IS NULL AND NOT is_withheld THEN margin END AS margin,
    CASE WHEN is_withheld OR verdict IS NULL THEN 'no verdict' ELSE verdict END AS verdict,
    CASE WHEN NOT is_withheld THEN conforms END AS conforms,
    CASE
        WHEN doubt IS NOT NULL THEN doubt
        WHEN is_withheld THEN 'rejected row'
        WHEN scale IS NULL THEN 'unknown unit'
        WHEN grade IS NULL THEN 'below detection limit'
    END AS reason,
    rule, limit_method AS method, tested_on, n, below_limit,
    CASE WHEN scale = 1 THEN own_decimals END AS decimals,
    result_ids, is_latest, limit_no
-- A failure stands, but what the rest of the tests would pass, the rejected one might not.
FROM (SELECT *, is_rejected AND conforms IS true AS is_withheld FROM ({{ graded(rows) }}))
{% endmacro %}
