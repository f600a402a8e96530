"""Recognise the long layout, and tell what each of its rows measures."""

from dataclasses import replace

import polars as pl

from readers.advice import advised
from readers.cells.companions.qualifiers import joined_value
from readers.cells.text import as_meant
from readers.layouts.long.best_forms import remoteness, with_best_forms
from readers.layouts.long.companions import parts_of_value
from readers.layouts.long.kinds import (
    further_columns,
    further_property,
    hint_of,
    is_in_unknown_unit,
    meaning_of_row,
    other_temperature,
    symbol_of,
)
from readers.layouts.stacking import Stack
from readers.limits import UnreadableError
from readers.shapes import Heading
from readers.titles.column_plan import ColumnPlan
from readers.titles.meanings import Meaning, method_in
from readers.titles.roles import names_the_test
from readers.titles.temperatures import IN_A_NAME
from readers.titles.vocabulary import ProfileVocabulary
from schemas.facts import further_cell
from schemas.messages import Worded, coded
from schemas.units import AROMATICS, DENSITY, DENSITY_TEMPERATURE

# The key of the hint that no row is read. The table goes on only so that its doubts withhold passes.
NO_PROPERTY = "property"
_DESCRIBING = ("property", "unit", "condition", "method")


class UnlikeTablesError(Exception):
    """The tables give different properties, so each of these `groups` needs its own pivot."""

    def __init__(self, groups: list[list[int]]) -> None:
        super().__init__()
        self.groups = groups


def is_long(plan: ColumnPlan, layout: str | None) -> bool:
    has_roles = plan.role_index("property") is not None and plan.role_index("value") is not None
    is_narrow = sum(not plan.inputs[index].is_added for index in plan.measured()) < 3
    if layout == "long" and not has_roles:
        raise UnreadableError(
            coded("long_without_roles"), "name them under columns in the [[source]] profile"
        )
    for role in ("property", "value") if has_roles and layout is None else ():
        rivals = [repr(str(plan.headings[index])) for index, found in plan.roles.items() if found == role]
        if len(rivals) > 1 and is_narrow:
            raise UnreadableError(
                coded("rival_roles", text=" and ".join(rivals), name=role),
                "in a [[source]] profile, name the right one under columns"
                + ", or all under replicates" * (role == "value"),
            )
    return layout == "long" or (has_roles and layout is None and is_narrow)


def with_quantities(
    stack: Stack, plan: ColumnPlan, vocabulary: ProfileVocabulary
) -> tuple[pl.DataFrame, dict[str, Meaning], dict[str, str]]:
    """Add each row's `text` with qualifier and unit, and its `quantity` if that is a method's input.

    If it is a further property, or may be a misspelt one, the name is in `further`. Such a property's
    meaning is under its `further_cell`.
    """

    def cell(index: int | None) -> pl.Expr:
        return pl.lit(None, pl.String) if index is None else pl.col(str(index))

    temperature, parts = condition_index(plan), parts_of_value(stack, plan, vocabulary)
    rows = stack.cells.with_columns(
        property=cell(plan.role_index("property")).str.strip_chars(),
        unit=parts.cells.get("unit", cell(None)),
        method=cell(plan.role_index("method")),
        condition=pl.coalesce(cell(temperature), _if_temperature(cell(plan.role_index("condition")))),
    )
    rows = _with_method_temperatures(rows, plan, vocabulary)
    scale = plan.inputs[temperature].unit if temperature is not None else None
    kinds = rows.select(_DESCRIBING).unique(maintain_order=True)
    symbol = scale.symbol if scale else None
    found = [
        meaning_of_row(name, unit, at, method, symbol, vocabulary) for name, unit, at, method in kinds.rows()
    ]
    further = [
        further_property(name, each, vocabulary) for name, each in zip(kinds["property"], found, strict=True)
    ]
    kinds = kinds.with_columns(
        *further_columns(further, found, kinds),
        contradiction=pl.Series(
            [other_temperature(each, at, symbol) for each, at in zip(found, kinds["condition"], strict=True)],
            dtype=pl.String,
        ),
    )
    found = [None if meaning and meaning.further else meaning for meaning in found]
    mistyped = list(map(is_in_unknown_unit, found))
    usable = [
        each if each and (is_odd or not each.objection) else None
        for each, is_odd in zip(found, mistyped, strict=True)
    ]
    # Densities at all temperatures make one column, whose cells say which: `846.5 @ 20 °C`.
    temperatures = [meaning and meaning.temperature for meaning in usable]
    taken = [
        replace(meaning, quantity=DENSITY, at_reference_temperature=True)
        if meaning and at is not None
        else meaning
        for meaning, at in zip(usable, temperatures, strict=True)
    ]
    is_read = kinds["further"].is_not_null() & kinds["doubt"].is_null()
    doubts = [hint_of(*each) for each in zip(kinds["property"].set(is_read, None), found, strict=True)]
    hints = dict(filter(None, doubts))
    if not any(taken) and not is_read.any():
        seen = ", ".join(map(repr, kinds["property"].drop_nulls().unique(maintain_order=True).head(12)))
        why = advised(coded("no_property_recognised", text=seen), coded("name_the_properties"))
        if not kinds["doubt"].count():
            raise UnreadableError(why, "; ".join(hints.values()))
        hints = {NO_PROPERTY: Worded.of(why), **hints}
    kinds = kinds.with_columns(
        quantity=pl.Series([meaning and meaning.quantity for meaning in taken], dtype=pl.String),
        symbol=pl.Series(list(map(symbol_of, taken)), dtype=pl.String),
        titled_method=pl.Series([method_in(name or "") for name in kinds["property"]], dtype=pl.String),
        hint=pl.Series([doubt and doubt[1] for doubt in doubts], dtype=pl.String),
        stated=pl.Series([bool(meaning and meaning.at_reference_temperature) for meaning in taken]),
        is_unknown=pl.Series([meaning is None for meaning in found], dtype=pl.Boolean) & ~is_read,
        celsius=pl.Series(temperatures, dtype=pl.Float64),
        remoteness=pl.Series([meaning and remoteness(meaning) for meaning in usable], dtype=pl.Float64),
    )
    kinds = kinds.with_columns(
        symbol=pl.when(pl.Series(mistyped)).then("own_symbol").otherwise(pl.coalesce("symbol", "own_symbol"))
    )
    rows = rows.join(kinds, on=_DESCRIBING, how="left", nulls_equal=True, maintain_order="left")
    _check_alike(rows)
    value = as_meant(cell(plan.role_index("value")), vocabulary.profile.values_read_as)
    rows = rows.with_columns(
        text=joined_value(value, parts.qualifiers, pl.col("symbol"), parts.cells.get("limit"))
    )
    text, at = pl.col("text"), pl.coalesce(pl.format("{} °C", "celsius"), "contradiction")
    observed = pl.when(text.str.contains(r"\d")).then(text + " @ " + at)
    rows = with_best_forms(rows.with_columns(text=pl.coalesce(observed, text)), plan)
    _remark_on_properties(rows, stack)
    bare = set(kinds.filter(~pl.col("stated"))["quantity"])
    meanings = {
        meaning.quantity: Meaning(
            meaning.quantity,
            at_reference_temperature=meaning.quantity not in bare,
            lacks_basis=meaning.quantity == AROMATICS,
        )
        for meaning in taken
        if meaning
    }
    hints = {name: why for name, why in hints.items() if name not in meanings}
    for name in rows["further"].drop_nulls().unique(maintain_order=True):
        meanings[further_cell(name)] = Meaning(name, further=vocabulary.further.columns[name])
    return rows, meanings, hints


def condition_index(plan: ColumnPlan) -> int | None:
    """The column that gives the temperature of each row's test."""
    found = (plan.index_of(DENSITY_TEMPERATURE), plan.index_of("temperature"))
    own = (index for index in found if index is not None and not plan.inputs[index].is_foreign)
    return next((index for index in own if plan.headings[index].place), None)


def _with_method_temperatures(
    rows: pl.DataFrame, plan: ColumnPlan, vocabulary: ProfileVocabulary
) -> pl.DataFrame:
    """A bare `Density` is at the temperature in the name of its test or method, as in `D4052 @ 50 °C`."""
    for index, heading in enumerate(plan.headings):
        is_used = index in plan.inputs or index == plan.role_index("property")
        if not names_the_test(heading.text) or is_used or vocabulary.is_ignored(heading):
            continue
        if rows[str(index)].unique().str.contains(IN_A_NAME).any():
            meanings = {
                name: vocabulary.meaning(Heading(name or "", 0)) for name in rows["property"].unique()
            }
            bare = [name for name, meaning in meanings.items() if meaning and meaning.is_bare_density]
            stated = pl.when(pl.col("property").is_in(bare)).then(pl.col(str(index)).str.extract(IN_A_NAME))
            rows = rows.with_columns(pl.col("condition").fill_null(stated))
    return rows


def _if_temperature(cell: pl.Expr) -> pl.Expr:
    return pl.when(cell.str.contains(r"\d ?(?:[°º℃]|[CFK]\b|deg|درجه)")).then(cell)


def _check_alike(rows: pl.DataFrame) -> None:
    given = rows.group_by("table", maintain_order=True).agg(
        pl.coalesce(pl.concat_str("quantity", "stated"), "hint", pl.col("further").str.head(0) + "+")
        .drop_nulls()
        .unique()
        .sort()
        .str.join()
    )
    groups = given.group_by("quantity", maintain_order=True).agg("table")["table"]
    if len(groups) > 1:
        raise UnlikeTablesError(groups.to_list())


def _remark_on_properties(rows: pl.DataFrame, stack: Stack) -> None:
    used = (
        rows.filter(pl.col("doubt").is_null())
        .with_columns(pl.coalesce("quantity", "further"))
        .drop_nulls("quantity")
        .select("table", "property", "quantity", "symbol")
        .unique(maintain_order=True)
    )
    for table, name, quantity, symbol in zip(*used, strict=True):
        stack.tables[table].remarks.append(
            f"long layout: property {name!r} is {quantity}, in {symbol or 'no stated unit'}"
        )
    names = pl.col("property").drop_nulls().unique(maintain_order=True).head(8).str.join(", ")
    unused = rows.filter(pl.coalesce("quantity", "further").is_null()).group_by("table").agg(names)
    for table, listed in zip(*unused, strict=True):
        stack.tables[table].remarks.append(f"other properties or conditions, not used: {listed}")
