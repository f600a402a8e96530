"""Accounting for every row of a batch: which were used, and what is wrong with the others."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import polars as pl

from readers.parsed import ParsedRows, Refusal
from schemas.frames import Faults, FileAccounts, Frame, Rejections, empty
from transforms.calculation import Calculation

_LONGEST_RAW_VALUE = 200


class Accounts:
    def __init__(self, refusals: Iterable[Refusal]) -> None:
        self._reasons: dict[int, list[str]] = defaultdict(list)
        self._notes: dict[int, dict[str, None]] = defaultdict(dict)
        self._tables: list[tuple[ParsedRows, pl.DataFrame, int]] = []
        self._rows = [pl.DataFrame(schema={"file_id": pl.Int32, "selected": pl.Boolean})]
        self._faults: list[pl.DataFrame] = []
        self.add_faults(empty(Faults))
        self.add_refusals(refusals)

    def add_table(self, table: ParsedRows, rows: pl.DataFrame, first_row: int, selected: pl.Series) -> None:
        meter = pl.col("meter_id") if "meter_id" in rows.columns else pl.lit(None, pl.String)
        names = rows.select("file_id", "sheet", "sample_id", "lab", "operator", "tested_at", meter_id=meter)
        self._tables.append((table, names, first_row))
        self._rows.append(rows.select("file_id", selected=selected))

    def add_refusals(self, refusals: Iterable[Refusal]) -> None:
        for refusal in refusals:
            sheet = f"sheet '{refusal.sheet}': " if refusal.sheet else ""
            self._reasons[refusal.file_id].append(sheet + refusal.reason)

    def add_note(self, file_ids: pl.Series, note: str) -> None:
        for file_id in file_ids.unique():
            self._notes[file_id][note] = None

    def add_faults(
        self,
        faults: pl.DataFrame,
        calculation: Calculation | None = None,
        replicates: pl.Series | None = None,
    ) -> None:
        """`replicates` has the number that each faulty row took."""
        self._faults.append(
            faults.with_columns(
                method=pl.lit(calculation and calculation.method, pl.String),
                calculation=pl.lit(calculation and calculation.name, pl.String),
                replicate=pl.lit(replicates, pl.Int32),
            )
        )

    def outcome(self, accepted: Sequence[pl.Series]) -> tuple[Frame[Rejections], Frame[FileAccounts]]:
        """The faults as the user sees them, and each file's account."""
        faults = self._distinct_faults()
        located = [
            _located(
                table,
                rows,
                faults.filter(pl.col("row").is_between(first, first + rows.height, "left")),
                first,
            )
            for table, rows, first in self._tables
        ]
        found = [each for each in located if each is not None]
        return pl.concat(found) if found else empty(Rejections), self._accounts(accepted, faults["row"])

    def _distinct_faults(self) -> pl.DataFrame:
        """One line for a fault that cost several methods. A broken row's cells only look blank."""
        column, method = pl.col("column"), pl.col("method")
        faults = pl.concat(self._faults)
        broken = [table.faults.filter(column.is_null())["row"] + first for table, _, first in self._tables]
        if broken:
            faults = faults.filter(column.is_null() | ~pl.col("row").is_in(pl.concat(broken).implode()))
        return (
            faults.unique(maintain_order=True)
            .group_by("row", "column", "reason", maintain_order=True)
            .agg(pl.col("replicate").min(), methods=method.drop_nulls(), calculations="calculation")
            .with_columns(pl.col("methods").list.unique().list.sort().list.join(", ").replace("", None))
            .sort("row", maintain_order=True)
        )

    def _accounts(self, accepted: Sequence[pl.Series], faulty: pl.Series) -> pl.DataFrame:
        rows = pl.concat(self._rows)
        used = pl.zeros(rows.height, pl.UInt8, eager=True)
        for each in accepted:
            used.scatter(each, 1)
        counts = (
            rows.with_columns(
                used=used, faulty=pl.zeros(rows.height, pl.UInt8, eager=True).scatter(faulty, 1)
            )
            .group_by("file_id")
            .agg(
                rows_read=pl.len(),
                rows_accepted=pl.col("used").sum(),
                rows_with_faults=pl.col("faulty").sum(),
                rows_left_out=(~pl.col("selected")).sum(),
            )
        )
        file_ids = list(self._reasons.keys() | self._notes.keys())
        words = pl.DataFrame(
            {
                "file_id": file_ids,
                "reason": ["; ".join(self._reasons[file_id]) or None for file_id in file_ids],
                "notes": [". ".join(self._notes[file_id]) or None for file_id in file_ids],
            },
            schema={"file_id": pl.Int32, "reason": pl.String, "notes": pl.String},
        )
        return counts.join(words, on="file_id", how="full", coalesce=True)


def _located(
    table: ParsedRows, rows: pl.DataFrame, faults: pl.DataFrame, first_row: int
) -> pl.DataFrame | None:
    if faults.is_empty():
        return None
    cells = table.locate(faults.with_columns(pl.col("row") - first_row))
    return cells.select(
        pl.exclude("row", "column", "raw_value"), pl.col("raw_value").str.head(_LONGEST_RAW_VALUE)
    ).hstack(rows[cells["row"]])
