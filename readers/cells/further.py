"""The cells of further properties: numbers with their `<` or `>`, classes and text.

Nothing here changes how a table's other columns are read, and a fault is filed under `further_cell(name)`,
where it costs that one value at most.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from readers.advice import advised, each_advised
from readers.cells.numbers.columns import Numbers, read_numbers
from readers.cells.numbers.detection_limits import apply_limit
from readers.cells.numbers.parsing import qualifier_reason
from readers.cells.numbers.unit_conversion import MAX_ASSUMED_PERCENT, converted
from readers.cells.text import BLANKS, DITTOS, Parsed, error_reason, read_as_setting, rows_where
from readers.layouts.stacking import Stack
from readers.titles.column_plan import ColumnPlan
from readers.titles.further import further_titles, is_usual
from readers.titles.meanings import Meaning
from schemas.columns import Column, below_limit
from schemas.configuration.profiles import Profile
from schemas.facts import further_cell
from schemas.messages import coded, message
from schemas.spelling import comparable, folded
from schemas.units import TWO_SCALES, Unit

_NOT_TESTED = (*BLANKS, "not tested", "n/t", "−")
_MINUS = r"(?i)^([<>≤≥]?=? ?)(?:minus|منفی|\([-−]\)|[-−–]) ?([\d.,٫])"
_ABOVE = r"(?i)^(?:greater than|more than|over|above|بیشتر از|بیش از|بالاتر از) ?([\d.,٫+-])"
_BELOW = r"(?i)^(?:under|below|زیر) ?([\d.,٫+-])"
# Right-to-left typing leaves the sign after the number.
_MINUS_AFTER = r"^([\d.,٫/]+)[-−]$"
_CLASS_WORD = r"^(?:class|no\.?|کلاس|رده)"


def add_further(
    parsed: Parsed, stack: Stack, plan: ColumnPlan, profile: Profile, methods: Mapping[int, pl.Series]
) -> None:
    """Add a struct of `value`, `text` and `qualifier` for each further property. `methods` are by heading."""
    numeric = {index: each for index, each in plan.further.items() if each.column.kind == "number"}
    plain = [_as_plain_numbers(stack.column(index), each.column) for index, each in numeric.items()]
    # The inputs' cells may show the table's decimal mark.
    columns = {**{index: plan.inputs[index] for index in plan.measured()}, **numeric} if numeric else {}
    numbers = read_numbers(replace(stack, cells=stack.cells.with_columns(plain)), columns, profile)
    symbols = [each.unit.symbol for each in plan.values().values() if each.unit]
    cells_in_fahrenheit = (each.odd.filter(symbol="°F")["row"] for each in numbers.values())
    tables = stack.cells["table"]
    in_fahrenheit = pl.Series([each.names_fahrenheit or "°F" in symbols for each in stack.tables])
    for rows in cells_in_fahrenheit:
        in_fahrenheit.scatter(tables.gather(rows).unique().sort(), True)
    for index, meaning in plan.further.items():
        own, title = Parsed(), str(plan.headings[index])
        if index in numeric:
            around = pl.DataFrame({"table": tables, "names_fahrenheit": in_fahrenheit.gather(tables)})
            cells = _numbers(own, meaning, numbers[index], around, title, profile)
            _note_inclusive(own, meaning.quantity, stack.column(index), title)
        else:
            cells = _words(own, meaning.column, stack.column(index))
        own.add_faults(meaning.quantity, _doubts(index, stack, plan, profile, methods.get(index)))
        faults = pl.concat(own.faults).unique("row", keep="last", maintain_order=True)
        is_given = pl.col("value").is_not_null() | pl.col("text").is_not_null()
        is_sound = ~pl.int_range(pl.len(), dtype=pl.UInt32).is_in(faults["row"].implode())
        name = further_cell(meaning.quantity)
        parsed.values[name] = cells.select(pl.when(is_given, is_sound).then(pl.struct(pl.all()))).to_series()
        parsed.add_faults(name, faults)
        parsed.notes += own.notes


def _as_plain_numbers(texts: pl.Series, column: Column) -> pl.Series:
    """`Minus 47` is -47, and an ASTM colour of `L0.5` is <0.5."""
    odd = texts.filter(texts.cast(pl.Float64, strict=False).is_null()).drop_nulls().unique()
    if odd.is_empty():
        return texts
    text = folded(pl.lit(odd))
    for start, sign in column.spellings:
        text = text.str.replace(rf"(?i)^{re.escape(start)} ?([\d.,٫])", sign + "${1}")
    for pattern, plain in (
        (_ABOVE, ">${1}"),
        (_BELOW, "<${1}"),
        (_MINUS, "${1}-${2}"),
        (_MINUS_AFTER, "-${1}"),
    ):
        text = text.str.replace(pattern, plain)
    return texts.replace(odd, pl.select(pl.when(~is_not_tested(text)).then(text)).to_series())


def is_not_tested(text: pl.Expr) -> pl.Expr:
    return text.str.to_lowercase().is_in(_NOT_TESTED)


def _numbers(
    own: Parsed, meaning: Meaning, numbers: Numbers, around: pl.DataFrame, title: str, profile: Profile
) -> pl.DataFrame:
    column, name, odd, values = meaning.column, meaning.quantity, numbers.odd, numbers.values
    own.add_faults(name, odd)
    symbols = pl.repeat(
        meaning.unit.symbol if meaning.unit else None, len(values), dtype=pl.String, eager=True
    )
    with_unit = odd.drop_nulls("symbol")
    symbols = symbols.scatter(with_unit["row"], with_unit["symbol"])
    units = {unit.symbol: unit for unit in meaning.family.units.values()}
    if name[:-2] in TWO_SCALES:
        units["°F"] = Unit("°F", 5 / 9, -32)
    if (len(units) > 1 or column.unit == "%") and symbols.has_nulls():
        _without_unit(own, meaning, around.with_columns(value=values, symbol=symbols), title)
    values = converted(values, symbols, [units[each] for each in symbols.drop_nulls().unique().sort()])
    sound = odd.filter(pl.col("reason").is_null())
    below = sound.filter("below")
    own.values = {
        name: values,
        below_limit(name): pl.repeat(False, len(values), eager=True).scatter(below["row"], True),
    }
    if not column.may_be_below_limit:
        reason = coded("cannot_be_below_limit", term=column.label)
        own.add_faults(name, below.with_columns(reason=pl.lit(reason)))
    else:
        words = below.filter(values.gather(below["row"]).is_null())
        apply_limit(own, column, words, dict(profile.detection_limits).get(name))
    marked = sound.filter("is_marked")
    note = message("marked", title=title, text=pl.col("text"))
    own.add_notes(name, marked["row"], "MARKED_INPUT", marked.select(note).to_series(), "note")
    qualifier = pl.repeat(None, len(values), dtype=pl.String, eager=True)
    qualifier = qualifier.scatter(own.values[below_limit(name)].arg_true(), "<")
    qualifier = qualifier.scatter(sound.filter("above")["row"], ">")
    return pl.DataFrame({"value": own.values[name]}).with_columns(
        text=pl.lit(None, pl.String), qualifier=qualifier
    )


def _note_inclusive(own: Parsed, name: str, texts: pl.Series, title: str) -> None:
    """`≥x` is kept as `>x`. The warning keeps it from passing a strict limit of x."""
    rows = texts.str.contains("[≥≤]|[<>] ?=").arg_true()
    note = texts.gather(rows).to_frame("text").select(message("inclusive", title=title, text=pl.col("text")))
    own.add_notes(name, rows, "MARKED_INPUT", note.to_series())


def _without_unit(own: Parsed, meaning: Meaning, cells: pl.DataFrame, title: str) -> None:
    """A bare number is in the property's own unit, unless something speaks for another."""
    column, value, symbol = meaning.column, pl.col("value"), pl.col("symbol")
    is_bare = symbol.is_null() & value.is_not_null()
    # A content may as well be in mg/kg. One value too high for a percentage speaks for that in all the rows.
    most = MAX_ASSUMED_PERCENT if (column.high or math.inf) < 100 else 100
    speaks_against = (symbol != column.unit) | (is_bare & (value > most) & (column.unit == "%"))
    if column.unitless:
        speaks_against |= is_bare & ~value.is_between(column.unitless[0], column.unitless[1])
    speaks_against |= pl.col("names_fahrenheit") & (column.unit == "°C") & (column.stated_unit is None)
    is_open = speaks_against.any().over("table") | (
        meaning.needs_unit or column.stated_unit not in (None, column.unit)
    )
    rows = cells.select(open=is_bare & is_open, assumed=is_bare & ~is_open)
    likely = "°F" if column.unit == "°C" and cells["names_fahrenheit"].any() else column.unit
    likely = "psi" if column.unitless and column.unit == "kPa" else likely
    setting = f'set units = {{ {column.name} = "{column.stated_unit or likely}" }} or the like'
    reason = advised(coded("unit_in_doubt", title=repr(title)), f"{setting} in a [[source]] profile")
    own.add_faults(column.name, rows_where(rows["open"]).with_columns(reason=pl.lit(reason)))
    if column.stated_unit is None:
        note = pl.lit(coded("taken_in_unit", title=repr(title), unit=column.unit))
        own.add_notes(column.name, rows["assumed"].arg_true(), "ASSUMED_UNIT", note)


def _words(own: Parsed, column: Column, texts: pl.Series) -> pl.DataFrame:
    plain, distinct = pl.col("plain"), texts.drop_nulls().unique().to_frame("cell")
    # "None" is a value where there may be free water or sediment.
    is_given = ~is_not_tested(plain) | (plain.str.to_lowercase() == "none")
    text, reason = plain, pl.when(plain.is_in(DITTOS)).then(message("ditto", text=plain))
    if column.kind == "choice":
        text, shown = _class_of(plain, column), plain.str.head(40)
        is_given = ~is_not_tested(plain) | text.is_not_null()
        wrong = message("not_a_choice", term=column.label, choices=" or ".join(column.choices), text=shown)
        advice = message("say_what_it_means", setting=read_as_setting(shown, "<its class>"))
        reason = pl.when(text.is_null()).then(each_advised(wrong, advice))
    read = distinct.with_columns(plain=folded(pl.col("cell"))).filter(is_given)
    read = read.select(
        "cell", text=text, reason=pl.coalesce(qualifier_reason(plain), error_reason(plain), reason)
    )
    cells = texts.to_frame("cell").join(read, on="cell", how="left", maintain_order="left")
    own.add_faults(column.name, cells.with_row_index("row"))
    return cells.with_columns(value=pl.lit(None, pl.Float64), qualifier=pl.lit(None, pl.String)).select(
        "value", "text", "qualifier"
    )


def _class_of(cell: pl.Expr, column: Column) -> pl.Expr:
    """A workbook shows the class 1 where it holds 1.0."""
    spelt = {**dict(column.spellings), **{name: name for name in column.ranks}}
    keys = pl.select(comparable(pl.lit(pl.Series(list(spelt))))).to_series()
    key, classes = comparable(cell), dict(zip(keys, spelt.values(), strict=True))
    bare = key.str.replace(_CLASS_WORD, "").str.replace(r"^(\d+)[.,]0+$", "${1}")
    return pl.coalesce(
        each.replace_strict(classes, default=None, return_dtype=pl.String) for each in (key, bare)
    )


def _is_title_of(method: str, column: Column) -> bool:
    """Whether a method is named by the words that tell this property from its like, as `COC` is."""
    words = " ".join(["", *re.findall(r"[^\W_]+", method.casefold()), ""])
    return any(f" {each} " in words for each in column.words)


def _doubts(
    index: int, stack: Stack, plan: ColumnPlan, profile: Profile, methods: pl.Series | None
) -> pl.DataFrame:
    """The filled cells that may be of another property: by a rival column, or by their row's test method."""
    column, rivals = plan.further[index].column, plan.rivals.get(index, ())
    filled = (~is_not_tested(pl.col(str(each)).str.strip_chars()) for each in (index, *rivals))
    reason = pl.lit(None, pl.String)
    if rivals:
        titles = {"title": repr(str(plan.headings[index])), "title2": repr(str(plan.headings[rivals[0]]))}
        advice = "name the right one under columns in a [[source]] profile"
        reason = pl.lit(advised(coded("rival_columns", **titles, term=column.label), advice))
    for other in further_titles(profile.properties).others_like(column) if methods is not None else ():
        assert methods is not None
        theirs = [
            each
            for each in methods.drop_nulls().unique()
            if not is_usual(each, column) and (is_usual(each, other) or _is_title_of(each, other))
        ]
        said = message("method_of_another", text=pl.lit(methods), term=other.label)
        reason = pl.coalesce(reason, pl.when(pl.lit(methods).is_in(theirs)).then(said)) if theirs else reason
    if reason.meta.eq(pl.lit(None, pl.String)):
        return pl.DataFrame(schema={"row": pl.UInt32, "reason": pl.String})
    return stack.cells.select(reason=pl.when(pl.any_horizontal(filled)).then(reason)).with_row_index("row")
