"""The catalogue of input columns by name: those of the models in `schemas.inputs`, and any listed here."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from schemas.fields import Kind
from schemas.inputs import MODELS


@dataclass(frozen=True)
class Column:
    """One input. A value outside `low` to `high` is impossible, which is worse than out of scope."""

    name: str
    kind: Kind
    label: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    may_be_below_limit: bool = False
    choices: tuple[str, ...] = ()


def _of_the_models() -> Iterator[Column]:
    for model in MODELS:
        for name in model.__annotations__:
            field = vars(model)[name]
            yield Column(name, label=field.title, **field.metadata)


# fmt: off
_CATALOGUE = (
    *_of_the_models(),
)
# fmt: on

COLUMNS = {column.name: column for column in _CATALOGUE}

IDENTITY = ("sample_id", "lab", "operator", "tested_at", "replicate")
# No result rests on these. Views have them last, and `other_columns` keeps them too.
PARTICULARS = ("instrument", "customer", "description", "sampled_at", "received_at")
DESCRIPTION = ("sampling_method", "location", "remarks", *PARTICULARS)
SHARED_TEXTS = ("lab", "operator", *(name for name in DESCRIPTION if COLUMNS[name].kind == "text"))

_DTYPES: dict[Kind, pl.DataType] = {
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
    return _DTYPES[COLUMNS[name].kind]


def below_limit(name: str) -> str:
    """Name of the Boolean column that is true where `name` holds the x of a `<x`."""
    return f"{name}_below_limit"
