"""From the bytes of files to typed rows."""

from collections.abc import Sequence

import polars as pl

from schemas.columns import COLUMNS, below_limit
from schemas.dtypes import dtype_of
from schemas.parsed import NOTES, ParsedBatch, ParsedRows, Refusal, Source
from schemas.profiles import ReadingConfig


def parse_sources(sources: Sequence[Source], reading: ReadingConfig, *, explain: bool = False) -> ParsedBatch:
    batch = ParsedBatch()
    for source in sources:
        try:
            batch.rows.append(_parse(source))
        except (pl.exceptions.PolarsError, ValueError) as error:
            batch.refusals.append(Refusal(source.file_id, None, str(error)))
    return batch


def _parse(source: Source) -> ParsedRows:
    raw = pl.read_csv(source.data, infer_schema=False)
    names = [name for name in raw.columns if name in COLUMNS]
    columns = [
        pl.lit(source.file_id, pl.Int32).alias("file_id"),
        pl.lit(None, pl.String).alias("sheet"),
        (pl.int_range(pl.len(), dtype=pl.Int32) + 2).alias("source_row"),
    ]
    for name in names:
        cell, column = pl.col(name), COLUMNS[name]
        if column.may_be_below_limit:
            columns.append(cell.str.starts_with("<").fill_null(False).alias(below_limit(name)))
            cell = cell.str.strip_prefix("<")
        if column.kind in ("date", "timestamp"):
            cell = pl.coalesce(
                cell.str.to_datetime(f, strict=False) for f in ("%F", "%F %T", "%FT%T", "%F %R")
            )
        if column.kind == "boolean":
            cell = cell.is_in(["true", "yes"])
        columns.append(cell.cast(dtype_of(name), strict=False))
    values = raw.select(columns)
    faults = pl.concat(
        pl.DataFrame({"row": (raw[name].is_not_null() & values[name].is_null()).arg_true()}).with_columns(
            column=pl.lit(name), reason=pl.lit("cannot be read")
        )
        for name in names
    )

    def locate(cells: pl.DataFrame) -> pl.DataFrame:
        text = [pl.when(pl.col("column") == name).then(pl.lit(raw[name]).gather("row")) for name in names]
        return cells.with_columns(
            source_row=(pl.col("row") + 2).cast(pl.Int32), column_name="column", raw_value=pl.coalesce(text)
        )

    return ParsedRows(values, faults, NOTES.to_frame(), locate)
