"""A few typed rows as plain Python values, to show to the user and to judge advice by."""

import datetime
import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import polars as pl

from readers.parsed import ParsedBatch, ParsedRows
from schemas.columns import COLUMNS, below_limit
from schemas.facts import FURTHER_CELL
from schemas.units import is_measured, quantity_of

LINE = ("file_id", "sheet", "source_row")


@dataclass
class Row:
    """`values` are the measured ones, by property, and `signs` their qualifiers.

    particulars: the date, lab, customer and so on. others: the cells of the columns that are not known.
    faulty: the properties whose cells cannot be read, with "row" for the whole of it.
    """

    sheet: str | None
    number: int
    sample_id: str | None
    values: dict[str, float | str] = field(default_factory=dict)
    signs: dict[str, str] = field(default_factory=dict)
    methods: Mapping[str, str] = field(default_factory=dict)
    particulars: dict[str, str] = field(default_factory=dict)
    others: Mapping[str, str] = field(default_factory=dict)
    faulty: tuple[str, ...] = ()

    def cells(self) -> dict[str, str]:
        """The text of each measured value and particular, as in `{"flash_point_c": ">110 (D93)"}`."""
        cells = {}
        for name, value in sorted(self.values.items()):
            method = f" ({self.methods[name]})" if name in self.methods else ""
            cells[name] = self.signs.get(name, "") + _as_text(value) + method
        return cells | dict(sorted(self.particulars.items())) | dict.fromkeys(sorted(self.faulty), "rejected")


def first_rows(batch: ParsedBatch, count: int, lines: pl.DataFrame | None = None) -> dict[int, list[Row]]:
    """By file, each sheet's first rows. With `lines`, also the first of those, and their samples' rows."""
    found: dict[int, list[tuple[int, Row]]] = defaultdict(list)
    for table in batch.rows:
        rows, place = table.values.with_row_index("row"), pl.int_range(pl.len()).over("file_id", "sheet")
        chosen = rows.filter(place < count)
        if lines is not None:
            named = rows.join(lines, on=LINE, how="semi", nulls_equal=True, maintain_order="left")
            chosen = pl.concat([chosen, named.filter(place < count)])
            if "sample_id" in rows.columns:
                kin = rows.join(chosen, on=("file_id", "sample_id"), how="semi", maintain_order="left")
                chosen = pl.concat([chosen, kin.filter(place < 2 * count)])
        for cells, row in _rows(chosen.unique("row").sort("row"), table):
            found[cells["file_id"]].append((cells["sheet_no"], row))
    return {
        file_id: [row for _, row in sorted(rows, key=lambda each: (each[0], each[1].number))]
        for file_id, rows in found.items()
    }


def joined(rows: Sequence[Row]) -> list[Row]:
    """The long layout gives a row for each property. Those of one test are shown as one."""
    found: list[Row] = []
    for row in rows:
        same = (row.sheet, row.sample_id, row.particulars)
        own = [at for at, each in enumerate(found) if (each.sheet, each.sample_id, each.particulars) == same]
        if not own or not row.sample_id or (last := found[own[-1]]).values.keys() & row.values.keys():
            found.append(row)
            continue
        found[own[-1]] = replace(
            last,
            values=last.values | row.values,
            signs=last.signs | row.signs,
            methods={**last.methods, **row.methods},
            faulty=last.faulty + row.faulty,
        )
    return found


def _rows(chosen: pl.DataFrame, table: ParsedRows) -> Iterator[tuple[dict[str, Any], Row]]:
    faulty = defaultdict(list)
    faults = table.faults.filter(pl.col("row").is_in(chosen["row"].implode()))
    for index, name in faults.select("row", "column").unique(maintain_order=True).iter_rows():
        faulty[index].append((name or "row").removeprefix(FURTHER_CELL))
    names = [name for name in chosen.columns if name in COLUMNS and name != "sample_id"]
    measured = {name for name in names if is_measured(quantity_of(name)) and name != "replicate"}
    further = [name for name in chosen.columns if name.startswith(FURTHER_CELL)]
    for cells in chosen.iter_rows(named=True):
        row = Row(cells["sheet"], cells["source_row"], cells.get("sample_id"))
        row.faulty = tuple(faulty.get(cells["row"], ()))
        row.methods, row.others = (
            json.loads(cells.get(key) or "{}") for key in ("test_methods", "other_columns")
        )
        for name in (name for name in names if cells[name] is not None):
            if name in measured:
                row.values[name], row.signs[name] = cells[name], "<" * bool(cells.get(below_limit(name)))
            else:
                row.particulars[name] = _as_text(cells[name])
        for name, cell in ((name.removeprefix(FURTHER_CELL), cells[name]) for name in further if cells[name]):
            row.values[name], row.signs[name] = cell["text"] or cell["value"], cell["qualifier"] or ""
        yield cells, row


def _as_text(value: object) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return f"{value:.10g}" if isinstance(value, float) else str(value)
