-- Ids that differ are never joined. One that differs only in case, marks and leading zeros is suggested.
{% set bare_id -%}
regexp_replace(regexp_replace(lower(sample_id), '(^|\D)0+(\d)', '\1\2', 'g'), '[^\pL\pN]', '', 'g')
{%- endset %}
CREATE OR REPLACE VIEW builtin.waiting_samples AS
WITH named AS (
    SELECT
        w.*, w.rowid AS waiting_no, t.lab,
        {{ bare_id }} AS bare_id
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
    SELECT DISTINCT sample_id, lab, calculation FROM _store.tests {{ with_lab }}
    WHERE is_current AND sample_id IN (SELECT sample_id FROM _store.waiting WHERE calculation IS NOT NULL)
)
SELECT
    sample_id, lab, method, has, missing, since,
    coalesce(latest >= least(greatest(newest, newest_waiting), current_date::TIMESTAMP) - INTERVAL 30 DAY, true) AS is_recent,
    near_miss, other_lab,
    nullif(concat_ws(
        '; ',
        CASE WHEN method = 'formula' THEN 'it is the formula of ' || quantity END,
        'is it the same sample as ''' || near_miss || '''?',
        'what it lacks is there under ' || other_lab || ', and labs are never mixed: set lab in a profile or [defaults]',
        CASE WHEN list_has_any(ever_had, string_split(missing, ', ')) OR has_result
            THEN 'what it lacks belongs to another measurement: check the dates, or [assembly] max_span_days' END
    ), '') AS note,
    is_needed
FROM (
    SELECT named.*, ever_had, m.sample_id IS NOT NULL AS has_result FROM named LEFT JOIN divided d
        ON d.sample_id = named.sample_id AND d.calculation = named.calculation AND divided_lab IS NOT DISTINCT FROM lab_no
    LEFT JOIN measured m
        ON m.sample_id = named.sample_id AND m.calculation = named.calculation AND m.lab IS NOT DISTINCT FROM named.lab
)
JOIN (SELECT calculation, method, min(quantity) AS quantity FROM _store.quantities GROUP BY ALL) USING (calculation)
LEFT JOIN hints USING (waiting_no),
(SELECT max(tested_at) AS newest FROM _store.tests) AS results,
(SELECT max(latest) AS newest_waiting FROM _store.waiting) AS others;
