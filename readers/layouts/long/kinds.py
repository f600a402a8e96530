"""What one kind of row of the long layout gives, by its property, unit, condition and method."""

import html
import re
from dataclasses import replace

import polars as pl

from readers.cells.doubts import not_converted, not_understood
from readers.shapes import Heading
from readers.titles.column_plan import plan_columns
from readers.titles.further import LOOSE
from readers.titles.meanings import IN_ANOTHER_UNIT, Meaning, at_condition, meaning_of
from readers.titles.near_misses import how_to_name, misspelt, resembled
from readers.titles.resemblance import may_give
from readers.titles.temperatures import CONDITIONED, in_celsius, is_tested_elsewhere
from readers.titles.vocabulary import ProfileVocabulary
from schemas.columns import Column
from schemas.spelling import squash
from schemas.units import AROMATICS, DENSITY, VISCOSITY, base_of, column_of, is_measured

_MARKUP = re.compile(r"</?[a-zA-Z][^<>]*>")


def meaning_of_row(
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
        return replace(meaning, objection=f"{IN_ANOTHER_UNIT} {family.symbols()}")
    planned = plan_columns([heading], vocabulary).inputs[0]
    meaning = replace(planned, lacks_basis=planned.lacks_basis and meaning.lacks_basis)
    if meaning.quantity == VISCOSITY:
        return meaning
    if meaning.quantity not in CONDITIONED or not has_condition or meaning.temperature is not None:
        return meaning
    stated = at_condition(base_of(meaning.quantity), f"{condition}{suffix}")
    is_contradicted = stated and stated.temperature not in (None, 15) and not meaning.is_bare_density
    if stated is None or stated.objection or is_contradicted:
        return replace(meaning, objection=f"at {condition}{suffix}, which is not its reference temperature")
    if base_of(meaning.quantity) != DENSITY:
        return meaning
    return replace(stated, unit=meaning.unit)


def further_property(
    name: str | None, meaning: Meaning | None, vocabulary: ProfileVocabulary
) -> Column | None:
    """The property that a row gives beside the inputs, or may give though it cannot be read."""
    if meaning:
        is_doubted = meaning.may_be_result and not is_in_unknown_unit(meaning)
        return meaning.column if is_doubted or (meaning.further and not meaning.objection) else None
    if not name or vocabulary.recognised(name) or vocabulary.is_ignored(Heading(name, 0)):
        return None
    return may_give(name, vocabulary)


def further_columns(
    further: list[Column | None], found: list[Meaning | None], kinds: pl.DataFrame
) -> pl.DataFrame:
    """For each kind of row: the `further` property, its `own_symbol`, and any `doubt` about its name."""
    rows: list[tuple[str | None, str | None, str | None]] = []
    for column, meaning, name, unit in zip(further, found, kinds["property"], kinds["unit"], strict=True):
        if (
            meaning
            and meaning.is_in_unknown_unit
            and meaning.unit
            and squash(unit or "") in meaning.family.units
        ):
            # The name has one unit and the row another. Neither may be taken alone.
            unit = f"{unit} or {name}"
        if column is None:
            rows.append((None, unit if is_in_unknown_unit(meaning) else None, None))
        elif meaning and meaning.further and (meaning.is_in_unknown_unit or not meaning.objection):
            symbol = meaning.unit.symbol if meaning.unit else None
            rows.append((column.name, unit if meaning.objection else symbol, None))
        else:
            rows.append(
                (column.name, None, not_converted(column) if meaning else not_understood(column, f"{name}"))
            )
    return pl.DataFrame(rows, dict.fromkeys(("further", "own_symbol", "doubt"), pl.String), orient="row")


def is_in_unknown_unit(meaning: Meaning | None) -> bool:
    """Whether an input has a unit that is not known. It is read with that unit, and so is a fault."""
    if meaning is None or meaning.further or meaning.quantity == VISCOSITY:
        return False
    return meaning.is_in_unknown_unit and (meaning.column.is_reported or meaning.is_density)


def other_temperature(meaning: Meaning | None, condition: str | None, scale: str | None) -> str | None:
    """The row's temperature, if its property is one at another. Joined to the value, it makes a fault."""
    if meaning is None or meaning.objection or condition is None or squash(condition) in ("", "na"):
        return None
    text = f"{condition} {scale}" if scale and not any(map(str.isalpha, condition)) else condition
    is_unreadable = meaning.column.at is not None and in_celsius(text) is None
    return text if is_unreadable or is_tested_elsewhere(meaning.column, text) else None


def symbol_of(meaning: Meaning | None) -> str | None:
    """The unit as it is joined to the value. That of aromatics shows whether the row gave their basis."""
    if meaning is None or meaning.unit is None:
        return None
    return "% v/v" if meaning.quantity == AROMATICS and not meaning.lacks_basis else meaning.unit.symbol


def hint_of(name: str | None, meaning: Meaning | None) -> tuple[str, str] | None:
    """The input that a property looks like, and why it is not taken."""
    if meaning and meaning.objection:
        return column_of(base_of(meaning.quantity)), f"property {name!r} is {meaning.objection}"
    if name and not meaning and not meaning_of(name) and (like := resembled(name) or misspelt(name)):
        return column_of(like), how_to_name(f"property {name!r} is not understood", like, name)
    return None
