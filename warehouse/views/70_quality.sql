CREATE OR REPLACE VIEW _store.conformance AS
SELECT
    specification, sample_id, lab, property, value, coalesce(unit, own_unit) AS unit, min, max, margin, verdict,
    conforms, reason, rule, coalesce(method, CASE WHEN result_ids IS NOT NULL THEN coalesce(test_method, 'formula') END) AS method,
    tested_on, n, below_limit, decimals, result_ids, is_latest, limit_no,
    text, {{ qualifier }} AS qualifier, above, below, requirement, met_by, test_method, uncertainty,
    unrounded, run_id
FROM _store.verdicts JOIN _store.limits USING (limit_id) {{ with_lab }};

CREATE OR REPLACE VIEW builtin.conformance AS SELECT * EXCLUDE (unrounded, run_id) FROM _store.conformance;

CREATE OR REPLACE VIEW builtin.sample_conformance AS
SELECT
    specification, sample_id, lab, limits[1].conforms AS conforms, limits[1].verdict AS verdict, rule, tested_on,
    {% for name, test in (("failed", "NOT x.conforms"), ("not_judged", "x.conforms IS NULL")) %}
    list_aggregate(list_sort(list_distinct([x.property FOR x IN limits IF {{ test }}])), 'string_agg', ' ')
        AS {{ name }}{{ "," if not loop.last }}
    {% endfor %}
FROM (
    SELECT
        specification, sample_id, lab, rule, max(tested_on) AS tested_on,
        -- What does not conform comes first, then what is not known, and within those the worst verdict:
        -- fail, marginal fail, marginal pass and pass happen to sort in that order.
        list_sort(list({
            'rank': CASE conforms WHEN false THEN 0 WHEN true THEN 2 ELSE 1 END,
            'verdict': verdict, 'conforms': conforms, 'property': property
        })) AS limits
    FROM _store.conformance WHERE is_latest AND met_by IS NULL
    GROUP BY specification, sample_id, lab, rule
);

CREATE OR REPLACE VIEW builtin.control_points AS
SELECT
    sample_id, lab, instrument, property, tested_at, value, centre, sigma, ewma, rules_broken, in_control, reason,
    unit, below_limit, chart_no, point_no, baseline,
    centre - 3 * sigma AS lower_limit, centre + 3 * sigma AS upper_limit,
    centre - ewma_half_width AS ewma_lower_limit, centre + ewma_half_width AS ewma_upper_limit,
    moving_range, moving_range_limit, source_file, sheet, source_row, coalesce(above_limit, false) AS above_limit
FROM _store.control_points;

CREATE OR REPLACE VIEW _store.lapsed_results AS FROM _store.flagged_results WHERE code = 'OUT_OF_CONTROL';

CREATE OR REPLACE VIEW builtin.out_of_control_results AS
SELECT
    r.result_id, r.method, r.quantity, r.sample_id, r.lab, p.sample_id AS control_sample_id, p.instrument,
    p.property, chart_no, point_no, p.tested_at AS point_tested_at, p.rules_broken
FROM _store.lapsed_results r JOIN _store.control_points p USING (chart_no, point_no);

CREATE OR REPLACE VIEW builtin.out_of_control_observations AS
SELECT
    observation_id, o.sample_id, o.lab, o.tested_at, o.property, o.value, o.qualifier, o.unit,
    p.sample_id AS control_sample_id, p.instrument, chart_no, point_no, p.tested_at AS point_tested_at, p.rules_broken
FROM _store.observation_flags
JOIN _store.shown_observations o USING (sample_id, observation_id)
JOIN _store.control_points p USING (chart_no, point_no);

CREATE OR REPLACE VIEW builtin.residual_fuel AS
SELECT * FROM _store.residual_energy_wide UNION ALL BY NAME SELECT * FROM _store.aromaticity_wide;
