"""Number columns: a plain cast for nearly every cell, and the long way for the rest."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import polars as pl

from readers.advice import each_advised
from readers.cells.numbers.decimal_marks import with_decimal_marks
from readers.cells.numbers.parsing import dissect
from readers.cells.text import LIKE_A_UNIT, rows_where
from readers.layouts.stacking import Stack
from readers.titles.further import further_titles
from readers.titles.meanings import Meaning, at_condition
from readers.titles.temperatures import CONDITIONED
from schemas.configuration.conventions import Notation
from schemas.messages import coded, message
from schemas.spelling import squash
from schemas.units import (
    ALL_SPELLINGS,
    DENSITY,
    DENSITY_TEMPERATURE,
    VISCOSITY,
    Unit,
    base_of,
)

_ODD = pl.Schema(
    {
        "row": pl.UInt32,
        "text": pl.String,
        "below": pl.Boolean,
        "above": pl.Boolean,
        "is_marked": pl.Boolean,
        "symbol": pl.String,
        "celsius": pl.Float64,
        "reason": pl.String,
    }
)
_LONGEST_MARK = 12
# Squashing would drop it, and `0.5 % ?` is no plain 0.5 %.
_STRAY_SIGN = re.compile(r"[^\w\s\u0300-\u036f\u200c%°/⁄∕.·⋅,()\[\]^-]")
_TOLERANCES = ("accuracy_pct", "thermometer_uncertainty_c")
_CONTENTS = ("sulfur_mass_pct", "water_mass_pct", "ash_mass_pct")
# With no unit these may be in mg/kg or kcal/kg, so a large reading of `1,200` cannot be ruled out.
_OF_ANY_SIZE = (*_CONTENTS, "measured_gross_heat_mj_kg")
_GROUPED = r"^\s*[1-9]\d?\.\d{3}\s*$"


@dataclass(frozen=True)
class Numbers:
    """A column's numbers as written.

    odd: the cells that are `below` or `above` a limit, that are marked, that have their own unit's
        `symbol` or (a density's) temperature in `celsius`, or that have a `reason` why they are null.
    """

    values: pl.Series
    odd: pl.DataFrame


def read_numbers(stack: Stack, inputs: Mapping[int, Meaning], conventions: Notation) -> dict[int, Numbers]:
    mark = conventions.decimal_mark
    if not inputs:
        return {}
    cast = stack.cells.select(pl.col(*map(str, inputs)).cast(pl.Float64, strict=False))
    failed = {
        index: stack.column(index).is_not_null() & ~values.is_finite().fill_null(False)
        for index, values in zip(inputs, cast, strict=True)
        if values.null_count() > stack.column(index).null_count() or not math.isfinite(values.sum())
    }
    grouped = _may_group_by_points(stack, inputs, cast)
    if not failed and mark != "," and not grouped:
        return {index: Numbers(cast[str(index)], _ODD.to_frame()) for index in inputs}
    cells = _cells(stack, failed or dict.fromkeys(inputs, stack.cells["table"].is_null()))
    # Where commas occur, even `1.234` needs a second look, and any cell may be the one that decides.
    doubted = cells.filter(pl.col("text").str.contains(r"\d[,،]\d|\d/\d{3}"))["table"].unique()
    doubted = pl.concat([doubted, *grouped.values()])
    if mark == "," or len(doubted):
        again = stack.cells["table"].is_in(doubted.implode()) | (mark == ",")
        cells = _cells(
            stack, {i: (again & stack.column(i).is_not_null()) | failed.get(i, False) for i in inputs}
        )
    if cells.is_empty():
        return {index: Numbers(cast[str(index)], _ODD.to_frame()) for index in inputs}
    in_doubt = (
        (pl.col("column") == index) & pl.col("table").is_in(tables.implode())
        for index, tables in grouped.items()
    )
    cells = cells.with_columns(may_group_by_points=pl.any_horizontal(pl.lit(False), *in_doubt))
    by_column = _read_cells(cells, stack, inputs, conventions).partition_by("column", as_dict=True)
    return {index: _merged(cast[str(index)], by_column.get((index,))) for index in inputs}


def _may_group_by_points(
    stack: Stack, inputs: Mapping[int, Meaning], cast: pl.DataFrame
) -> dict[int, pl.Series]:
    """By column of ppm or the like, the tables where it has whole hundreds, and points only as in 4.100."""
    found = {}
    for index, meaning in inputs.items():
        values = cast[str(index)]
        unit = meaning.unit or Unit("")
        is_in_parts = base_of(meaning.quantity) in _CONTENTS and unit.factor < 0.01
        is_in_parts |= meaning.further is not None and unit.symbol == "mg/kg"
        if (
            not is_in_parts
            or not (values >= 100).any()
            or not stack.column(index).str.contains(_GROUPED).any()
        ):
            continue
        text = pl.col(str(index))
        is_grouped, is_whole = text.str.contains(_GROUPED), text.str.contains(r"^\s*[1-9]\d\d\s*$")
        is_against = text.str.contains(r"\.|\d{4}") & ~is_grouped
        tables = stack.cells.group_by("table").agg(
            is_so=is_grouped.any() & is_whole.any() & ~is_against.any()
        )
        if tables["is_so"].any():
            found[index] = tables.filter("is_so")["table"]
    return found


def _cells(stack: Stack, chosen: Mapping[int, pl.Series]) -> pl.DataFrame:
    return pl.concat(
        rows_where(mask, text=stack.column(index), table=stack.cells["table"]).with_columns(
            column=pl.lit(index, pl.Int32)
        )
        for index, mask in chosen.items()
    )


def _read_cells(
    cells: pl.DataFrame, stack: Stack, inputs: Mapping[int, Meaning], conventions: Notation
) -> pl.DataFrame:
    if tolerances := [index for index, meaning in inputs.items() if meaning.quantity in _TOLERANCES]:
        unsigned = pl.col("text").str.replace(r"^\s*(?:±|\+/?-)", "")
        cells = cells.with_columns(
            text=pl.when(pl.col("column").is_in(tolerances)).then(unsigned).otherwise("text")
        )
    kinds = cells.select("table", "column", "text", "may_group_by_points").unique()
    kinds = kinds.join(dissect(kinds["text"], conventions.marks), on="text")
    # Only the standard methods' inputs reject `>x`.
    takes_above = pl.col("column").is_in([index for index, each in inputs.items() if each.column.is_further])
    kinds = kinds.with_columns(pl.when(~(pl.col("above") & takes_above)).then("reason"))
    # In `10 ± 5 %` the sign belongs to the 5, if the 10 has a unit elsewhere.
    has_unit = pl.col("column").is_in([index for index, meaning in inputs.items() if meaning.unit])
    is_relative = pl.col("has_relative_error") & (has_unit | pl.col("spare_unit").is_not_null())
    kinds = kinds.with_columns(unit=pl.when(~is_relative).then("unit").fill_null(pl.col("spare_unit")))
    pairs = kinds.select("column", "unit", "condition").unique()
    units = pl.DataFrame(
        [
            (index, unit, at, *_unit_facts(inputs[index], unit), *_condition_facts(inputs[index], at))
            for index, unit, at in zip(*pairs, strict=True)
        ],
        schema={
            **pairs.schema,
            **dict.fromkeys(("symbol", "foreign", "fitting", "advice"), pl.String),
            **dict.fromkeys(("low", "high", "celsius"), pl.Float64),
            "reference": pl.String,
        },
        orient="row",
    )
    kinds = kinds.join(units, on=pairs.columns, nulls_equal=True).with_columns(
        typed=pl.lit(pl.Series([table.typed for table in stack.tables])).gather("table"),
        reason=pl.coalesce("reason", _objection()),
        is_witness=~pl.col("column").is_in(_bystanders(inputs)),
    )
    # Windows-1256 has no Persian digits, so there the titles show that a slash is a decimal mark.
    is_persian = any("\u0621" <= letter <= "\u06cc" for heading in stack.headings for letter in heading.text)
    kinds = with_decimal_marks(kinds, conventions.decimal_mark, is_persian).select(
        "table",
        "column",
        "text",
        "below",
        "above",
        "is_marked",
        "symbol",
        "celsius",
        "reason",
        value=pl.when(pl.col("reason").is_null()).then("value"),
    )
    return cells.join(kinds, on=("table", "column", "text"), maintain_order="left")


def _bystanders(inputs: Mapping[int, Meaning]) -> list[int]:
    """The columns that the others can do without, and which must not cast doubt on their decimal mark."""
    given = {meaning.quantity for meaning in inputs.values() if not meaning.is_added}
    return [
        index
        for index, meaning in inputs.items()
        if meaning.is_added and base_of(meaning.quantity) in (*given, VISCOSITY, DENSITY_TEMPERATURE)
    ]


def _objection() -> pl.Expr:
    """Why a cell's own unit or temperature rules it out, from the facts of the two."""
    text, reference = pl.col("text"), pl.col("reference")
    misfit = message("unit_does_not_fit", text=text, units=pl.col("fitting"))
    return (
        pl.when(pl.col("foreign").is_not_null())
        .then(message("other_quantity", text=text, term=pl.col("foreign")))
        .when(pl.col("fitting").is_not_null())
        .then(each_advised(misfit, pl.col("advice")).fill_null(misfit))
        .when(reference == "")
        .then(message("not_plain", text=text))
        .when(reference.is_not_null())
        .then(message("not_at_reference", text=text, value=reference))
    )


def _unit_facts(
    meaning: Meaning, text: str | None
) -> tuple[str | None, str | None, str | None, str | None, float, float]:
    """The symbol of a cell's own unit, the objection to it, and the range of possible numbers.

    An objection is the foreign quantity that the unit shows, or else the units that fit and any advice.
    """
    family, key = meaning.family, "" if _STRAY_SIGN.search(text or "") else squash(text or "")
    own = family.units.get(key)
    foreign = fitting = advice = None
    # A degree sign says nothing, but any other sign that squashing drops may: `0.5?`.
    if text is not None and own is None and text != "°":
        foreign, fitting = family.foreign.get(key), family.symbols()
        # With a digit it may be a condition, or a slip such as `0.O5`.
        if key not in ALL_SPELLINGS and not re.search(r"[<\d]", text) and len(text) <= _LONGEST_MARK:
            # As a mark, a unit would be dropped.
            advice = (
                coded("map_the_unit", setting=f'read_as = {{ "{text}" = "<that unit>" }}')
                if pl.Series([text]).str.contains(LIKE_A_UNIT).item()
                else coded("if_only_a_mark", setting=f'marks = ["{text}"]')
            )
    symbol = own.symbol if own else None
    return symbol, foreign, fitting, advice, *_possible(replace(meaning, unit=own or meaning.unit))


def _condition_facts(meaning: Meaning, text: str | None) -> tuple[float | None, str | None]:
    """The temperature in a density's cell, as in `846.5 @ 20 °C`.

    If what stands there will not do, then the reference temperature, which is empty for a quantity with none.
    """
    quantity = base_of(meaning.quantity)
    if text is None:
        return None, None
    if meaning.further:
        at = meaning.further.at
        again = further_titles(()).meaning(f"viscosity at {text}") if at else None
        return None, None if again and again.quantity == quantity else f"{at:g} °C" if at else ""
    stated = at_condition(quantity, text)
    if stated is None or stated.objection or base_of(stated.quantity) != quantity:
        return None, CONDITIONED.get(quantity, "")
    if quantity != DENSITY:
        return None, None
    return 15 if stated.temperature is None else stated.temperature, None


def _possible(meaning: Meaning) -> tuple[float, float]:
    if meaning.unit is None and meaning.quantity in _OF_ANY_SIZE:
        return 0, float("inf")
    column, unit = meaning.column, meaning.unit or Unit("")
    low = -float("inf") if column.low is None else column.low
    high = float("inf") if column.high is None else column.high
    return low / unit.factor - unit.offset, high / unit.factor - unit.offset


def _merged(values: pl.Series, cells: pl.DataFrame | None) -> Numbers:
    if cells is None:
        return Numbers(values, _ODD.to_frame())
    is_odd = (
        pl.col("below")
        | pl.col("above")
        | pl.col("is_marked")
        | pl.any_horizontal(pl.col("symbol", "celsius", "reason").is_not_null())
    )
    return Numbers(values.scatter(cells["row"], cells["value"]), cells.filter(is_odd).select(_ODD.names()))
