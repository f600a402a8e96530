{# What may be said of a final value, the worst first. #}
{% macro verdict(has_warning) %}
    WHEN exceeds_repeatability THEN 'repeatability exceeded'
    WHEN exceeds_reproducibility THEN 'reproducibility exceeded'
    WHEN {{ has_warning }} THEN 'warning'
    WHEN coalesce(exceeds_repeatability, exceeds_reproducibility) IS NULL THEN 'not compared'
    ELSE 'accepted'
{% endmacro %}

-- Results that were compared for repeatability share a row; any other result has its own.
CREATE OR REPLACE VIEW final_results AS
WITH warned AS (
    SELECT sample_id, result_id, list(code) AS codes FROM flags WHERE severity <> 'note' GROUP BY ALL
), series AS (
    SELECT
        sample_id, method, quantity, lab, operator, tested_at::DATE AS tested_on, unit, repeatability_check,
        count(*)::INTEGER AS n,
        min(value) AS lone_value,
        max(decimals) AS decimals,
        max(uncertainty) AS uncertainty,
        bool_and(in_scope) AS in_scope,
        bool_or(exceeds_repeatability) AS exceeds_repeatability,
        bool_or(exceeds_reproducibility) AS exceeds_reproducibility,
        list_sort(list_distinct(flatten(list(codes) FILTER (WHERE codes IS NOT NULL)))) AS codes,
        list_sort(list(result_id)) AS result_ids
    FROM _store.current_results LEFT JOIN warned USING (sample_id, result_id)
    WHERE is_left_out IS NULL
    GROUP BY
        sample_id, method, quantity, lab, operator, tested_at::DATE, unit, repeatability_check,
        CASE WHEN repeatability_check IS NULL THEN result_id END
)
SELECT
    sample_id, method, quantity, lab, operator, tested_on, n,
    CASE WHEN n = 1 THEN lone_value ELSE final_value END AS value,
    unit, uncertainty,
    CASE
        WHEN list_contains(codes, 'NO_CALIBRATION') THEN 'no calibration'
        WHEN NOT in_scope THEN 'out of scope'
        {{ verdict("len(codes) > 0") }}
    END AS verdict,
    nullif(array_to_string(codes, ' '), '') AS flag_codes,
    decimals, result_ids
FROM series LEFT JOIN (
    SELECT sample_id, quantity, check_id AS repeatability_check, final_value FROM _store.checks WHERE NOT between_labs
) USING (sample_id, quantity, repeatability_check);

-- A series that nothing judges is not stored, since that would take longer than reading it did. Its mean is
-- rounded here, as `transforms.judging.final_values` rounds the others.
CREATE OR REPLACE VIEW builtin.final_values AS
WITH stored AS (FROM _store.measured_series WHERE is_equivalent IS NULL), plain AS (
    SELECT
        sample_id, property, lab_no, operator_no, tested_at::DATE AS tested_on, count(*)::INTEGER AS n,
        avg(value) AS mean, text, bool_or(below_limit) AS below_limit, bool_or(above_limit) AS above_limit,
        min(own_method) AS method,
        bool_or(has_warning) AS has_warning, nullif(bool_or(exceeds), false) AS exceeds_repeatability
    FROM _store.shown_observations o
    -- A limit on another form of the property may have compared them.
    LEFT JOIN (
        SELECT observation_id, true AS has_warning, bool_or(code = 'EXCEEDS_REPEATABILITY') AS exceeds
        FROM _store.observation_flags WHERE severity <> 'note' GROUP BY 1
    ) USING (observation_id)
    ANTI JOIN stored s ON s.sample_id = o.sample_id AND s.property = o.property
        AND s.lab_no IS NOT DISTINCT FROM o.lab_no AND s.operator_no IS NOT DISTINCT FROM o.operator_no
        AND s.tested_on IS NOT DISTINCT FROM o.tested_at::DATE
    WHERE end_reason IS NULL AND NOT is_replaced
    GROUP BY sample_id, property, lab_no, operator_no, tested_at::DATE, text
), rounded AS (
    SELECT *, CASE
        WHEN n = 1 THEN mean
        WHEN exceeds_repeatability IS NULL THEN round_even(round(mean * 10 ** places, 9), 0) / 10 ** places
    END AS value
    FROM (
        SELECT plain.*, coalesce(decimals, greatest(significant_digits - 1 - floor(log10(nullif(abs(mean), 0))), 0)) AS places
        FROM plain JOIN _store.properties USING (property)
    )
)
SELECT
    sample_id, lab, operator, tested_on, property, value, text,
    CASE WHEN value IS NOT NULL THEN {{ qualifier }} END AS qualifier, unit, n,
    coalesce(s.method, limit_method, p.method) AS method, uncertainty, CASE {{ verdict("has_warning") }} END AS verdict,
    false AS is_calculated
FROM (FROM stored UNION ALL BY NAME FROM rounded) s JOIN _store.properties p USING (property) {{ with_names }}
WHERE is_reported
UNION ALL
SELECT
    f.sample_id, lab, operator, tested_on, quantity, value, NULL, NULL, unit, n, coalesce(limit_method, method),
    coalesce(f.uncertainty, t.uncertainty), verdict, true
FROM final_results f LEFT JOIN _store.result_terms t ON t.sample_id = f.sample_id AND t.result_id = f.result_ids[1]
{% if formulas %}
-- A measured value wins over a formula's result of the same day.
ANTI JOIN (
    SELECT sample_id, lab, property, tested_at::DATE AS day FROM _store.observations
    WHERE property IN ({{ formulas | map("literal") | join(", ") }}) AND end_reason IS NULL AND NOT is_missing_from_source
) m ON m.sample_id = f.sample_id AND m.property = quantity AND m.lab IS NOT DISTINCT FROM f.lab
    AND m.day IS NOT DISTINCT FROM tested_on
{% endif %};

CREATE OR REPLACE VIEW lab_comparisons AS
WITH compared AS (
    SELECT
        sample_id, method, quantity, unit, reproducibility_check AS check_id, lab, tested_at::DATE AS tested_on,
        value, 1 AS n, exceeds_reproducibility
    FROM _store.current_results WHERE reproducibility_check IS NOT NULL
    UNION ALL
    SELECT sample_id, NULL, property, unit, reproducibility_check, lab, tested_on, compared_mean, n, exceeds_reproducibility
    FROM _store.measured_series JOIN _store.properties USING (property) {{ with_lab }}
    WHERE reproducibility_check IS NOT NULL
), labs AS (
    SELECT
        sample_id, method, quantity, unit, check_id, lab, min(tested_on) AS tested_on, sum(value * n) / sum(n) AS own,
        bool_or(exceeds_reproducibility) AS exceeds_reproducibility
    FROM compared GROUP BY ALL
), placed AS (
    SELECT labs.*, n, allowed, (sum(own) OVER (PARTITION BY sample_id, quantity, check_id) - own) / (n - 1) AS others
    FROM labs JOIN (FROM _store.checks WHERE between_labs) USING (sample_id, quantity, check_id)
)
SELECT
    sample_id, method, quantity, lab, tested_on, n AS labs,
    round(own, 6) AS lab_mean, round(others, 6) AS others_mean, round(own - others, 6) + 0 AS difference,
    allowed, unit, exceeds_reproducibility
FROM placed;

CREATE OR REPLACE VIEW lab_performance AS
WITH checks AS (
    SELECT lab, tested_on, method, quantity, unit, difference, exceeds_reproducibility AS exceeded
    FROM lab_comparisons
    UNION ALL
    SELECT lab, tested_on, method, quantity, unit, NULL, exceeded
    FROM precision_checks WHERE kind = 'repeatability'
)
SELECT
    lab, date_trunc('month', tested_on)::DATE AS month, method, quantity,
    round(avg(difference), 6) + 0 AS bias,
    unit,
    count(*) - count(difference) AS repeatability_checks,
    count(*) FILTER (WHERE exceeded AND difference IS NULL) AS repeatability_exceeded,
    count(difference) AS reproducibility_checks,
    count(difference) FILTER (WHERE exceeded) AS reproducibility_exceeded,
    avg(exceeded::INTEGER) AS share_exceeded
FROM checks
GROUP BY lab, date_trunc('month', tested_on)::DATE, method, quantity, unit;

CREATE OR REPLACE VIEW expiries AS
WITH dated AS (
    SELECT 'calibration' AS kind, lab, meter_id, calibration_id AS name, due_on AS expires_on
    FROM meter_calibrations WHERE valid AND ended_at IS NULL
    UNION ALL
    -- A name such as RS1 is used again for the next batch.
    SELECT 'reference sample', lab, NULL, sample_id, expires_on
    FROM reference_samples
    QUALIFY row_number() OVER (PARTITION BY lab, sample_id ORDER BY determined_on DESC NULLS LAST) = 1
)
SELECT
    *,
    (expires_on - current_date)::INTEGER AS days_left,
    CASE
        WHEN expires_on < current_date THEN 'expired'
        WHEN expires_on - current_date <= 30 THEN 'expires soon'
        ELSE 'current'
    END AS status
FROM dated WHERE expires_on IS NOT NULL;
