"""The catalogue of input columns by name: those of the models in `schemas.inputs`, and any listed here."""

from collections.abc import Iterator

import polars as pl

from schemas.fields import DTYPES, columns_of
from schemas.inputs import MODELS
from schemas.properties import Column as Column
from schemas.properties import further


def _of_the_models() -> Iterator[Column]:
    for model in MODELS:
        yield from columns_of(model).values()


# fmt: off
_CATALOGUE = (
    *_of_the_models(),
)
# fmt: on

COLUMNS = {column.name: column for column in _CATALOGUE}

# A method that a lab has added may have made one of these its input.
FURTHER = {name: column for name, column in further().items() if name not in COLUMNS}

IDENTITY = ("sample_id", "lab", "operator", "tested_at", "replicate")
# No result rests on these. Views have them last, and `other_columns` keeps them too.
PARTICULARS = ("instrument", "customer", "description", "sampled_at", "received_at")
DESCRIPTION = ("sampling_method", "location", "remarks", *PARTICULARS)
# What a register says of a sample.
REGISTERED = (
    "fuel_type",
    "customer",
    "description",
    "location",
    "sampling_method",
    "sampled_at",
    "received_at",
)
SHARED_TEXTS = ("lab", "operator", *(name for name in DESCRIPTION if COLUMNS[name].kind == "text"))


def dtype_of(name: str) -> pl.DataType:
    return DTYPES[COLUMNS[name].kind]


def below_limit(name: str) -> str:
    """Name of the Boolean column that is true where `name` holds the x of a `<x`."""
    return f"{name}_below_limit"
