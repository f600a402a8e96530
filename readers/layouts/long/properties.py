"""Recognise the long layout, and tell what each of its rows measures."""

import html
import re
from dataclasses import replace

import polars as pl

from readers.cells.companions import joined_value
from readers.cells.further import not_understood
from readers.cells.text import as_meant
from readers.layouts.long.best_forms import remoteness, with_best_forms
from readers.layouts.stacking import Stack
from readers.limits import UnreadableError
from readers.shapes import Heading
from readers.titles.column_plan import ColumnPlan, plan_columns
from readers.titles.further import LOOSE
from readers.titles.meanings import IN_ANOTHER_UNIT, Meaning, at_condition, meaning_of, method_in
from readers.titles.near_misses import how_to_name, misspelt, resembled
from readers.titles.resemblance import may_give
from readers.titles.roles import names_the_test
from readers.titles.temperatures import CONDITIONED, IN_A_NAME
from readers.titles.vocabulary import ProfileVocabulary
from schemas.columns import COLUMNS, Column
from schemas.facts import further_cell
from schemas.spelling import squash
from schemas.units import DENSITY, DENSITY_TEMPERATURE, VISCOSITY, base_of, column_of, is_measured

_DESCRIBING = ("property", "unit", "condition", "method")
_MARKUP = re.compile(r"</?[a-zA-Z][^<>]*>")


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
            "the long layout needs a property and a value column; "
            "name them under columns in the [[source]] profile"
        )
    for role in ("property", "value") if has_roles and layout is None else ():
        rivals = [repr(str(plan.headings[index])) for index, found in plan.roles.items() if found == role]
        if len(rivals) > 1 and is_narrow:
            raise UnreadableError(
                f"{' and '.join(rivals)} could each be the {role}; in a [[source]] profile, name the "
                f"right one under columns{', or all under replicates' * (role == 'value')}"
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

    temperature = condition_index(plan)
    rows = stack.cells.with_columns(
        property=cell(plan.role_index("property")).str.strip_chars(),
        unit=cell(plan.role_index("unit")),
        method=cell(plan.role_index("method")),
        condition=pl.coalesce(cell(temperature), _if_temperature(cell(plan.role_index("condition")))),
    )
    rows = _with_method_temperatures(rows, plan, vocabulary)
    scale = plan.inputs[temperature].unit if temperature is not None else None
    kinds = rows.select(_DESCRIBING).unique(maintain_order=True)
    symbol = scale.symbol if scale else None
    found = [_meaning(name, unit, at, method, symbol, vocabulary) for name, unit, at, method in kinds.rows()]
    further = [
        _as_further(name, each, vocabulary) for name, each in zip(kinds["property"], found, strict=True)
    ]
    kinds = kinds.with_columns(_of_further(further, found, kinds))
    found = [None if meaning and meaning.further else meaning for meaning in found]
    usable = [meaning if meaning and meaning.objection is None else None for meaning in found]
    # A property that other rows give must not vanish for a mistyped unit. Read with that, it is a fault.
    named = [(name, meaning) for name, meaning in zip(kinds["property"], usable, strict=True) if meaning]
    read = dict(sorted(named, key=lambda each: -remoteness(each[1])))
    mistyped = [
        name in read and bool(meaning and (meaning.objection or "").startswith(IN_ANOTHER_UNIT))
        for name, meaning in zip(kinds["property"], found, strict=True)
    ]
    usable = [
        read[name] if is_odd else meaning
        for name, meaning, is_odd in zip(kinds["property"], usable, mistyped, strict=True)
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
    doubts = [_hint(*each) for each in zip(kinds["property"].set(is_read, None), found, strict=True)]
    hints = dict(filter(None, doubts))
    if not any(taken) and not is_read.any():
        seen = ", ".join(map(repr, kinds["property"].drop_nulls().unique(maintain_order=True).head(12)))
        raise UnreadableError(
            f"no property is recognised among {seen}; name them under columns in a [[source]] profile"
            + "".join(f"; {hint}" for hint in hints.values())
        )
    kinds = kinds.with_columns(
        quantity=pl.Series([meaning and meaning.quantity for meaning in taken], dtype=pl.String),
        symbol=pl.Series(
            [meaning and meaning.unit and meaning.unit.symbol for meaning in taken], dtype=pl.String
        ),
        titled_method=pl.Series([method_in(name or "") for name in kinds["property"]], dtype=pl.String),
        hint=pl.Series([doubt and doubt[1] for doubt in doubts], dtype=pl.String),
        stated=pl.Series([bool(meaning and meaning.at_reference_temperature) for meaning in taken]),
        is_unknown=pl.Series([meaning is None for meaning in found], dtype=pl.Boolean) & ~is_read,
        celsius=pl.Series(temperatures, dtype=pl.Float64),
        remoteness=pl.Series([meaning and remoteness(meaning) for meaning in usable], dtype=pl.Float64),
    )
    kinds = kinds.with_columns(
        symbol=pl.when(pl.Series(mistyped)).then("unit").otherwise(pl.coalesce("symbol", "own_symbol"))
    )
    rows = rows.join(kinds, on=_DESCRIBING, how="left", nulls_equal=True, maintain_order="left")
    _check_alike(rows)
    value, qualifier, limit = (cell(plan.role_index(role)) for role in ("value", "qualifier", "limit"))
    text = joined_value(as_meant(value, vocabulary.profile.read_as), qualifier, pl.col("symbol"), limit)
    observed = pl.when(text.str.contains(r"\d")).then(pl.format("{} @ {} °C", text, "celsius"))
    rows = with_best_forms(rows.with_columns(text=pl.coalesce(observed, text)), plan)
    _remark_on_properties(rows, stack)
    bare = set(kinds.filter(~pl.col("stated"))["quantity"])
    meanings = {
        meaning.quantity: Meaning(meaning.quantity, at_reference_temperature=meaning.quantity not in bare)
        for meaning in taken
        if meaning
    }
    hints = {name: why for name, why in hints.items() if name not in meanings}
    for name in rows["further"].drop_nulls().unique(maintain_order=True):
        meanings[further_cell(name)] = Meaning(name, further=vocabulary.further.columns[name])
    return rows, meanings, hints


def _as_further(name: str | None, meaning: Meaning | None, vocabulary: ProfileVocabulary) -> Column | None:
    """A further property in an unknown unit is a fault, and so is a name that may be a property's."""
    if meaning and meaning.lacks_temperature and meaning.quantity == VISCOSITY:
        return meaning.column
    if meaning:
        is_another = meaning.objection and not meaning.objection.startswith(IN_ANOTHER_UNIT)
        return None if is_another else meaning.further
    if not name or vocabulary.recognised(name) or vocabulary.is_ignored(Heading(name, 0)):
        return None
    like = misspelt(name)
    column = COLUMNS[column_of(like)] if like else may_give(name, vocabulary)
    return column if column and column.is_reported else None


def _of_further(
    further: list[Column | None], found: list[Meaning | None], kinds: pl.DataFrame
) -> pl.DataFrame:
    """For each kind of row: the `further` property, its `own_symbol`, and any `doubt` about its name."""
    rows: list[tuple[str | None, str | None, str | None]] = []
    for column, meaning, unit in zip(further, found, kinds["unit"], strict=True):
        if column is None:
            rows.append((None, None, None))
        elif meaning and meaning.further:
            symbol = meaning.unit.symbol if meaning.unit else None
            rows.append((column.name, unit if meaning.objection else symbol, None))
        else:
            rows.append((column.name, None, not_understood(column)))
    return pl.DataFrame(rows, dict.fromkeys(("further", "own_symbol", "doubt"), pl.String), orient="row")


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
    return pl.when(cell.str.contains(r"\d ?(?:[°º℃]|[CF]\b|deg|درجه)")).then(cell)


def _hint(name: str | None, meaning: Meaning | None) -> tuple[str, str] | None:
    """The input that a property looks like, and why it is not taken."""
    if meaning and meaning.objection:
        return column_of(base_of(meaning.quantity)), f"property {name!r} is {meaning.objection}"
    if name and not meaning and not meaning_of(name) and (like := resembled(name) or misspelt(name)):
        return column_of(like), f"property {name!r} is not understood; {how_to_name(like, name)}"
    return None


def _meaning(
    name: str | None,
    unit: str | None,
    condition: str | None,
    method: str | None,
    scale: str | None,
    vocabulary: ProfileVocabulary,
) -> Meaning | None:
    name = html.unescape(_MARKUP.sub("", name or ""))
    heading = Heading(name, 0, unit or "")
    meaning = vocabulary.meaning(heading, method)
    if meaning is None or not is_measured(meaning.quantity) or (meaning.further and meaning.rank == LOOSE):
        return None
    has_condition = squash(condition or "") not in ("", "na")
    suffix = scale if scale and not any(map(str.isalpha, condition or "")) else ""
    if has_condition and meaning.quantity == VISCOSITY and meaning.objection:
        meaning = (
            vocabulary.meaning(heading := heading._replace(text=f"{name} at {condition}{suffix}")) or meaning
        )
    if meaning.objection:
        return meaning
    family, lacks_unit = meaning.family, squash(unit or "") not in ("", "na") and meaning.unit is None
    if meaning.further:
        if vocabulary.named(heading) and lacks_unit and family.units:
            return replace(meaning, objection=IN_ANOTHER_UNIT)
        return replace(meaning, unit=meaning.unit or vocabulary.unit_of(meaning.quantity))
    if vocabulary.named(heading) and lacks_unit:
        return replace(meaning, objection=f"in {unit}, which is not one of {family.symbols()}")
    meaning = plan_columns([heading], vocabulary).inputs[0]
    if meaning.quantity not in CONDITIONED or not has_condition or meaning.temperature is not None:
        return meaning
    stated = at_condition(base_of(meaning.quantity), f"{condition}{suffix}")
    is_contradicted = stated and stated.temperature not in (None, 15) and not meaning.is_bare_density
    if stated is None or stated.objection or is_contradicted:
        return replace(meaning, objection=f"at {condition}{suffix}, which is not its reference temperature")
    if base_of(meaning.quantity) != DENSITY:
        return meaning
    return replace(stated, unit=meaning.unit)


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
