"""The one way to take lines out of a stack, so that each filled line is in a row or has a reason."""

from collections.abc import Sequence

import polars as pl

from readers.parsed import LineAccount
from readers.shapes import Table

_LINE = ("table", "source_row")
_SCHEMA = {"table": pl.UInt32, "source_row": pl.Int32, "reason": pl.String}


class Ledger:
    def __init__(self, tables: Sequence[Table]) -> None:
        self._tables = tables
        self._ignored = [pl.DataFrame(schema=_SCHEMA)]
        self._used = [self._ignored[0].select(_LINE)]
        # The `table` and the `name` of the rows that were judged to be blanks, standards and the like.
        self.non_samples = pl.DataFrame(schema={"table": pl.UInt32, "name": pl.String})

    def without(self, cells: pl.DataFrame, reason: pl.Expr | pl.Series) -> pl.DataFrame:
        """The cells, less the lines that have a reason to be ignored."""
        reasons = cells.with_columns(reason=reason)["reason"]
        if reasons.null_count() == cells.height:
            return cells
        self._ignored.append(cells.select(_LINE).with_columns(reason=reasons).drop_nulls("reason"))
        return cells.filter(reasons.is_null())

    def use(self, cells: pl.DataFrame) -> None:
        """Record the lines that go into rows."""
        self._used.append(cells.select(_LINE))

    def ignored_in(self, table: int) -> pl.DataFrame:
        return pl.concat(self._ignored).filter(table=table)

    def ignored_as(self, reason: str) -> pl.DataFrame:
        return pl.concat(self._ignored).filter(pl.col("reason") == reason)

    def accounts(self) -> list[LineAccount]:
        """One for each table. A line that gives several replicates is used if any of them is."""
        used = pl.concat(self._used).unique(maintain_order=True)
        outside = [
            (index, *line) for index, table in enumerate(self._tables) for line in table.ignored.items()
        ]
        ignored = pl.concat([pl.DataFrame(outside, _SCHEMA, orient="row"), *self._ignored])
        ignored = ignored.unique(_LINE, keep="first").join(used, on=_LINE, how="anti").sort(_LINE)
        used_in, ignored_in = (lines.partition_by("table", as_dict=True) for lines in (used, ignored))
        return [
            LineAccount(
                table.sheet,
                table.noun,
                table.header_lines,
                used_in.get((index,), used.clear())["source_row"],
                ignored_in.get((index,), ignored.clear()).drop("table"),
            )
            for index, table in enumerate(self._tables)
        ]
