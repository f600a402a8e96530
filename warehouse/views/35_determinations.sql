{% set shared %}
measurement_id AS determination_id, sample_id, lab, lab_no, operator, operator_no, tested_at, replicate,
{{ (description + particulars) | join(", ") }}, other_columns, file_id, sha256, source_file, sheet, source_row,
assumed_inputs, end_reason
{% endset %}
{% macro by_property(calculation) -%}
CASE property {% for name in properties_of(calculation) %} WHEN '{{ name }}' THEN {{ caller(name) }}{% endfor %} END
{%- endmacro %}
{% macro unless_assumed(name) -%}
CASE WHEN assumed_inputs IS NULL OR NOT list_contains(string_split(assumed_inputs, ', '), '{{ name }}') THEN {{ name }} END
{%- endmacro %}

-- Private: every determination, current or not. One that a row gives to two methods stands here twice.
-- The second view has only the samples that are being assembled, and chooses them before it does any work.
{% for view, chosen in [("all_determinations", "true"), ("assembling_determinations", "sample_id IN (FROM _store.assembling)")] %}
CREATE OR REPLACE VIEW _store.{{ view }} AS
SELECT
    'partial_inputs' AS holder, {{ shared }}, end_reason IS NULL AS is_current,
    property, value, value_below_limit AS below_limit, as_measured, measured_value, measured_as, measured_at_c,
    fuel_type, volume_unit, temperature_f, temperature_c
FROM ({{ with_standing(stored[-1], "(FROM _store.partial_inputs WHERE " ~ chosen ~ ")", false) }})
{% for calculation in holders %}
UNION ALL
SELECT
    {{ calculation.name | literal }}, {{ shared }}, end_reason IS NULL OR end_reason = {{ absorbed | literal }},
    property,
    {% call(name) by_property(calculation) %}{{ name }}{% endcall %} AS value,
    {% call(name) by_property(calculation) %}
    {{ name ~ "_below_limit" if name ~ "_below_limit" in calculation.input_dtypes else "NULL::BOOLEAN" }}
    {% endcall %},
    {% call(name) by_property(calculation) %}{{ "as_measured ->> '" ~ name ~ "'" if name in converted else "NULL::VARCHAR" }}{% endcall %},
    NULL, NULL, NULL
    {% for name in ["fuel_type", "volume_unit", "temperature_f", "temperature_c"] %}
    , {{ unless_assumed(name) if name in calculation.inputs else "NULL" }}
    {% endfor %}
FROM ({{ with_standing(calculation, "(FROM _store." ~ calculation.name ~ " WHERE " ~ chosen ~ ")", false) }}),
    (VALUES ('{{ properties_of(calculation) | join("'), ('") }}')) AS properties(property)
WHERE assembled IS NULL AND {% call(name) by_property(calculation) %}{{ name }}{% endcall %} IS NOT NULL
    AND (assumed_inputs IS NULL OR NOT list_contains(string_split(assumed_inputs, ', '), property))
{% endfor %};
{% endfor %}

-- Private: the current ones as people see them, with a delivery's temperature as one of its own.
CREATE OR REPLACE VIEW _store.shown_determinations AS
SELECT
    sample_id, lab, operator, instrument, tested_at, shown_property AS property,
    CASE shown_property
        WHEN 'temperature_f' THEN temperature_f WHEN 'temperature_c' THEN temperature_c
        ELSE coalesce(c.value, d.value)
    END AS value,
    CASE shown_property
        {% for name, unit in units.items() if unit %}WHEN '{{ name }}' THEN {{ unit | literal }}
        {% endfor %}
        WHEN 'volume' THEN volume_unit ELSE ''
    END AS unit,
    coalesce(below_limit, false) AS below_limit, as_measured,
    CASE
        WHEN as_measured IS NULL THEN shown_property
        WHEN d.property = 'density_15c_kg_m3' THEN 'observed_density_kg_m3'
        ELSE replace(d.property, 'mass_pct', CASE WHEN as_measured LIKE '%mg/L' THEN 'mg_l' ELSE 'vol_pct' END)
    END AS measured_property,
    CASE
        WHEN as_measured IS NOT NULL THEN ltrim(split_part(as_measured, ' ', 1), '<')::DOUBLE
        WHEN shown_property = 'temperature_f' THEN temperature_f
        WHEN shown_property = 'temperature_c' THEN temperature_c
        ELSE d.value
    END AS measured_value,
    source_file, sheet, source_row, replicate,
    fuel_type, {{ description | join(", ") }}, customer, description, sampled_at, received_at, other_columns,
    determination_id, m.measurement_id IS NOT NULL AS is_missing_from_source, sha256,
    holder, d.property AS held_as, lab_no, operator_no
FROM (
    SELECT *, property AS shown_property FROM _store.all_determinations WHERE is_current
    UNION ALL
    SELECT * FROM _store.all_determinations, (VALUES ('temperature_f'), ('temperature_c')) AS scales(scale)
    WHERE is_current AND property = 'volume' AND holder IN ('partial_inputs', 'pitch')
        AND CASE scale WHEN 'temperature_f' THEN temperature_f ELSE temperature_c END IS NOT NULL
) d
LEFT JOIN _store.conversions c USING (determination_id)
LEFT JOIN _store.missing m ON m.measurement_id = determination_id
ANTI JOIN _store.set_aside a ON a.measurement_id = CASE WHEN holder = 'partial_inputs' THEN determination_id END;

-- A row that gives its density to two methods shows it once, with the first of them.
CREATE OR REPLACE VIEW builtin.determinations AS
SELECT * EXCLUDE (holder, held_as, lab_no, operator_no) FROM _store.shown_determinations d
{% for calculation in holders[:-1] %}
ANTI JOIN (
    SELECT sample_id, lab_no, operator_no, tested_at, replicate, property, value FROM _store.all_determinations
    WHERE holder = {{ calculation.name | literal }} AND is_current
        AND EXISTS (FROM _store.{{ holders[loop.index:] | map(attribute="name") | join(" UNION ALL BY NAME FROM _store.") }})
) first_{{ loop.index }}
    ON d.holder IN ('{{ holders[loop.index:] | map(attribute="name") | join("', '") }}')
    {% set first = "first_" ~ loop.index %}
    {% for name in ["sample_id", "replicate", "property", "value"] %}AND d.{{ name }} = {{ first }}.{{ name }} {% endfor %}
    {% for name in ["lab_no", "operator_no", "tested_at"] %}AND d.{{ name }} IS NOT DISTINCT FROM {{ first }}.{{ name }} {% endfor %}
{% endfor %};

CREATE OR REPLACE VIEW builtin.result_inputs AS
SELECT
    coalesce(m.computation_id, m.measurement_id) * 10 + q.quantity_no AS result_id,
    d.property, d.value, d.source_file, d.source_row,
    d.unit, d.below_limit, d.as_measured, d.instrument, d.operator, d.tested_at, d.sheet, d.determination_id,
    m.sample_id, m.lab, q.method, q.quantity, d.remarks, d.sha256
FROM _store.all_measurements m
JOIN _store.quantities q USING (calculation)
JOIN _store.assembled_inputs i ON i.measurement_id = m.measurement_id
JOIN _store.shown_determinations d ON d.determination_id = i.determination_id AND d.sample_id = m.sample_id
    AND d.held_as = coalesce(i.property, d.held_as)
WHERE m.fault IS NULL;

-- Ids that differ are never joined. One that differs only in case, marks and leading zeros is suggested.
CREATE OR REPLACE VIEW builtin.waiting_samples AS
WITH named AS (
    SELECT
        w.*, w.rowid AS waiting_no, t.lab,
        regexp_replace(regexp_replace(lower(sample_id), '(^|\D)0+(\d)', '\1\2', 'g'), '[^\pL\pN]', '', 'g') AS bare_id
    FROM _store.waiting w LEFT JOIN _store.testers t ON t.tester_id = w.lab_no
    WHERE NOT is_control
), hints AS (
    SELECT
        w.waiting_no,
        min(other.sample_id) FILTER (WHERE other.sample_id <> w.sample_id) AS near_miss,
        min(coalesce(other.lab, 'no lab')) FILTER (WHERE other.sample_id = w.sample_id) AS other_lab
    FROM named w JOIN named other USING (bare_id)
    WHERE (other.sample_id <> w.sample_id OR other.lab_no IS DISTINCT FROM w.lab_no)
        AND list_has_any(string_split(other.has, ', '), string_split(w.missing, ', '))
    GROUP BY w.waiting_no
), divided AS (
    SELECT sample_id, lab_no AS divided_lab, calculation, string_split(string_agg(DISTINCT has, ', '), ', ') AS ever_had
    FROM _store.waiting GROUP BY sample_id, lab_no, calculation HAVING count(*) > 1
), measured AS (
    SELECT DISTINCT sample_id, lab, calculation FROM _store.all_measurements
    ANTI JOIN (FROM _store.standings WHERE end_reason IS NOT NULL) USING (measurement_id)
    WHERE sample_id IN (SELECT sample_id FROM _store.waiting WHERE calculation IS NOT NULL)
)
SELECT
    sample_id, lab, method, has, missing, since,
    coalesce(latest >= least(greatest(newest, newest_waiting), current_date::TIMESTAMP) - INTERVAL 30 DAY, true) AS is_recent,
    near_miss, other_lab,
    nullif(concat_ws(
        '; ',
        'is it the same sample as ''' || near_miss || '''?',
        'what it lacks is there under ' || other_lab || ', and labs are never mixed: set lab in a profile or [defaults]',
        CASE WHEN list_has_any(ever_had, string_split(missing, ', ')) OR has_result
            THEN 'what it lacks belongs to another measurement: check the dates, or [assembly] max_span_days' END
    ), '') AS note
FROM (
    SELECT named.*, ever_had, m.sample_id IS NOT NULL AS has_result FROM named LEFT JOIN divided d
        ON d.sample_id = named.sample_id AND d.calculation = named.calculation AND divided_lab IS NOT DISTINCT FROM lab_no
    LEFT JOIN measured m
        ON m.sample_id = named.sample_id AND m.calculation = named.calculation AND m.lab IS NOT DISTINCT FROM named.lab
)
JOIN (SELECT DISTINCT calculation, method FROM _store.quantities) USING (calculation)
LEFT JOIN hints USING (waiting_no),
(SELECT max(tested_at) AS newest FROM _store.all_measurements) AS results,
(SELECT max(latest) AS newest_waiting FROM _store.waiting) AS others;
