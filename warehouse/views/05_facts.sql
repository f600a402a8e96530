{# The views select, join and rename. The rules are in `transforms`, and their outcomes are stored. #}

{# A view with messages comes twice: in English, and for reports under a private name with their codes. #}
{% macro english(name) %}{{ name }}{% endmacro %}
{% macro coded(name) %}coalesce({{ name }}_coded, {{ name }}){% endmacro %}
{% macro with_messages(view) %}
CREATE OR REPLACE VIEW {{ view }} AS {{ caller(english) }};
CREATE OR REPLACE VIEW _store.coded_{{ view.split(".")[-1] }} AS {{ caller(coded) }};
{% endmacro %}

{# Joins that turn the numbers of labs and operators into their names. #}
{% set with_lab %}LEFT JOIN (SELECT tester_id AS lab_no, lab FROM _store.testers) USING (lab_no){% endset %}
{% set with_names %}
{{ with_lab }} LEFT JOIN (SELECT tester_id AS operator_no, operator FROM _store.testers) USING (operator_no)
{% endset %}

{# The properties that the lab's formulas give. #}
{% set formulas = calculations | selectattr("is_formula") | map(attribute="quantities") | map("first") | map(attribute="name") | list %}

-- Private: every quantity of every calculation.
CREATE OR REPLACE VIEW _store.quantities AS
SELECT * FROM (VALUES
{% set comma = joiner() %}
{% for calculation in calculations %}
{% for quantity in calculation.quantities %}
    {{ comma() }} (
        {{ calculation.name | literal }}, {{ calculation.method | literal }}, {{ quantity.name | literal }},
        {{ loop.index0 }}, {{ quantity.unit | literal }}
    )
{% endfor %}
{% endfor %}
) AS listed(calculation, method, quantity, quantity_no, unit);

-- Private: each appearance of a row in a file.
CREATE OR REPLACE VIEW _store.lines AS
SELECT row_id AS line_id, row_id, sample_id, file_id, sheet, source_row FROM _store.rows
UNION ALL
SELECT line_id, row_id, sample_id, x.file_id, x.sheet, x.source_row FROM _store.repeats x JOIN _store.rows USING (row_id);

-- Private: the versions of each path. `turn` orders those that count.
CREATE OR REPLACE VIEW _store.versions AS
SELECT file_id, coalesce(copy_of, file_id) AS content_id, source_file AS path, turn, retracted
FROM _store.files LEFT JOIN (
    SELECT file_id, row_number() OVER (ORDER BY turn_ns, file_id)::INTEGER AS turn FROM (
        -- Known content has its original's rank, which may lie before that of a version it followed.
        SELECT file_id, greatest(rank_ns, max(rank_ns + 1) FILTER (rank_ns = modified_ns) OVER earlier) AS turn_ns
        FROM _store.files
        WHERE void_reason IS NULL AND (rows_read > 0 OR copy_of IN (SELECT file_id FROM _store.files WHERE void_reason IS NULL))
        WINDOW earlier AS (
            PARTITION BY source_file ORDER BY modified_ns, file_id ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        )
    )
) USING (file_id);

-- Private: each version that was read whole, with the one before it. `old` and `new` hold their rows.
CREATE OR REPLACE VIEW _store.version_pairs AS
SELECT
    later_file, old, new, path, a.read_from_id || ' ' || b.read_from_id AS readings,
    a.profile_digest = b.profile_digest AS are_read_alike
FROM (
    SELECT file_id AS later_file, path, content_id AS new, lag(content_id) OVER (PARTITION BY path ORDER BY turn) AS old
    FROM _store.versions WHERE turn IS NOT NULL
) JOIN _store.files a ON a.file_id = old JOIN _store.files b ON b.file_id = new
WHERE b.rows_left_out = 0;
