{# Rejected rows, as the limits that they leave in doubt. `bits` gives each limited property its bit. #}

{# A fault's `calculations` name the methods and the lone determinations that it cost. #}
{% macro open_faults(bits) %}
SELECT
    sample_id, coalesce(known_lab, lab) AS lab, tested_at::DATE AS day,
    list_has_any(calculations, {{ of_fuels }}) AS is_fuel,
    {% for property in limited_properties %}
    {% set always, if_unused = rejections_of(property) %}
    {{ "+" if not loop.first }} CASE WHEN list_has_any(calculations, {{ always }})
        {% if if_unused %}OR (row_was_used IS NOT true AND list_has_any(calculations, {{ if_unused }})){% endif %}
        THEN {{ bits[property.name] }} ELSE 0 END
    {% endfor %}
        AS rejected
FROM _store.faults
LEFT JOIN (SELECT DISTINCT lab AS known_lab FROM _store.testers) ON lower(known_lab) = lower(lab)
-- A row that only has blanks loses no value.
WHERE closed_by IS NULL AND awaits_input IS NOT true AND sample_id IS NOT NULL
    AND list_has_any(calculations, {{ of_tests }})
    AND file_id NOT IN (SELECT file_id FROM _store.files WHERE void_reason IS NOT NULL)
{% endmacro %}

{# A stored row that a recomputation rejected keeps its determinations, and loses only its results. #}
{% macro lost_results(bits) %}
CASE WHEN fault IS NULL THEN 0 ELSE 0
    {% for property in limited_results %}
    + CASE calculation WHEN {{ property.calculation.name | literal }} THEN {{ bits[property.name] }} ELSE 0 END
    {% endfor %}
END
{% endmacro %}
