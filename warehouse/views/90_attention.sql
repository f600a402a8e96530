-- Private: the concerns, with a digest of what each is about and one of what it says.
CREATE OR REPLACE VIEW _store.keyed_concerns AS
SELECT
    * EXCLUDE (figures),
    md5_number_lower(concat_ws('|', kind, coalesce(sample_id, ''), lower(coalesce(lab, '')), property, tested_on, about)) AS key,
    md5_number_lower(coalesce(figures, message_coded)) AS figures
FROM _store.concerns;

{% call(said) with_messages("builtin.attention") %}
SELECT
    item_id, kind, nullif(sample_id, '') AS sample_id, lab, property, {{ said("message") }} AS message, first_run_id,
    tested_on, opened_run_id, started_at AS opened_at
FROM _store.items JOIN _store.keyed_concerns USING (key) LEFT JOIN _store.runs ON run_id = opened_run_id
WHERE NOT is_acknowledged
{% endcall %}

-- Private: the readings that a person has retracted one by one, for reports.
CREATE OR REPLACE VIEW _store.set_aside AS
SELECT
    sample_id, lab, tested_at, observation_id, property, value, text, unit, below_limit, {{ qualifier }} AS qualifier,
    measured_as AS measured_property, measured_value, end_reason_coded AS end_reason
FROM _store.observations WHERE starts_with(end_reason_coded, chr(2) || 'set_aside' || chr(30)) AND NOT is_replaced;

CREATE OR REPLACE VIEW builtin.decisions AS
SELECT
    coalesce(issued_at, started_at) AS decided_at, decided_by, action, sample_id, lab, reason, run_id,
    source_file, observation_id, property, item_id, report_number, revision, message
FROM (
    SELECT DISTINCT action, sample_id, lab, d.reason, d.run_id, source_file
    FROM _store.decisions d LEFT JOIN _store.files USING (file_id)
    UNION ALL BY NAME
    SELECT action, sample_id, lab, reason, run_id, source_file, observation_id, property
    FROM _store.reading_decisions {{ with_lab }}
    UNION ALL BY NAME
    SELECT 'acknowledged' AS action, sample_id, lab, reason, run_id, item_id, property, message FROM _store.acknowledgements
    UNION ALL BY NAME
    SELECT 'approved' AS action, sample_id, lab, reason, run_id FROM _store.approvals JOIN _store.sign_offs USING (sign_off_no)
    UNION ALL BY NAME
    -- A revision that only the file of issued numbers knew has no statements, and nobody of this run issued it.
    SELECT 'issued' AS action, sample_id, lab, CASE WHEN statements <> '[]' THEN run_id END AS run_id,
        report_number, revision, issued_at
    FROM _store.issues
) LEFT JOIN (SELECT run_id, started_at, decided_by FROM _store.runs) USING (run_id);
