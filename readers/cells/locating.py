"""Find a typed value's cell again, as the user sees it in the file."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from readers.layouts.stacking import Stack
from readers.shapes import column_letter


@dataclass(frozen=True)
class Locator:
    """`indexes` gives the heading behind each catalogue column, and `origins` where it varies by row."""

    stack: Stack
    indexes: Mapping[str, int]
    transposed: bool
    origins: Mapping[str, pl.Series] = field(default_factory=dict)

    def __call__(self, cells: pl.DataFrame) -> pl.DataFrame:
        rows = cells["row"]
        numbers = self.stack.cells["source_row"].gather(rows)
        column = pl.col("column").cast(pl.String)
        found = {"source_row": pl.lit(numbers), "column_name": column, "raw_value": pl.lit(None, pl.String)}
        if self.transposed and "sample_id" in self.indexes:
            # A fault of the whole sample is shown at its id, since its number is that of a column.
            whole = self._place(self.indexes["sample_id"], rows, numbers)
            found = {key: pl.when(column.is_null()).then(whole[key]).otherwise(found[key]) for key in found}
        for name in cells["column"].drop_nulls().unique():
            for index, is_there in self._headings(name, rows):
                own, is_own = self._place(index, rows, numbers), (column == name) & is_there
                found = {key: pl.when(is_own).then(own[key]).otherwise(found[key]) for key in found}
        return cells.with_columns(**found)

    def _headings(self, name: str, rows: pl.Series) -> list[tuple[int, pl.Expr]]:
        if name not in self.origins:
            return [(self.indexes[name], pl.lit(True))] if name in self.indexes else []
        origins = self.origins[name].gather(rows)
        return [(index, pl.lit(origins) == index) for index in origins.unique()]

    def _place(self, index: int, rows: pl.Series, numbers: pl.Series) -> dict[str, pl.Expr]:
        heading = self.stack.headings[index]
        number, title = pl.lit(numbers), pl.lit(str(heading))
        if index in self.stack.places:
            place = self.stack.places[index][rows]
            number, title = (
                pl.lit(place["source_row"]).fill_null(number),
                pl.lit(place["column_name"]).fill_null(title),
            )
        elif self.transposed and heading.place:
            names = {place: f"{heading} (column {column_letter(place)})" for place in numbers.unique()}
            number = pl.lit(heading.place, pl.Int32)
            title = pl.lit(numbers.replace_strict(names, return_dtype=pl.String))
        return {
            "source_row": number,
            "column_name": title,
            "raw_value": pl.lit(self.stack.column(index).gather(rows)),
        }
