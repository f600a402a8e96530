-- Private: each tested id that no register has, with a registered and untested one that it may stand for.
-- They differ only in case, marks and leading zeros; or by one slip, and the test is at most 30 days later.
CREATE OR REPLACE VIEW _store.near_misses AS
WITH untested AS (
    SELECT sample_id, {{ bare_id }} AS bare_id, registered_on FROM _store.materials WHERE NOT is_tested
), unregistered AS (
    SELECT sample_id, {{ bare_id }} AS bare_id, day FROM (
        SELECT DISTINCT sample_id, tested_at::DATE AS day FROM _store.rows
        ANTI JOIN (FROM _store.materials WHERE is_registered) USING (sample_id)
        WHERE sample_id <> '' AND (tested_at IS NULL OR tested_at >= (SELECT min(coalesce(registered_on, DATE '0001-01-01')) FROM untested))
            AND layout_id IN (SELECT layout_id FROM _store.layouts WHERE len(observed) > 0)
    ) ANTI JOIN _store.control_points USING (sample_id)
)
SELECT sample_id, arg_min(near_miss, (rank, near_miss)) AS near_miss FROM (FROM (
    SELECT t.sample_id, r.sample_id AS near_miss, 0 AS rank FROM unregistered t JOIN untested r USING (bare_id)
    UNION ALL
    SELECT t.sample_id, r.sample_id, 1 FROM unregistered t
    JOIN (SELECT *, registered_on + unnest(range(31))::INTEGER AS day FROM untested) r USING (day)
    WHERE damerau_levenshtein(lower(t.sample_id), lower(r.sample_id)) = 1
) QUALIFY rank = min(rank) OVER (PARTITION BY near_miss)) GROUP BY sample_id;

-- A sample that has no stored materials is one material for each lab.
-- Private: `samples`, with whether a material has the sample's undated tests.
CREATE OR REPLACE VIEW _store.samples AS
WITH stored AS (SELECT rowid AS material_no, * FROM _store.materials), tests AS (
    SELECT
        o.sample_id, o.lab_no, material_no, min(tested_at) AS first_tested_at, max(tested_at) AS last_tested_at,
        max(observation_id) AS newest_id,
        {% for name in registered %}
        arg_max(o.{{ name }}, (coalesce(tested_at, TIMESTAMP '0001-01-01'), source_file, source_row)) AS {{ name }},
        {% endfor %}
    FROM _store.observations o
    LEFT JOIN (SELECT material_no, sample_id, lab_no, first_day, day, has_undated FROM stored WHERE is_tested) m
        ON m.sample_id = o.sample_id AND m.lab_no IS NOT DISTINCT FROM o.lab_no
        AND coalesce(tested_at::DATE BETWEEN first_day AND day, tested_at IS NULL AND has_undated)
    WHERE end_reason IS NULL AND NOT is_replaced
        AND (material_no IS NOT NULL OR o.sample_id NOT IN (SELECT sample_id FROM stored))
        AND o.sample_id NOT IN (SELECT sample_id FROM _store.control_points)
    GROUP BY o.sample_id, o.lab_no, material_no
), materials AS (
    SELECT
        coalesce(m.sample_id, t.sample_id) AS sample_id, coalesce(m.lab_no, t.lab_no) AS lab_no,
        {% for name in registered %}coalesce(m.{{ name }}, t.{{ name }}) AS {{ name }}, {% endfor %}
        first_tested_at, last_tested_at, has_undated IS NOT false AS has_undated, newest_id, conforms,
        is_tested, is_testing OR t.sample_id IS NULL AS is_testing, is_registered IS TRUE AS is_registered, other_columns
    FROM stored m FULL JOIN tests t USING (material_no)
), signed AS (
    -- A sign-off holds all of a lab's tests of a day that were loaded at the time.
    SELECT
        sample_id, lab, day, max(holds_below) FILTER (specifications IS NULL) AS approved_below,
        max(holds_below) FILTER (is_latest) AS issued_below
    FROM _store.sign_offs JOIN _store.signed_grounds USING (sign_off_no, sample_id)
    LEFT JOIN (
        SELECT sign_off_no, revision = max(revision) OVER (PARTITION BY report_number) AS is_latest FROM _store.issues
    ) USING (sign_off_no)
    WHERE NOT has_changed GROUP BY ALL
)
SELECT
    m.sample_id, m.lab, fuel_type, customer, description, location, sampled_at, received_at, first_tested_at,
    last_tested_at, conforms,
    CASE
        WHEN NOT is_tested THEN 'registered'
        WHEN is_testing THEN 'testing'
        WHEN newest_id < issued_below THEN 'issued'
        WHEN newest_id < approved_below THEN 'approved'
        ELSE 'complete'
    END AS state,
    sampling_method, is_registered, other_columns, has_undated
FROM (FROM materials {{ with_lab }}) m
LEFT JOIN signed s ON s.sample_id = m.sample_id AND s.lab = lower(coalesce(m.lab, ''))
    AND s.day IS NOT DISTINCT FROM last_tested_at::DATE;

CREATE OR REPLACE VIEW builtin.samples AS
SELECT s.* EXCLUDE (other_columns, has_undated), near_miss, other_columns
FROM _store.samples s LEFT JOIN _store.near_misses USING (sample_id);
