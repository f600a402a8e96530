"""The polars type of each input column."""

import polars as pl

from schemas.columns import COLUMNS, Kind

_BY_KIND: dict[Kind, pl.DataType] = {
    "identifier": pl.String(),
    "text": pl.String(),
    "choice": pl.String(),
    "number": pl.Float64(),
    "integer": pl.Int32(),
    "timestamp": pl.Datetime("us"),
    "date": pl.Date(),
    "boolean": pl.Boolean(),
}


def dtype_of(name: str) -> pl.DataType:
    return _BY_KIND[COLUMNS[name].kind]
