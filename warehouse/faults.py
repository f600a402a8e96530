"""When a rejected row has been dealt with."""

from collections.abc import Sequence

import polars as pl

from transforms.registry import CALCULATIONS
from warehouse.connections import Connection
from warehouse.frames import fetch_for, registered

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
    pairs = fetch_for(
        connection,
        """SELECT earlier.file_id AS earlier, later.file_id AS later
        FROM _store.files later JOIN _store.files earlier USING (source_file)
        WHERE later.rows_read > 0 AND earlier.file_id < later.file_id
            AND earlier.file_id IN (SELECT file_id FROM _store.faults WHERE closed_by IS NULL)""",
        file_ids,
        "later",
    )
    if pairs.is_empty():
        return
    new, old = (_tests(pairs[name].to_list()) for name in ("later", "earlier"))
    with registered(connection, "pairs", pairs):
        connection.execute(
            f"""UPDATE _store.faults x SET closed_by = pairs.later FROM pairs
            WHERE x.file_id = pairs.earlier AND x.closed_by IS NULL
                AND EXISTS (FROM ({new}) again WHERE again.file_id = pairs.later AND {_SAME_TEST})"""
        )
        connection.execute(
            f"""UPDATE _store.faults x SET closed_by = pairs.later FROM pairs
            WHERE x.file_id = pairs.earlier AND x.closed_by IS NULL
                AND coalesce(x.sample_id, x.meter_id) IS NULL AND (
                    pairs.earlier NOT IN (SELECT file_id FROM ({old}) WHERE subject IS NOT NULL)
                    OR (pairs.earlier, pairs.later) IN (
                        SELECT old.file_id, new.file_id FROM ({old}) old JOIN ({new}) new USING (subject)))"""
        )


def _tests(file_ids: Sequence[int]) -> str:
    """The stored and the rejected rows of these files."""
    stored = " UNION ALL ".join(
        f"SELECT file_id, {each.subject} AS subject, tested_at, replicate, tester_id FROM _store.{name}"
        for name, each in CALCULATIONS.items()
    )
    return f"""FROM (
        SELECT file_id, subject, tested_at, replicate, lab
        FROM ({stored}) JOIN _store.testers USING (tester_id)
        UNION ALL SELECT file_id, coalesce(sample_id, meter_id), tested_at, replicate, lab FROM _store.faults
    ) WHERE file_id BETWEEN {min(file_ids)} AND {max(file_ids)}"""
