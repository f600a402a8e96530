{% for calculation in calculations if calculation.view %}
CREATE OR REPLACE VIEW {{ "builtin." if calculation.is_opt_in }}{{ calculation.view }} AS SELECT * FROM _store.{{ calculation.name }}_wide;
{% endfor %}

{% for table in catalogue.derived_tables %}
{% call(said) with_messages(table.name) %}
SELECT
    {% for column in table.columns %}{{ said(column.name) ~ " AS" if column.is_message }} "{{ column.name }}", {% endfor %}
FROM _store.{{ table.name }}
{% endcall %}
{% endfor %}

-- The estimate and the net heat from calorimetry share a row where they share an identity.
{% set same_identity %}
h.sample_id = g.sample_id
{% for name in ["lab", "operator", "tested_at", "replicate"] %}
AND h.{{ name }} IS NOT DISTINCT FROM g.{{ name }}
{% endfor %}
{% endset %}
{% set from_gross %}
g.measured_gross_heat_mj_kg, g.hydrogen_mass_pct, g.estimated_hydrogen_pct, g.net_heat_from_gross,
g.net_heat_from_gross_unrounded, g.in_scope AS net_heat_from_gross_in_scope
{% endset %}
CREATE OR REPLACE VIEW heat_of_combustion AS
SELECT h.* EXCLUDE ({{ particulars | join(", ") }}), {{ from_gross }}, h.{{ particulars | join(", h.") }}
FROM _store.heat_wide h LEFT JOIN _store.net_from_gross_wide g ON {{ same_identity }}
UNION ALL BY NAME
SELECT
    g.sample_id, g.lab, g.operator, g.tested_at, g.replicate, g.fuel_type, g.in_scope, {{ from_gross }},
    g.assumed_inputs, g.sampling_method, g.location, g.remarks, g.other_columns,
    g.source_file, g.sheet, g.source_row, g.run_id, g.{{ particulars | join(", g.") }}
FROM _store.net_from_gross_wide g ANTI JOIN _store.heat_wide h ON {{ same_identity }};

CREATE OR REPLACE VIEW coffee_moisture AS
SELECT * EXCLUDE ({{ particulars | join(", ") }}), {{ particulars | join(", ") }} FROM (
    SELECT 'ISO24115' AS method, * FROM _store.routine_readings_wide
    UNION ALL BY NAME
    SELECT 'ISO6673' AS method, *, oven_moisture AS moisture, oven_moisture_unrounded AS moisture_unrounded
    FROM _store.oven_wide
);
