-- A sign-off is someone's word for what the database said of a sample: an issued revision, or an approval.
CREATE TABLE _store.sign_offs (
    sign_off_no BIGINT NOT NULL,
    sample_id VARCHAR NOT NULL,
    specifications VARCHAR[],       -- it answers for their verdicts; null for an approval, which answers for all
    holds_below BIGINT NOT NULL,    -- the observations with lower ids were there at the time
    is_former BOOLEAN NOT NULL,     -- its grounds are the few that format 2 recorded
    has_changed BOOLEAN NOT NULL
);

-- The rows of the view `_store.grounds` that each sign-off rests on, as they stood.
CREATE TABLE _store.signed_grounds (
    sign_off_no BIGINT NOT NULL,
    sample_id VARCHAR NOT NULL,
    lab VARCHAR NOT NULL,
    day DATE,
    kind VARCHAR NOT NULL,
    property VARCHAR NOT NULL,
    specification VARCHAR NOT NULL,
    text VARCHAR NOT NULL,
    detail VARCHAR
);

CREATE TABLE _store.approvals (sign_off_no BIGINT NOT NULL, lab VARCHAR, reason VARCHAR, run_id INTEGER NOT NULL);

CREATE TEMP TABLE numbered AS
SELECT *, CASE WHEN sample_id IS NOT NULL THEN row_number() OVER (ORDER BY report_number, revision) END AS sign_off_no
FROM _store.issues;

CREATE TEMP TABLE stated AS
SELECT sign_off_no, sample_id, lower(s.of) AS lab, try_cast(s.day AS DATE) AS day, s.kind, s.specification, s.name, s.verdict, s.outcome
FROM (
    SELECT sign_off_no, sample_id, unnest(from_json(statements, '[{
        "kind": "VARCHAR", "of": "VARCHAR", "day": "VARCHAR", "specification": "VARCHAR",
        "name": "VARCHAR", "verdict": "VARCHAR", "outcome": "VARCHAR"
    }]')) AS s
    FROM numbered WHERE sample_id IS NOT NULL
);

INSERT INTO _store.sign_offs
SELECT
    sign_off_no, sample_id,
    (SELECT coalesce(list(DISTINCT specification), []) FROM stated s WHERE s.sign_off_no = n.sign_off_no AND kind = 'limit'),
    (SELECT next_id FROM _store.state), true, false
FROM numbered n WHERE sample_id IS NOT NULL;

INSERT INTO _store.signed_grounds
SELECT
    sign_off_no, g.sample_id, lower(coalesce(g.lab, '')), tested_at::DATE, if(result_id IS NULL, 'value', 'result'),
    coalesce(property, ''), '',
    CASE
        WHEN result_id IS NULL THEN concat_ws(' ', tested_at, CASE WHEN below_limit THEN '<' END, measured_value, row_number() OVER (
            PARTITION BY sign_off_no, lower(g.lab), tested_at, property, measured_value, below_limit
        ))
        ELSE concat_ws(' ', result_id, in_scope, exceeds_repeatability IS TRUE, exceeds_reproducibility IS TRUE)
    END,
    NULL
FROM _store.issue_grounds g JOIN numbered USING (report_number, revision)
UNION ALL
SELECT sign_off_no, sample_id, lab, day, 'verdict', name, specification, verdict || ', ' || outcome, NULL
FROM stated WHERE kind = 'limit'
UNION ALL
SELECT sign_off_no, sample_id, lab, day, 'warning', name, '', 'OUT_OF_CONTROL', NULL FROM stated WHERE kind = 'lapse';

-- A judged value of another day has no ground here, so a revision that was outdated with one stays so.
INSERT INTO _store.signed_grounds
SELECT sign_off_no, sample_id, '', NULL, 'outdated', '', '', '', NULL
FROM numbered SEMI JOIN rejudged USING (report_number, revision)
WHERE regexp_matches(statements, '"judged": -?\d');

-- tests: the labs and days of its own tests.
CREATE OR REPLACE TABLE _store.issues AS
SELECT
    n.*, if(meter_id IS NULL, 'test report', 'calibration certificate') AS document, NULL::VARCHAR AS specification,
    NULL::VARCHAR AS approved_by, coalesce(tests, []) AS tests, coalesce(result_ids, []) AS result_ids
FROM numbered n LEFT JOIN (
    SELECT report_number, revision, list(DISTINCT {lab: lab, day: tested_at::DATE}) AS tests, list(result_id) AS result_ids
    FROM _store.issue_grounds GROUP BY ALL
) USING (report_number, revision);

DROP TABLE numbered;
DROP TABLE stated;
DROP TABLE _store.issue_grounds;
DROP TABLE rejudged;
