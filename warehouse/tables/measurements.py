"""Reading and rewriting one calculation's stored measurements."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from schemas.columns import DESCRIPTION
from transforms.calculation import Calculation
from warehouse.connections import Connection, scalar
from warehouse.frames import delete_for, fetch, fetch_for, insert, stream
from warehouse.layout.parts import add_measurements, delete_measurements

SIGHTING = ("file_id", "sheet", "source_row", "replicate_given", *DESCRIPTION)
_PIECE_ROWS = 250_000


@dataclass(frozen=True)
class Measurements:
    connection: Connection
    calculation: Calculation
    # Measurements with lower ids have been judged before.
    settled_below: int

    @property
    def table(self) -> str:
        return f"_store.{self.calculation.name}"

    def exist(self, condition: str = "true") -> bool:
        return bool(scalar(self.connection, f"SELECT true FROM {self.table} WHERE {condition} LIMIT 1"))

    def by_subject(self, touched_by: "list[Measurements] | None") -> Iterator[pl.DataFrame]:
        """What judging needs of the subjects that await it in any of `touched_by`, or else of all.

        Rows come in order of `sample`, in pieces that never divide a sample. A subject with only one row
        may be left out, unless that row has or may need a standing.
        """
        calculation, subject = self.calculation, self.calculation.subject
        judged = (
            [each.name for each in calculation.quantities] + ["in_scope"] if calculation.precision else []
        )
        columns = [
            "measurement_id",
            "tester_id",
            "tested_at",
            "replicate",
            "assembled",
            *calculation.extra_identity,
            *judged,
        ]
        query = f"SELECT {subject} AS sample, {', '.join(columns)} FROM {self.table}"
        if touched_by is not None and self.exist(f"measurement_id < {self.settled_below}"):
            is_awaiting = awaiting(self.connection, self.settled_below)
            subjects = " UNION ALL ".join(
                f"SELECT {subject} FROM {each.table} WHERE {is_awaiting}" for each in touched_by
            )
            query = f"""{query} WHERE measurement_id >= {self.settled_below}
                UNION ALL {query} WHERE measurement_id < {self.settled_below} AND {subject} IN ({subjects})"""
        # Most subjects have one row, and finding them is cheaper than sorting them.
        rivalry = (
            ["sample"] if calculation.precision else ["sample", "replicate", *calculation.extra_identity]
        )
        shortlist = f"""SELECT min(hash(sample)) FROM ({query})
            GROUP BY hash({", ".join(rivalry)}) HAVING count(*) > 1
            UNION ALL SELECT hash({subject}) FROM {self.table} WHERE measurement_id IN (
                SELECT measurement_id FROM _store.standings UNION ALL FROM _store.unsettled
                UNION ALL SELECT measurement_id FROM _store.missing)"""
        query = f"FROM ({query}) WHERE hash(sample) IN ({shortlist}) ORDER BY sample"
        return stream_whole_samples(self.connection, query, "sample", _PIECE_ROWS)

    def details(self, ids: pl.Series) -> pl.DataFrame:
        """What tells a repeat from a correction, and where each row stands."""
        columns = ", ".join(("measurement_id", *SIGHTING, *self.calculation.value_columns, "assumed_inputs"))
        return fetch_for(self.connection, f"SELECT {columns} FROM {self.table}", ids)

    def merge_repeats(self, repeats: pl.DataFrame) -> None:
        """Keep only the sighting of rows that repeat their `original_id`."""
        ids = repeats["measurement_id"]
        sightings = repeats.select(*SIGHTING, measurement_id="original_id", sighting_id="measurement_id")
        save_repeats(self.connection, sightings)
        read_again = repeats.filter(pl.col("file_id") == pl.col("original_file_id"))
        if not read_again.is_empty():
            fresh = fetch_for(
                self.connection, "FROM _store.findings WHERE from_reading", read_again["measurement_id"]
            )
            replace_reading_findings(self.connection, read_again, fresh)
        delete_measurements(self.connection, self.calculation, ids)
        delete_for(self.connection, "findings", ids)

    def current(self) -> pl.DataFrame:
        """Whole, and in an order that does not depend on the order of loading."""
        calculation = self.calculation
        verdicts = (f"{each.name}_exceeds_repeatability" for each in calculation.quantities)
        columns = ", ".join(
            (
                *calculation.input_dtypes,
                *calculation.output_dtypes,
                *verdicts,
                "coalesce(possible_correction, words) AS possible_correction",
            )
        )
        return fetch(
            self.connection,
            f"""SELECT {columns} FROM {self.table}_rows
            LEFT JOIN ({rejected_again(calculation)}) USING (measurement_id)
            WHERE is_current ORDER BY ALL""",
        )

    def stored(self, condition: str) -> Iterator[pl.DataFrame]:
        """Whole rows, current or not, in pieces. They may be replaced between pieces."""
        ids = fetch(self.connection, f"SELECT measurement_id FROM {self.table} WHERE {condition} ORDER BY 1")
        for piece in ids.iter_slices(_PIECE_ROWS):
            rows = fetch_for(self.connection, f"FROM {self.table}", piece.to_series())
            yield rows.sort("measurement_id")

    def findings(self, ids: pl.Series) -> pl.DataFrame:
        return fetch_for(self.connection, "FROM _store.findings WHERE NOT from_reading", ids)

    def replace(self, rows: pl.DataFrame, findings: pl.DataFrame) -> None:
        ids = rows["measurement_id"]
        delete_measurements(self.connection, self.calculation, ids)
        delete_for(self.connection, "findings", ids, only="NOT from_reading")
        add_measurements(self.connection, self.calculation, rows)
        insert(self.connection, "findings", findings)


def awaiting(connection: Connection, settled_below: int) -> str:
    """The condition for rows that are new, or whose standing is in doubt."""
    is_new = f"measurement_id >= {settled_below}"
    if not scalar(connection, "SELECT count(*) FROM _store.unsettled"):
        return is_new
    return f"({is_new} OR measurement_id IN (SELECT measurement_id FROM _store.unsettled))"


def save_repeats(connection: Connection, sightings: pl.DataFrame) -> None:
    is_described = any(column.count() for column in sightings if column.name in DESCRIPTION)
    insert(connection, "described_repeats" if is_described else "bare_repeats", sightings)


def replace_reading_findings(connection: Connection, read_again: pl.DataFrame, fresh: pl.DataFrame) -> None:
    """What was assumed while reading each `original_id` is as its latest reading has it."""
    only = "from_reading AND code <> 'MISSING_FROM_SOURCE'"
    delete_for(connection, "findings", read_again["original_id"], only=only)
    fresh = fresh.join(read_again.select("measurement_id", "original_id"), on="measurement_id")
    insert(connection, "findings", fresh.with_columns(measurement_id="original_id").drop("original_id"))


def rejected_again(calculation: Calculation) -> str:
    """SQL for the `measurement_id` and `words` of the tests that a later file gave again in a faulty row."""
    cost = "m.property" if "property" in calculation.extra_identity else repr(calculation.name)
    alike = [
        "lower(x.lab) IS NOT DISTINCT FROM lower(t.lab)",
        "lower(x.operator) IS NOT DISTINCT FROM lower(t.operator)",
        "x.tested_at IS NOT DISTINCT FROM m.tested_at",
    ]
    return f"""SELECT m.measurement_id,
        min(later.source_file || ' row ' || x.source_row
            || ' gives this test again, but was rejected: ' || x.reason) AS words
    FROM _store.faults x
    JOIN _store.files later USING (file_id)
    JOIN _store.{calculation.name} m
        ON m.{calculation.subject} = x.{calculation.subject} AND m.replicate = x.replicate
    JOIN _store.testers t USING (tester_id)
    JOIN _store.files own ON own.file_id = m.file_id
    ANTI JOIN (
        SELECT measurement_id AS repeated_id, rank_ns FROM _store.repeats JOIN _store.files USING (file_id)
        WHERE void_reason IS NULL AND sighting_id >= read_from_id
    ) again ON repeated_id = m.measurement_id AND again.rank_ns >= later.rank_ns
    WHERE x.closed_by IS NULL AND later.void_reason IS NULL AND later.rank_ns > own.rank_ns
        AND list_contains(x.calculations, {cost})
        AND {" AND ".join(alike) if calculation.of_samples else "true"}
    GROUP BY m.measurement_id"""


def stream_whole_samples(
    connection: Connection, query: str, sample: str, rows: int
) -> Iterator[pl.DataFrame]:
    """As `stream`, for a query in order of the column `sample`. No piece divides a sample."""
    held = pl.DataFrame()
    for piece in stream(connection, query, rows):
        joined = pl.concat([held, piece]) if held.width else piece
        if joined.height:
            last_sample_starts = int((joined[sample] != joined[sample][-1]).sum())
            held = joined[last_sample_starts:]
            if last_sample_starts:
                yield joined[:last_sample_starts]
    if held.height:
        yield held
