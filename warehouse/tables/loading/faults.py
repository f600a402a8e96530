"""When a fault ceases to count: its file has the test again, or another row fills its blank."""

import polars as pl

from transforms.determinations import HOLDERS, PARTIAL_INPUTS, PROPERTIES, STORED
from warehouse.connections import Connection, literal, scalar
from warehouse.frames import among, fetch, registered
from warehouse.tables.determinations import is_among

# One that another file has filled would open again if that file were retracted.
IS_OPEN = "coalesce(closed_by, -1) = -1"
_IS_BLANK = f"awaits_input AND {IS_OPEN}"
# The row has no value at all, and its fault names the properties that it might have given.
_IS_ALONE = f"list_has_any(calculations, {list(PROPERTIES)})"
_THEIRS = "sample_id IN (FROM samples)"
_PAIRS = """SELECT earlier.file_id AS earlier, later.file_id AS later
    FROM {} earlier JOIN {} later USING (source_file)
    WHERE later.rows_read > 0 AND earlier.file_id < later.file_id"""
# A part of its identity that the faulty row lacks may be anything.
_SAME_TEST = """again.subject = coalesce(x.sample_id, x.meter_id)
    AND (x.tested_at IS NULL OR again.tested_at = x.tested_at)
    AND (x.lab IS NULL OR lower(again.lab) = lower(x.lab))
    AND (x.replicate IS NULL OR coalesce(again.replicate, x.replicate) = x.replicate)"""


def close_faults(connection: Connection, file_ids: pl.Series) -> None:
    """Close the faults whose test a new version of their file has again, sound or not.

    A row that names no sample is closed by a version that has any of its file's samples. One that has
    none of them is the next night's export under the same name.
    """
    # Either may be among `file_ids`: a version that is read again brings its faults back.
    with registered(connection, "wanted", file_ids.alias("id")):
        pairs = fetch(
            connection,
            f"""WITH faulty AS (
                FROM _store.files WHERE file_id IN (SELECT file_id FROM _store.faults WHERE {IS_OPEN})
            ), wanted_files AS (FROM _store.files WHERE {among("file_id", file_ids)})
            {_PAIRS.format("faulty", "wanted_files")} UNION
            {_PAIRS.format("(FROM faulty SEMI JOIN wanted_files USING (file_id))", "_store.files")}""",
        )
    if pairs.is_empty():
        return
    faults = f"FROM _store.faults x JOIN pairs ON x.file_id = pairs.earlier WHERE {IS_OPEN}"
    with registered(connection, "pairs", pairs):
        again = _tests(pairs["later"], f"IN (SELECT coalesce(sample_id, meter_id) {faults})")
        connection.execute(
            f"""UPDATE _store.faults x SET closed_by = pairs.later FROM pairs
            WHERE x.file_id = pairs.earlier AND {IS_OPEN}
                AND EXISTS (FROM ({again}) again WHERE again.file_id = pairs.later AND {_SAME_TEST})"""
        )
        if not scalar(connection, f"SELECT true {faults} AND coalesce(sample_id, meter_id) IS NULL LIMIT 1"):
            return
        new, old = (_tests(pairs[name], "IS NOT NULL") for name in ("later", "earlier"))
        connection.execute(
            f"""UPDATE _store.faults x SET closed_by = pairs.later FROM pairs
            WHERE x.file_id = pairs.earlier AND {IS_OPEN}
                AND coalesce(x.sample_id, x.meter_id) IS NULL AND (
                    pairs.earlier NOT IN (SELECT file_id FROM ({old}))
                    OR (pairs.earlier, pairs.later) IN (
                        SELECT old.file_id, new.file_id FROM ({old}) old JOIN ({new}) new USING (subject)))"""
        )


def _tests(file_ids: pl.Series, subjects: str) -> str:
    """The stored, repeated and rejected rows of these files, whose subject meets the condition."""
    within = f"file_id BETWEEN {file_ids.min()!r} AND {file_ids.max()!r}"
    stored = " UNION ALL ".join(
        f"SELECT measurement_id, file_id, {each.subject} AS subject, tested_at, replicate, tester_id "
        f"FROM _store.{name} WHERE assembled IS NULL"
        for name, each in STORED.items()
    )
    return f"""WITH theirs AS MATERIALIZED (
        SELECT measurement_id, file_id, subject, tested_at, replicate, lab
        FROM ({stored}) JOIN _store.testers USING (tester_id) WHERE subject {subjects})
    FROM (
        SELECT * EXCLUDE (measurement_id) FROM theirs
        UNION ALL SELECT r.file_id, subject, tested_at, replicate, lab
        FROM _store.repeats r JOIN theirs USING (measurement_id)
        UNION ALL SELECT file_id, coalesce(sample_id, meter_id) AS subject, tested_at, replicate, lab
        FROM _store.faults WHERE subject IS NOT NULL
    ) WHERE {within}"""


def close_filled_faults(connection: Connection, samples: str, controls: str | None) -> None:
    """A blank is no fault while its row's determinations are part of a result, and is one again after.

    Nor is it one in a sample that matches the pattern `controls`, which needs no other inputs.
    """
    is_control = f"regexp_matches(x.sample_id, {literal(controls)})" if controls else "false"
    theirs = f"{_IS_BLANK} AND NOT {_IS_ALONE} AND {is_among(samples)}"
    faulty = fetch(connection, f"SELECT DISTINCT sample_id FROM _store.faults WHERE {theirs}")
    if faulty.is_empty():
        return
    holders = " UNION ALL ".join(
        f"SELECT measurement_id, tester_id, tested_at FROM _store.{each.name}"
        for each in (PARTIAL_INPUTS, *HOLDERS)
    )
    with registered(connection, "samples", faulty):
        used = fetch(
            connection,
            f"""SELECT DISTINCT m.sample_id, m.lab, m.calculation, d.tested_at
            FROM (FROM _store.all_measurements WHERE {_THEIRS} AND fault IS NULL) m
            JOIN _store.assembled_inputs USING (measurement_id)
            JOIN ({holders}) d ON d.measurement_id = determination_id""",
        )
        with registered(connection, "used", used):
            # A fault that cost several methods stays until each has its result.
            connection.execute(
                f"""UPDATE _store.faults x SET is_filled = {is_control} OR (
                    SELECT count(*) > 0 AND list_has_all(list(calculation), list_distinct(x.calculations))
                    FROM used WHERE used.sample_id = x.sample_id
                        AND used.tested_at IS NOT DISTINCT FROM x.tested_at
                        AND lower(used.lab) IS NOT DISTINCT FROM lower(x.lab)
                ) WHERE {_IS_BLANK} AND NOT {_IS_ALONE} AND {_THEIRS};
                UPDATE _store.faults SET closed_by = CASE WHEN is_filled THEN -1 END
                WHERE {_IS_BLANK} AND NOT {_IS_ALONE} AND {_THEIRS}"""
            )


def close_empty_rows(connection: Connection, span_days: int) -> None:
    """An instrument's row with no value is no fault while another row gives the sample that property."""
    empty = f"{_IS_BLANK} AND {_IS_ALONE}"
    samples = fetch(connection, f"SELECT DISTINCT sample_id FROM _store.faults WHERE {empty}")
    if samples.is_empty():
        return
    with registered(connection, "samples", samples):
        given = fetch(
            connection,
            f"SELECT sample_id, lab, tested_at, property FROM _store.all_determinations "
            f"WHERE is_current AND {_THEIRS}",
        )
    with registered(connection, "given", given):
        connection.execute(
            f"""UPDATE _store.faults x SET is_filled = EXISTS (
                FROM given WHERE given.sample_id = x.sample_id AND list_contains(x.calculations, property)
                    AND lower(given.lab) IS NOT DISTINCT FROM lower(x.lab)
                    AND coalesce(abs(given.tested_at::DATE - x.tested_at::DATE) <= {span_days}, true)
            ) WHERE {empty};
            UPDATE _store.faults SET closed_by = CASE WHEN is_filled THEN -1 END WHERE {empty}"""
        )
