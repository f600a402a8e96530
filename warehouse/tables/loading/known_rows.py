"""A short cut for cumulative exports and for files that are read again: rows that are stored already.

Settling would find each to be a repeat that changes nothing, keep its sighting and delete it. Here it is
never written. Any row that might change something is left to settling, so the outcome is the same. Only
while a recomputation is due would settling also have judged their samples by the new r and R.
"""

from dataclasses import dataclass

import polars as pl

from schemas.frames import Findings, Frame
from transforms.calculation import Calculation
from transforms.registry import DERIVATIONS
from warehouse.connections import Connection, literal, scalar
from warehouse.frames import fetch, fetch_for, registered
from warehouse.layout.parts import filled_columns, storable, stored_dtypes
from warehouse.tables.assembled import unassemble
from warehouse.tables.judgements import RANKED_FILES
from warehouse.tables.measurements import SIGHTING, replace_reading_findings, save_repeats

_LEAST_ROWS = 1000
# Looking means a scan of the stored ids, which must stay cheap beside the batch's own cost.
_MOST_STORED_PER_ROW = 200
_PROBES = 16


@dataclass(frozen=True)
class KnownRows:
    connection: Connection
    calculation: Calculation
    # Measurements with lower ids have been judged, so no two of them are the same.
    settled_below: int

    def without_repeats(
        self, rows: pl.DataFrame, findings: Frame[Findings]
    ) -> tuple[pl.DataFrame, Frame[Findings]]:
        """Record the known rows as sightings, and return the others. Both frames have `measurement_id`."""
        if not self._may_hold_some_of(rows):
            return rows, findings
        found = self._originals(rows).sort("measurement_id")
        if found.is_empty():
            return rows, findings
        places = rows["measurement_id"].search_sorted(found["measurement_id"])
        is_known = pl.zeros(rows.height, pl.UInt8, eager=True).scatter(places, 1) > 0
        repeats = rows.select(self.calculation.subject, *(name for name in SIGHTING if name in rows.columns))
        repeats = repeats.filter(is_known).hstack(found)
        sightings = repeats.drop(self.calculation.subject, "is_read_again")
        names = {"measurement_id": "sighting_id", "original_id": "measurement_id"}
        save_repeats(self.connection, sightings.rename(names))
        self._renew_findings(repeats.filter("is_read_again"), findings)
        rows = rows.filter(~is_known)
        return rows, findings.filter(pl.col("measurement_id").is_in(rows["measurement_id"].implode()))

    def _may_hold_some_of(self, rows: pl.DataFrame) -> bool:
        if rows.height < _LEAST_ROWS or not 1 < self.settled_below <= _MOST_STORED_PER_ROW * rows.height:
            return False
        # Even a repeat has a derivation made again, which then finds that a fault is gone.
        if any(self.calculation in each.sources for each in DERIVATIONS):
            return False
        subject = self.calculation.subject
        probes = rows[subject].gather_every(max(1, rows.height // _PROBES))
        query = f"""SELECT true FROM _store.{self.calculation.name}
            WHERE {subject} IN ({", ".join(map(literal, probes))}) AND measurement_id < ? LIMIT 1"""
        return bool(scalar(self.connection, query, self.settled_below))

    def _originals(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The `original_id` of each row that is in every input and remark like one with no standing."""
        calculation = self.calculation
        compared = {"tester_id", "assumed_inputs", *calculation.input_dtypes} & {*stored_dtypes(calculation)}
        rows = storable(calculation, rows)
        given = [name for name in rows.columns if name in compared]
        absent = sorted(filled_columns(self.connection, calculation.name) & compared - {*given})
        same = [f"{_as_given('new', name)} IS NOT DISTINCT FROM {_as_given('old', name)}" for name in given]
        same += [f"{_as_given('old', name)} IS NULL" for name in absent]
        sheet = "new.sheet" if "sheet" in rows.columns else "NULL"
        place = (
            name for name in ("measurement_id", "file_id", "sheet", "source_row") if name in rows.columns
        )
        with registered(self.connection, "incoming", rows.select(*place, *given)):
            return fetch(
                self.connection,
                f"""WITH ranks AS ({RANKED_FILES}), pairs AS (
                    SELECT new.measurement_id, old.measurement_id AS original_id,
                        new.file_id, old.file_id AS original_file_id,
                        new.source_row = old.source_row AND old.sheet IS NOT DISTINCT FROM {sheet} AS in_place
                    FROM _store.{calculation.name} old JOIN incoming new ON {" AND ".join(same)}
                    WHERE old.measurement_id < {self.settled_below} AND old.assembled IS NULL
                )
                SELECT measurement_id, original_id, own.rank = original.rank AS is_read_again
                FROM pairs JOIN ranks own USING (file_id)
                JOIN ranks original ON original.file_id = original_file_id
                WHERE (own.rank > original.rank OR (own.rank = original.rank AND in_place))
                    AND original_id NOT IN (
                        SELECT measurement_id FROM _store.standings
                        UNION ALL SELECT measurement_id FROM _store.missing)""",
            )

    def _renew_findings(self, read_again: pl.DataFrame, findings: Frame[Findings]) -> None:
        if read_again.is_empty():
            return
        ids, fresh = read_again["original_id"], findings.filter("from_reading")
        former = fetch_for(
            self.connection, "SELECT measurement_id FROM _store.findings WHERE from_reading", ids
        )
        noted = read_again.filter(
            ids.is_in(former.to_series().implode())
            | pl.col("measurement_id").is_in(fresh["measurement_id"].implode())
        )
        replace_reading_findings(self.connection, noted, fresh)
        unassemble(self.connection, self.calculation, noted[self.calculation.subject])


def _as_given(table: str, column: str) -> str:
    return f"nullif({table}.{column}, false)" if column.endswith("_below_limit") else f"{table}.{column}"
