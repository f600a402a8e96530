"""A determination is one measured value of one property. One that no computed row holds is stored alone."""

from collections.abc import Collection
from functools import cache

import polars as pl

from schemas.columns import COLUMNS, DESCRIPTION, IDENTITY, below_limit, dtype_of
from transforms.calculation import Calculation, Need, need
from transforms.converting import MEASURED_PARTS, measured
from transforms.registry import CALCULATIONS

ASSEMBLED = [each for each in CALCULATIONS.values() if each.assembles]
# Those whose complete rows are computed as they are read, and so hold determinations themselves.
HOLDERS = [each for each in ASSEMBLED if not each.is_opt_in]
# A volume means nothing without these, so they travel with it and are never looked for elsewhere.
DELIVERY = "volume"
DELIVERY_TEMPERATURES = ("temperature_f", "temperature_c")
# Why a row that rested on a default ends. What it measured goes on in the assembled result.
ABSORBED = "assembled with measured values from other rows, in place of a default"


def properties_of(calculation: Calculation) -> list[str]:
    """Its inputs that are determinations."""
    numbers = (name for name in calculation.inputs if COLUMNS[name].kind == "number")
    return [name for name in numbers if name not in DELIVERY_TEMPERATURES]


def own_properties(calculation: Calculation) -> list[str]:
    """Those that show a sample to be meant for it."""
    return [name for name in properties_of(calculation) if name in calculation.own]


PROPERTIES = tuple(dict.fromkeys(name for each in ASSEMBLED for name in properties_of(each)))


class _PartialInputs(Calculation):
    """Stored as a calculation's rows are, so that repeats, corrections and retractions apply alike."""

    @property
    def input_dtypes(self) -> dict[str, pl.DataType]:
        return {
            **{name: dtype_of(name) for name in (*IDENTITY, *DESCRIPTION, "fuel_type")},
            **dict.fromkeys(("property", "volume_unit", "measured_as"), pl.String()),
            **dict.fromkeys(
                ("value", "measured_value", "measured_at_c", *DELIVERY_TEMPERATURES), pl.Float64()
            ),
            below_limit("value"): pl.Boolean(),
        }

    @property
    def output_dtypes(self) -> dict[str, pl.DataType]:
        return {}


PARTIAL_INPUTS = _PartialInputs(
    name="partial_inputs",
    method="",
    title="determinations",
    edition="",
    needs=(),
    own=(),
    advisory=("fuel_type",),
    extra_identity=("property", "instrument", "measured_as"),
)
# Every table of measurements. A row that is merged into another may leave determinations, so these go last.
STORED = {**CALCULATIONS, PARTIAL_INPUTS.name: PARTIAL_INPUTS}


@cache
def determination_of(name: str, defaulted: Collection[str]) -> Calculation:
    """What a row needs to give this property, declared as a calculation so that it is validated as one."""
    companions = [need("volume_unit"), need(*DELIVERY_TEMPERATURES)] if name == DELIVERY else []

    def has_default(each: Need) -> bool:
        return any(column in defaulted for column in each.columns)

    return Calculation(
        name=name,
        method="",
        title=COLUMNS[name].label,
        edition="",
        needs=(need(name), *(each for each in companions if not has_default(each))),
        own=(name,),
        optional=tuple(column for each in companions if has_default(each) for column in each.columns),
        advisory=PARTIAL_INPUTS.advisory,
        extra_identity=("instrument",),
    )


def as_partial_inputs(rows: pl.DataFrame, name: str) -> pl.DataFrame:
    """Rows that were evaluated under `determination_of(name)`, in the stored form."""
    own = {name: "value", below_limit(name): below_limit("value")}
    own |= {measured(name, part): part for part in MEASURED_PARTS}
    shared = ("row", "file_id", "sheet", "source_row", "tester_id", "replicate_given", "other_columns")
    kept = {column: column for column in (*shared, *PARTIAL_INPUTS.input_dtypes)} | own
    present = (pl.col(old).alias(new) for old, new in kept.items() if old in rows.columns)
    return rows.select(*present, property=pl.lit(name))
