{# The figures go into words only after the join, which leaves few of them for one sample. #}
{% macro exceeded(kind, members) %}
SELECT
    v.measurement_id, NULL, c.quantity_no, 'EXCEEDS_{{ kind | upper }}', 'error',
    ' {{ members }} differ by ', ' that {{ kind }} allows', c.configured, c.n, c.spread, c.allowed
FROM _store.verdicts v
JOIN _store.checks c ON c.check_id = v.{{ kind }}_check
WHERE v.{{ kind }}_strays > 0 AND v.{{ kind }}_strays & (1 << c.quantity_no) > 0
    AND c.exceeded AND c.between_labs = {{ kind == "reproducibility" }}
{% endmacro %}

{% set ended = "(SELECT measurement_id FROM _store.standings WHERE end_reason IS NOT NULL)" %}
CREATE OR REPLACE VIEW flags AS
SELECT
    {{ result_id }} AS result_id, method, quantity, sample_id, lab, code, severity,
    CASE WHEN allowance IS NULL THEN words ELSE concat(
        n, words, round(spread, 4), ' ', unit, ', more than the ', round(allowed, 4), allowance,
        ' (', precision_clause, CASE WHEN configured THEN ', with limits from the configuration' END, ')'
    ) END AS message
FROM _store.all_measurements
JOIN _store.quantities USING (calculation)
JOIN (
    SELECT
        measurement_id, quantity AS of_quantity, NULL::UTINYINT AS of_quantity_no, code, severity,
        message AS words, NULL::VARCHAR AS allowance, NULL::BOOLEAN AS configured,
        NULL::INTEGER AS n, NULL::DOUBLE AS spread, NULL::DOUBLE AS allowed
    FROM _store.findings
    UNION ALL
    SELECT measurement_id, NULL, NULL, 'AMENDED', 'note', amended, NULL, NULL, NULL, NULL, NULL
    FROM _store.standings WHERE amended IS NOT NULL
    UNION ALL
    SELECT measurement_id, NULL, NULL, 'POSSIBLE_CORRECTION', 'warning', possible_correction,
        NULL, NULL, NULL, NULL, NULL
    FROM _store.standings WHERE possible_correction IS NOT NULL
    UNION ALL
    {{ exceeded("repeatability", "results of one operator and day") }}
    UNION ALL
    {{ exceeded("reproducibility", "labs") }}
) USING (measurement_id)
ANTI JOIN {{ ended }} USING (measurement_id)
WHERE fault IS NULL
    AND coalesce(of_quantity, quantity) = quantity AND coalesce(of_quantity_no, quantity_no) = quantity_no
UNION ALL
-- A later file gave the same test again, but that row was rejected.
SELECT
    coalesce(computation_id, m.measurement_id) * 10 + quantity_no,
    method, quantity, m.sample_id, m.lab, 'POSSIBLE_CORRECTION', 'warning',
    concat(
        min(later.source_file || ' row ' || x.source_row || ' gives this test again, but was rejected: ' || x.reason),
        '. This result may be out of date'
    )
FROM _store.all_measurements m
JOIN _store.faults x ON x.sample_id = m.sample_id AND x.replicate = m.replicate
    AND x.tested_at IS NOT DISTINCT FROM m.tested_at
    AND lower(x.lab) IS NOT DISTINCT FROM lower(m.lab) AND lower(x.operator) IS NOT DISTINCT FROM lower(m.operator)
JOIN _store.files later ON later.file_id = x.file_id
JOIN _store.files own ON own.file_id = m.file_id
JOIN _store.quantities q ON q.calculation = m.calculation
ANTI JOIN {{ ended }} ended ON ended.measurement_id = m.measurement_id
-- As an anti join on both columns, this can crash the planner of DuckDB 1.1.
LEFT JOIN (
    SELECT measurement_id AS repeated_id, max(rank_ns) AS rank_ns FROM _store.repeats JOIN _store.files USING (file_id)
    WHERE void_reason IS NULL AND sighting_id >= read_from_id GROUP BY measurement_id
) again ON repeated_id = m.measurement_id
WHERE m.fault IS NULL AND x.closed_by IS NULL AND later.void_reason IS NULL AND later.rank_ns > own.rank_ns
    AND list_contains(x.calculations, m.calculation) AND coalesce(again.rank_ns < later.rank_ns, true)
GROUP BY 1, 2, 3, 4, 5
UNION ALL
SELECT result_id, method, quantity, sample_id, lab, 'OUT_OF_SPECIFICATION', 'error', message
FROM _store.specification_flags
UNION ALL
SELECT result_id, method, quantity, sample_id, lab, 'OUT_OF_CONTROL', 'error', message FROM _store.lapsed_results;
