{# The caller's expression for the observation's property. #}
{% macro by_property(names) -%}
CASE o.property {% for name in names %} WHEN '{{ name }}' THEN {{ caller(name) }}{% endfor %} END
{%- endmacro %}
{% set qualifier %}CASE WHEN below_limit THEN '<' WHEN above_limit THEN '>' END{% endset %}
{% set converted = sources.values() | unique | list %}

-- Private: the place of each property among the observations of a layout's rows.
CREATE OR REPLACE VIEW _store.places AS
SELECT layout_id, unnest(observed) AS property, unnest(range(len(observed))) AS place FROM _store.layouts;

{# The columns that an observation takes from its row `r`, unless it has a state `s`. #}
{% set of_row %}
coalesce(s.observation_id, r.row_id + o.place) AS observation_id,
coalesce(s.determination_id, r.determination_id, r.row_id) AS determination_id,
r.sample_id, r.tester_id, r.tested_at, o.property, s.converted,
{% for name in ["replicate", "file_id", "sheet", "source_row", "test_methods"] + description + particulars %}
CASE WHEN s.row_id IS NULL THEN r.{{ name }} ELSE s.{{ name }} END AS {{ name }},
{% endfor %}
r.fuel_type, r.volume_unit, r.other_columns,
s.is_missing IS TRUE AS is_missing_from_source, s.is_replaced IS TRUE AS is_replaced,
s.ended_at, s.end_reason, s.end_reason_coded
{% endset %}
{% set with_states %}
LEFT JOIN _store.cell_states s ON s.sample_id = r.sample_id AND s.row_id = r.row_id AND s.property = o.property
WHERE s.row_id IS NULL OR s.observation_id IS NOT NULL
{% endset %}

-- Private: every observation, current or ended. A cell is one as its row has it, unless it has a state.
CREATE OR REPLACE VIEW _store.observations AS
SELECT
    c.* EXCLUDE (cell), coalesce(converted, cell) AS value, lab, lab_no, operator, operator_no, source_file, sha256, run_id,
    CASE WHEN property = 'volume' THEN volume_unit ELSE p.unit END AS unit, test_methods ->> property AS own_method
FROM (
    SELECT
        {{ of_row }},
        {% call(name) by_property(catalogue.measured) %}r.{{ name }}{% endcall %} AS cell, NULL::VARCHAR AS text,
        {% call(name) by_property(censored) %}r.{{ name }}_below_limit{% endcall %} IS TRUE AS below_limit,
        false AS above_limit,
        {% for part in ["as_measured", "as_measured_coded", "measured_as"] %}
        {% call(name) by_property(converted) %}r.{{ name }}_{{ part }}{% endcall %} AS {{ part }},
        {% endfor %}
        CASE measured_as {% for name in sources %} WHEN '{{ name }}' THEN r.{{ name }}{% endfor %} END AS measured_value
    FROM _store.rows r
    JOIN (FROM _store.places WHERE property IN ({{ catalogue.measured | map("literal") | join(", ") }})) o USING (layout_id)
    {{ with_states }}
    UNION ALL
    SELECT
        {{ of_row }},
        r.further.value, r.further.text, r.further.qualifier IS NOT DISTINCT FROM '<', r.further.qualifier IS NOT DISTINCT FROM '>',
        NULL, NULL, NULL, NULL
    FROM (SELECT *, unnest(further_values) AS further FROM _store.rows WHERE further_values IS NOT NULL) r
    JOIN _store.places o ON o.layout_id = r.layout_id AND o.property = r.further.property
    {{ with_states }}
) c
JOIN _store.properties p USING (property)
LEFT JOIN _store.testers USING (tester_id)
LEFT JOIN _store.files USING (file_id)
WHERE coalesce(cell, measured_value) IS NOT NULL OR text IS NOT NULL;

-- Private: the same, with a content by volume as it was measured.
{% set is_by_volume = "measured_as <> 'observed_density_kg_m3'" %}
CREATE OR REPLACE VIEW _store.shown_observations AS
SELECT
    o.* REPLACE (
        CASE WHEN {{ is_by_volume }} THEN measured_as ELSE o.property END AS property,
        CASE WHEN {{ is_by_volume }} THEN measured_value ELSE value END AS value,
        CASE WHEN {{ is_by_volume }} THEN source.unit ELSE o.unit END AS unit,
        CASE WHEN {{ is_by_volume }} THEN NULL ELSE as_measured END AS as_measured
    ),
    {{ qualifier }} AS qualifier
FROM _store.observations o LEFT JOIN _store.properties source ON source.property = measured_as;

-- Private: the same, with the method of the file, or else of the sample's limit, or else of the property.
CREATE OR REPLACE VIEW _store.named_observations AS
SELECT o.*, coalesce(own_method, limit_method, p.method) AS method
FROM _store.shown_observations o JOIN _store.properties p USING (property)
LEFT JOIN (
    SELECT DISTINCT sample_id, property, lab_no, tested_on, limit_method FROM _store.measured_series
    WHERE limit_method IS NOT NULL
) s ON s.sample_id = o.sample_id AND s.property = o.property AND s.lab_no IS NOT DISTINCT FROM o.lab_no
    AND s.tested_on IS NOT DISTINCT FROM o.tested_at::DATE;

{% set observation_columns %}
observation_id, sample_id, lab, operator, instrument, tested_at, replicate, property, value, text, qualifier, unit,
method, source_file, sheet, source_row, as_measured, is_missing_from_source
{% endset %}
CREATE OR REPLACE VIEW builtin.observations AS
SELECT {{ observation_columns }} FROM _store.named_observations WHERE end_reason IS NULL;

CREATE OR REPLACE VIEW builtin.observation_history AS
SELECT {{ observation_columns }}, ended_at, end_reason FROM _store.named_observations;

{% call(said) with_messages("builtin.determinations") %}
SELECT
    sample_id, lab, operator, instrument, tested_at, property, value, unit, below_limit,
    {{ said("as_measured") }} AS as_measured, coalesce(measured_as, property) AS measured_property,
    coalesce(measured_value, value) AS measured_value, source_file, sheet, source_row, replicate,
    fuel_type, {{ description | join(", ") }}, customer, description, sampled_at, received_at, other_columns,
    determination_id, is_missing_from_source, sha256
FROM _store.observations
WHERE end_reason IS NULL AND property IN ({{ determined | map("literal") | join(", ") }})
{% endcall %}

-- Private: the flags of determinations, for reports.
CREATE OR REPLACE VIEW _store.determination_flags AS
SELECT
    sample_id, determination_id, property, code, severity, {{ coded("message") }} AS message, lab, tested_at,
    source_file, sheet, source_row
FROM _store.observation_flags JOIN _store.observations USING (sample_id, observation_id);
