"""Bring a column's numbers into the catalogue's unit, and deal with those that have no unit."""

from collections.abc import Mapping
from functools import partial

import polars as pl

from readers.advice import advised, each_advised
from readers.cells.numbers.columns import Numbers
from readers.cells.numbers.detection_limits import apply_limit
from readers.cells.text import Parsed, rows_where
from readers.titles.meanings import Meaning
from schemas.columns import COLUMNS, below_limit
from schemas.messages import coded, message
from schemas.spelling import squash
from schemas.units import (
    DENSITY,
    G_PER_ML,
    PERCENT,
    TWO_SCALES,
    VISCOSITY,
    Unit,
    base_of,
    column_of,
    family_of,
    says_by_volume,
)

# With no unit, a column of sulfur, water or ash that stays under this is taken as %.
MAX_ASSUMED_PERCENT = 5
# No liquid is lighter than this in kg/m³, or heavier in g/mL.
_MAX_G_PER_ML = 3
_TRACES = ("sulfur_mass_pct", "water_mass_pct", "ash_mass_pct")
_ASSUMED_UNITS = {
    "_mass_pct": partial(coded, "taken_by_mass"),
    "_vol_pct": partial(coded, "taken_by_volume"),
    "_mg_l": partial(coded, "taken_in_unit", unit="mg/L"),
    VISCOSITY: partial(coded, "taken_in_unit", unit="mm²/s"),
}
_SIGNIFICANT_DIGITS = 12


def add_measurement(
    parsed: Parsed,
    meaning: Meaning,
    numbers: Numbers,
    tables: pl.Series,
    title: str,
    limits: Mapping[str, float],
) -> None:
    quantity, odd = meaning.quantity, numbers.odd
    name = column_of(quantity, meaning.unit)
    values = numbers.values
    parsed.add_faults(name, odd)
    below = odd.filter(pl.col("below") & pl.col("reason").is_null())
    if not COLUMNS[name].may_be_below_limit and below.height:
        cause = coded("cannot_be_below_limit", term=COLUMNS[name].label)
        reason = advised(cause, "it needs a measured value")
        parsed.add_faults(name, below.with_columns(reason=pl.lit(reason)))
        values = values.scatter(below["row"], None)
    words, own = below.filter(values.gather(below["row"]).is_null()), odd.drop_nulls("symbol")
    # While all the cells are in the title's unit, one symbol stands for them all.
    symbols = pl.Series([meaning.unit.symbol if meaning.unit else None], dtype=pl.String)
    if own.height or meaning.unit is None or quantity in (*TWO_SCALES, "volume"):
        symbols = symbols.new_from_index(0, len(values)).scatter(own["row"], own["symbol"])
    if meaning.unit is None:
        values, symbols = _without_unit(parsed, meaning, values, symbols, tables, title)
    by_symbol = {unit.symbol: unit for unit in family_of(quantity).units.values()}
    used = [by_symbol[symbol] for symbol in symbols.unique().drop_nulls().sort()]
    values = converted(values, symbols, used)
    if quantity in TWO_SCALES:
        _add_by_scale(parsed, meaning, values, symbols, used)
        return
    if meaning.lacks_basis:
        _note_basis(
            parsed, name, values.set(symbols.is_null(), None) if meaning.unit is None else values, own, title
        )
    # A cell's own unit may be that of another column, as `0.5 % v/v` is under `Water (%)`.
    homes = {unit.symbol: column_of(quantity, unit) for unit in used}
    for home in dict.fromkeys((name, *homes.values())):
        away = [symbol for symbol, other in homes.items() if other != home]
        here = (
            values.set(symbols.is_in(away).fill_null(home != name), None) if away or home != name else values
        )
        _add_column(parsed, home, here, below["row"])
        if COLUMNS[home].may_be_below_limit:
            apply_limit(parsed, COLUMNS[home], words if home == name else words.clear(), limits.get(home))
    if quantity == "volume" and used:
        _add_volume_unit(parsed, symbols)


def _note_basis(parsed: Parsed, name: str, values: pl.Series, own: pl.DataFrame, title: str) -> None:
    """`own` are the cells with a unit of their own, which may give the basis that the title lacks."""
    units = own["text"].str.replace(r"^[^%]*?[\d.,٫]+", "")
    stating = own["row"].filter(units.is_in([each for each in units.unique() if says_by_volume(each)]))
    rows = values.is_not_null().scatter(stating, False).arg_true()
    parsed.add_notes(name, rows, "ASSUMED_UNIT", pl.lit(coded("basis_not_stated", title=repr(title))))


def _add_column(parsed: Parsed, name: str, values: pl.Series, below: pl.Series) -> None:
    earlier = parsed.values.get(name)
    parsed.values[name] = values if earlier is None else earlier.fill_null(values)
    if COLUMNS[name].may_be_below_limit:
        flags = pl.repeat(False, len(values), eager=True).scatter(below, True) & values.is_not_null()
        if earlier is not None:
            flags = parsed.values[below_limit(name)].zip_with(earlier.is_not_null(), flags)
        parsed.values[below_limit(name)] = flags


def converted(values: pl.Series, symbols: pl.Series, units: list[Unit]) -> pl.Series:
    for unit in units:
        if unit.factor != 1 or unit.offset:
            # Snapping makes 0.7500 g/mL exactly 750, so that a range's limit holds after conversion too.
            exact = ((values + unit.offset) * unit.factor).round_sig_figs(_SIGNIFICANT_DIGITS)
            values = exact if len(symbols) == 1 else exact.zip_with(symbols.eq_missing(unit.symbol), values)
    return values


def _add_by_scale(
    parsed: Parsed, meaning: Meaning, values: pl.Series, symbols: pl.Series, used: list[Unit]
) -> None:
    # The title's own column comes first, since the faults are filed under it.
    names = {
        column_of(meaning.quantity, meaning.unit): pl.repeat(None, len(values), dtype=pl.Float64, eager=True)
    }
    for unit in used:
        name, own = column_of(meaning.quantity, unit), values.set(symbols.ne_missing(unit.symbol), None)
        names[name] = names[name].fill_null(own) if name in names else own
    for name, column in names.items():
        earlier = parsed.values.get(name)
        parsed.values[name] = column if earlier is None else earlier.fill_null(column)


def _add_volume_unit(parsed: Parsed, symbols: pl.Series) -> None:
    given = parsed.values.get("volume_unit")
    if given is None:
        parsed.values["volume_unit"] = symbols
        return
    units = family_of("volume").units
    known = {
        text: units[squash(text)].symbol for text in given.drop_nulls().unique() if squash(text) in units
    }
    differs = (given.replace(known) if known else given) != symbols
    reason = each_advised(
        message("two_volume_units", unit=pl.col("symbol"), unit2=pl.col("given")), "correct one"
    )
    parsed.add_faults(
        "volume_unit", rows_where(differs, symbol=symbols, given=given).with_columns(reason=reason)
    )
    parsed.values["volume_unit"] = given.fill_null(symbols).set(differs.fill_null(False), None)


def _without_unit(
    parsed: Parsed, meaning: Meaning, values: pl.Series, symbols: pl.Series, tables: pl.Series, title: str
) -> tuple[pl.Series, pl.Series]:
    """Settle the cells that have no unit in a column whose title has none, or null them with a fault."""
    quantity, name = meaning.quantity, column_of(meaning.quantity)
    cells = pl.DataFrame({"value": values, "symbol": symbols, "table": tables})
    value, symbol = pl.col("value"), pl.col("symbol")
    is_bare = symbol.is_null() & value.is_not_null()
    if base_of(quantity) == DENSITY:
        by_size = pl.when(is_bare & (value < _MAX_G_PER_ML)).then(pl.lit(G_PER_ML.symbol)).otherwise(symbol)
        return values, cells.select(by_size).to_series()
    if meaning.needs_unit:
        is_open, cause, example = pl.lit(True), coded("unit_in_doubt", title=repr(title)), "mg/kg"
    elif quantity in _TRACES:
        speaks_against = (is_bare & (value > MAX_ASSUMED_PERCENT)) | (symbol != PERCENT.symbol)
        is_open = speaks_against.any().over("table")
        cause, example = coded("may_not_be_percent", title=repr(title), value=MAX_ASSUMED_PERCENT), "mg/kg"
    elif quantity in (*TWO_SCALES, "sample_temperature_c"):
        is_open, cause, example = pl.lit(True), coded("no_scale", title=repr(title)), "°C"
    elif quantity == "measured_gross_heat_mj_kg":
        is_open = value > COLUMNS[name].high
        cause, example = coded("too_large_for_mj", title=repr(title)), "Btu/lb"
    else:
        is_open, cause, example = pl.lit(False), "", ""
    verdicts = cells.select(open=is_bare & is_open, assumed=is_bare & ~is_open)
    if assumed := next((note for end, note in _ASSUMED_UNITS.items() if quantity.endswith(end)), None):
        note = pl.lit(assumed(title=repr(title)))
        parsed.add_notes(name, verdicts["assumed"].arg_true(), "ASSUMED_UNIT", note)
    reason = advised(cause, f'set units = {{ {quantity} = "{example}" }} or the like in a [[source]] profile')
    parsed.add_faults(name, rows_where(verdicts["open"]).with_columns(reason=pl.lit(reason)))
    return values.set(verdicts["open"], None), symbols
