"""The temperature of a viscosity, where a column or a caption gives it.

A bare `Viscosity` becomes a column for each temperature. One whose title gives another is a fault.
"""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from readers.layouts.stacking import Stack
from readers.shapes import Heading, is_filled
from readers.titles.column_plan import ColumnPlan
from readers.titles.meanings import Meaning, unit_in
from readers.titles.temperatures import TEMPERATURE_WORD, VISCOSITY_WORD, in_celsius, is_tested_elsewhere
from readers.titles.vocabulary import ProfileVocabulary
from schemas.units import DENSITY_TEMPERATURE, VISCOSITY

_MOST_TEMPERATURES = 200
_ROOM_C = (15, 35)


def with_conditions(stack: Stack, plan: ColumnPlan, vocabulary: ProfileVocabulary) -> Stack:
    """The new columns are added to the plan too. Rows at any other temperature are only noted."""
    meanings = {index: vocabulary.meaning(plan.headings[index]) for index in plan.passed}
    bare = [index for index, each in meanings.items() if each and each.lacks_temperature]
    if len(bare) != 1:
        return stack
    (index,), thermometer = bare, _thermometer(plan, vocabulary)
    heading, cell = plan.headings[index], pl.col(str(index))
    temperatures = stack.cells.select(
        pl.when(is_filled(cell)).then(_temperature(cell, plan, thermometer))
    ).to_series()
    given = {each.quantity for each in plan.values().values()}
    found: dict[Meaning, list[str]] = {}
    for text in temperatures.drop_nulls().unique(maintain_order=True).head(_MOST_TEMPERATURES):
        meaning = vocabulary.further.meaning(f"{heading.text} at {text}", heading.below)
        if meaning and not meaning.objection and meaning.quantity not in given:
            found.setdefault(meaning, []).append(text)
    for meaning, texts in found.items():
        stack = _with_some_cells(stack, plan, index, temperatures.is_in(texts))
        unit = meaning.unit or vocabulary.unit_of(meaning.quantity)
        plan.further[len(stack.headings) - 1] = replace(meaning, unit=unit)
    if index in plan.doubted and temperatures.count():
        # Only a row with no temperature may be a test at any.
        stated = [text for text in temperatures.drop_nulls().unique() if in_celsius(text) is not None]
        stack = _with_some_cells(stack, plan, index, ~temperatures.is_in(stated).fill_null(False))
        plan.doubted = plan.doubted | {len(stack.headings) - 1: plan.doubted[index]}
    if found:
        plan.passed = {each: why for each, why in plan.passed.items() if each not in (index, thermometer)}
        is_read = temperatures.is_in([text for texts in found.values() for text in texts]).fill_null(False)
        if stack.cells.select((is_filled(cell) & ~pl.lit(is_read)).any()).item():
            plan.passed[index] = (
                VISCOSITY,
                f"column {str(heading)!r} has rows at no known property's temperature",
            )
    return stack


def _with_some_cells(stack: Stack, plan: ColumnPlan, index: int, rows: pl.Series) -> Stack:
    """Add a column that is made of one column's cells in these rows."""
    new = len(stack.headings)
    cells = stack.cells.with_columns(pl.when(pl.lit(rows)).then(pl.col(str(index))).alias(str(new)))
    plan.headings, plan.derived[new] = (*stack.headings, stack.headings[index]), index
    return replace(stack, headings=tuple(plan.headings), cells=cells)


def contradicting_temperatures(
    stack: Stack, plan: ColumnPlan, vocabulary: ProfileVocabulary
) -> Iterator[tuple[int, int, pl.Series]]:
    """The thermometer, a viscosity whose title gives its temperature, and each row's other temperature.

    A temperature that fits any of the table's viscosities is that one's. Beside other properties, a plain
    `Temperature` that a room may have is taken for the room's.
    """
    values = plan.values()
    titled = {
        index: each.column for index, each in values.items() if each.column.at and index not in plan.derived
    }
    thermometer = _thermometer(plan, vocabulary) if titled and not plan.derived else None
    if thermometer is None:
        return
    temperatures = stack.cells.select(_temperature(pl.lit(None, pl.String), plan, thermometer)).to_series()
    is_own = VISCOSITY_WORD.search(plan.headings[thermometer].text) or values.keys() <= {*titled, thermometer}
    others = [
        text
        for text in temperatures.drop_nulls().unique()
        if all(is_tested_elsewhere(column, text) for column in titled.values())
        and (is_own or not _ROOM_C[0] <= (in_celsius(text) or 0) <= _ROOM_C[1])
    ]
    for index in titled if others else ():
        yield thermometer, index, temperatures.set(~temperatures.is_in(others).fill_null(False), None)


def _temperature(cell: pl.Expr, plan: ColumnPlan, thermometer: int | None) -> pl.Expr:
    """That of the cell itself, as in `2.9 @ 40 °C`, or else the thermometer's with its title's scale."""
    own = cell.str.extract(r"(?i)(?:@|\bat )\s*(.+)$")
    if thermometer is None:
        return own
    above, text = plan.headings[thermometer], pl.col(str(thermometer)).str.strip_chars()
    scale = unit_in(f"{above.text} ({above.below})", DENSITY_TEMPERATURE)
    return pl.coalesce(
        own, pl.when(text.str.contains(r"\pL")).then(text), text + (scale.symbol if scale else "")
    )


def _thermometer(plan: ColumnPlan, vocabulary: ProfileVocabulary) -> int | None:
    """A plain `Temperature` is the viscosity's only where no density or volume may claim it."""

    def is_own(heading: Heading) -> bool:
        return bool(VISCOSITY_WORD.search(heading.text) and TEMPERATURE_WORD.search(heading.text))

    own = [
        index
        for index, heading in enumerate(plan.headings)
        if is_own(heading) and not vocabulary.is_ignored(heading)
    ]
    if not own and not any(
        each.is_bare_density or each.quantity == "volume" for each in plan.inputs.values()
    ):
        plain = (
            plan.index_of("temperature"),
            plan.index_of(DENSITY_TEMPERATURE),
            plan.role_index("condition"),
        )
        own = [index for index in plain if index is not None]
    return own[0] if len(own) == 1 else None
