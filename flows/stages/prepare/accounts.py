"""Accounting for every row of a batch: which were used, and what is wrong with the others."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import polars as pl

from readers.parsed import ParsedRows, Refusal
from schemas.columns import COLUMNS
from schemas.frames import Faults, FileAccounts, Frame, Rejections, empty
from transforms.calculation import Calculation
from transforms.converting import SOURCES
from transforms.determinations import PROPERTIES, properties_of
from transforms.inputs import IS_BLANK, unreadable

_LONGEST_RAW_VALUE = 200
_ROW = pl.col("row")


@dataclass(frozen=True)
class _Table:
    """`names` tell which test each row is. `cell_faults` have the `cell` that the file shows for each."""

    parsed: ParsedRows
    names: pl.DataFrame
    cell_faults: pl.DataFrame


class Accounts:
    def __init__(self, refusals: Iterable[Refusal]) -> None:
        self._reasons: dict[int, list[str]] = defaultdict(list)
        self._notes: dict[int, dict[str, None]] = defaultdict(dict)
        self._tables: list[_Table] = []
        self._rows = [pl.DataFrame(schema={"file_id": pl.Int32, "selected": pl.Boolean})]
        self._faults: list[pl.DataFrame] = []
        # Rows that a calculation computed, and rows that gave a determination of their own.
        self._computed: list[pl.Series] = []
        self._determining: list[pl.Series] = []
        # By calculation: its properties, and the rows whose values of them it stored or rejected.
        self._settled: dict[str, tuple[Collection[str], list[pl.Series]]] = {}
        self.add_refusals(refusals)

    def add_table(
        self, table: ParsedRows, rows: pl.DataFrame, cell_faults: pl.DataFrame, selected: pl.Series
    ) -> None:
        meter = pl.col("meter_id") if "meter_id" in rows.columns else pl.lit(None, pl.String)
        test = ("sample_id", "lab", "operator", "tested_at")
        names = rows.select("row", "file_id", "sheet", *test, meter_id=meter)
        self._tables.append(_Table(table, names, cell_faults))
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
        faults: Frame[Faults],
        calculation: Calculation | None = None,
        rows: pl.DataFrame | None = None,
        *,
        awaits_input: bool | pl.Series = False,
    ) -> None:
        """`rows` have the replicate number that each faulty row took."""
        replicates = None
        if rows is not None:
            faulty = rows["row"].search_sorted(faults["row"])
            replicates = rows["replicate"].gather(faulty)
            if unreadable("replicate") in rows.columns:
                replicates = replicates.set(rows[unreadable("replicate")].gather(faulty), None)
        self._faults.append(
            faults.with_columns(
                method=pl.lit((calculation and calculation.method) or None, pl.String),
                calculation=pl.lit(calculation and calculation.name, pl.String),
                replicate=pl.lit(replicates, pl.Int32),
                awaits_input=awaits_input,
            )
        )

    def add_outcome(
        self, calculation: Calculation, rows: pl.DataFrame, faults: Frame[Faults], computed: list[pl.Series]
    ) -> None:
        """A row that only has blanks is rejected until other files fill them, and its values are kept."""
        rejected = faults["row"]
        if faults.height:
            fillable = calculation.looks_up or PROPERTIES if calculation.assembles else ()
            is_blank = (pl.col("column").is_in(fillable) & IS_BLANK).fill_null(False)
            awaits = faults.select(is_blank.all().over("row")).to_series()
            self.add_faults(faults, calculation, rows, awaits_input=awaits)
            rejected = rejected.filter(~awaits)
        self._computed += computed
        if calculation.assembles:
            self._settled[calculation.name] = properties_of(calculation), [*computed, rejected]

    def unsettled(self, names: Iterable[str]) -> dict[str, pl.Series]:
        """For each property, which rows no calculation has stored or rejected it with."""
        holders = {
            name: tuple(each for each, (held, _) in self._settled.items() if name in held) for name in names
        }
        marks = {
            each: ~self._marked([rows for holder in each for rows in self._settled[holder][1]])
            for each in set(holders.values())
        }
        return {name: marks[each] for name, each in holders.items()}

    def add_determinations(
        self, declaration: Calculation, rows: pl.DataFrame, faults: Frame[Faults], stored: list[pl.Series]
    ) -> None:
        """A fault in a cell that the row's results do not rest on rejects nothing, and is only told."""
        self._determining += stored
        if faults.is_empty():
            return
        is_aside = self._marked(self._computed).gather(faults["row"])
        self.add_faults(faults.filter(~is_aside), declaration, rows)
        aside = (
            faults.filter(is_aside).join(rows.select("row", "file_id", "source_row"), on="row").sort("row")
        )
        first = aside.group_by("file_id").agg(pl.col("source_row", "reason").first(), count=pl.len())
        for file_id, number, reason, count in zip(*first, strict=True):
            where = f"row {number}" + f" and {count - 1:,} more" * (count > 1)
            self._notes[file_id][f"{COLUMNS[declaration.name].label} was left out in {where}: {reason}"] = (
                None
            )

    def outcome(self) -> tuple[Frame[Rejections], Frame[FileAccounts]]:
        """The faults as the user sees them, and each file's account."""
        if not any(each.height for each in self._faults):
            is_used = self._marked([*self._computed, *self._determining])
            return empty(Rejections), self._accounts(is_used, empty(Faults)["row"])
        faults, is_determining = self._distinct_faults(), self._marked(self._determining)
        is_held_up = self._marked(
            [faults.filter(pl.col("awaits_input") | pl.col("methods").is_not_null())["row"]]
        )
        is_used = self._marked(self._computed) | (is_determining & ~is_held_up)
        names_its_blank = pl.col("calculations").list.first().is_in(PROPERTIES).fill_null(False)
        faults = faults.with_columns(
            awaits_input=pl.col("awaits_input") & (names_its_blank | is_determining.gather(faults["row"])),
            row_was_used=is_used.gather(faults["row"]),
        )
        found = [located for table in self._tables if (located := _located(table, faults)) is not None]
        return pl.concat(found) if found else empty(Rejections), self._accounts(is_used, faults["row"])

    def _marked(self, rows: Sequence[pl.Series]) -> pl.Series:
        marks = pl.zeros(sum(each.height for each in self._rows), pl.UInt8, eager=True)
        for each in rows:
            marks.scatter(each, 1)
        return marks > 0

    def _distinct_faults(self) -> pl.DataFrame:
        """One line for a fault that cost several methods. A broken row's cells only look blank."""
        column, method = pl.col("column"), pl.col("method")
        faults = pl.concat(self._faults)
        if broken := [table.cell_faults.filter(column.is_null())["row"] for table in self._tables]:
            faults = faults.filter(column.is_null() | ~_ROW.is_in(pl.concat(broken).implode()))
        return (
            faults.unique(maintain_order=True)
            .group_by("row", "column", "reason", maintain_order=True)
            .agg(
                pl.col("replicate").min(),
                pl.col("awaits_input").all(),
                methods=method.drop_nulls(),
                calculations="calculation",
            )
            .with_columns(pl.col("methods").list.unique().list.sort().list.join(", ").replace("", None))
            .sort("row", maintain_order=True)
        )

    def _accounts(self, is_used: pl.Series, faulty: pl.Series) -> Frame[FileAccounts]:
        counts = (
            pl.concat(self._rows)
            .with_columns(used=is_used, faulty=self._marked([faulty]))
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


def added_up(accounts: Sequence[Frame[FileAccounts]]) -> Frame[FileAccounts]:
    """One line for each file, from those of its pieces."""
    if len(accounts) == 1:
        return accounts[0]
    words = {
        name: pl.col(name)
        .drop_nulls()
        .str.split(mark)
        .explode()
        .unique(maintain_order=True)
        .str.join(mark)
        .replace("", None)
        for name, mark in (("reason", "; "), ("notes", ". "))
    }
    return pl.concat(accounts).group_by("file_id").agg(pl.col("^rows_.*$").sum(), **words)


def _located(table: _Table, faults: pl.DataFrame) -> Frame[Rejections] | None:
    if faults.is_empty() or table.names.is_empty():
        return None
    first = table.names["row"][0]
    faults = faults.filter(_ROW.is_between(first, first + table.names.height, "left"))
    if faults.is_empty():
        return None
    # A converted input's fault is shown at the cell that it was converted from.
    columns = table.parsed.values.columns
    sources = {name: source for source, name in SOURCES.items() if source in columns and name not in columns}
    cells = table.cell_faults.unique(["row", "column", "reason"])
    faults = faults.join(cells, on=["row", "column", "reason"], how="left", maintain_order="left")
    column = pl.coalesce("cell", pl.col("column").replace(sources) if sources else "column")
    cells = table.parsed.locate(faults.with_columns(_ROW - first, column=column).drop("cell"))
    return cells.select(
        pl.exclude("row", "column", "raw_value"), pl.col("raw_value").str.head(_LONGEST_RAW_VALUE)
    ).hstack(table.names.drop("row")[cells["row"]])
