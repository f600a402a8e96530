-- For lab managers. These rest on the public views, but for the list of results that others stand in for.

-- Results that were compared for repeatability share a row; any other result has its own.
CREATE OR REPLACE VIEW final_results AS
WITH warned AS (
    SELECT sample_id, result_id, list(code) AS codes, bool_or(code = 'NO_CALIBRATION') AS uncalibrated
    FROM flags WHERE severity <> 'note' GROUP BY sample_id, result_id
), occasions AS (
    SELECT
        r.sample_id, method, quantity, lab, operator, tested_at::DATE AS tested_on, unit,
        count(*)::INTEGER AS n,
        min(value) AS lowest,
        -- In whole units of the last digit, so that binary floats do not decide a tie.
        sum(round(value * 10 ** decimals)::HUGEINT) AS units,
        max(decimals) AS decimals,
        max(uncertainty) AS uncertainty,
        bool_and(in_scope) AS in_scope,
        bool_or(exceeds_repeatability) AS exceeds_repeatability,
        bool_or(exceeds_reproducibility) AS exceeds_reproducibility,
        bool_or(uncalibrated) AS uncalibrated,
        list_sort(list_distinct(flatten(list(codes) FILTER (WHERE codes IS NOT NULL)))) AS codes,
        list_sort(list(r.result_id)) AS result_ids
    FROM result_details r LEFT JOIN warned w ON w.sample_id = r.sample_id AND w.result_id = r.result_id
    ANTI JOIN _store.outdone o ON o.result_id = r.result_id
    GROUP BY
        r.sample_id, method, quantity, lab, operator, tested_at::DATE, unit,
        CASE WHEN exceeds_repeatability IS NULL THEN r.result_id END
)
SELECT
    sample_id, method, quantity, lab, operator, tested_on, n,
    CASE
        WHEN n = 1 THEN lowest
        WHEN NOT exceeds_repeatability
        THEN (units // n + (2 * (units % n) + units // n % 2 > n)::INTEGER)::DOUBLE / 10 ** decimals
    END AS value,
    unit, uncertainty,
    CASE
        WHEN uncalibrated THEN 'no calibration'
        WHEN NOT in_scope THEN 'out of scope'
        WHEN exceeds_repeatability THEN 'repeatability exceeded'
        WHEN exceeds_reproducibility THEN 'reproducibility exceeded'
        WHEN len(codes) > 0 THEN 'warning'
        WHEN coalesce(exceeds_repeatability, exceeds_reproducibility) IS NULL THEN 'not compared'
        ELSE 'accepted'
    END AS verdict,
    nullif(array_to_string(codes, ' '), '') AS flag_codes,
    decimals, result_ids
FROM occasions;

-- A sample's comparisons do not overlap in time, so a result is in the last that began by its day.
CREATE OR REPLACE VIEW lab_comparisons AS
WITH compared AS (
    SELECT
        sample_id, method, quantity, lab, value, exceeds_reproducibility, tested_at::DATE AS tested_on,
        coalesce(tested_at::DATE, DATE '0001-01-01') AS day
    FROM results WHERE exceeds_reproducibility IS NOT NULL
), checks AS (
    SELECT
        sample_id, method, quantity, n, mean, allowed, unit, coalesce(tested_on, DATE '0001-01-01') AS day
    FROM precision_checks WHERE kind = 'reproducibility'
), labs AS (
    SELECT
        r.sample_id, r.method, r.quantity, r.lab, c.n AS labs, c.allowed, c.unit,
        min(r.tested_on) AS tested_on,
        avg(r.value) AS own,
        (c.n * c.mean - avg(r.value)) / (c.n - 1) AS others,
        bool_or(r.exceeds_reproducibility) AS exceeds_reproducibility
    FROM compared r ASOF JOIN checks c
        ON c.sample_id = r.sample_id AND c.method = r.method AND c.quantity = r.quantity AND r.day >= c.day
    GROUP BY r.sample_id, r.method, r.quantity, r.lab, c.day, c.n, c.mean, c.allowed, c.unit
)
SELECT
    sample_id, method, quantity, lab, tested_on, labs,
    round(own, 6) AS lab_mean, round(others, 6) AS others_mean, round(own - others, 6) + 0 AS difference,
    allowed, unit, exceeds_reproducibility
FROM labs;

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
