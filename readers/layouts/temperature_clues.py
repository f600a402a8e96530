"""Temperatures in notes and in methods' names. Each becomes a column that casts doubt on a bare density."""

import re
from collections.abc import Collection
from dataclasses import replace

import polars as pl

from readers.layouts.finding.forms import facts_in
from readers.layouts.stacking import Stack
from readers.shapes import Heading, Vocabulary
from readers.titles.column_plan import ColumnPlan
from readers.titles.roles import names_the_test
from readers.titles.temperatures import CONDITIONED, IN_A_NAME
from readers.titles.vocabulary import ProfileVocabulary
from schemas.units import DENSITY_TEMPERATURE

_STANDARD = r"^(?:15(?:[.,]0+)?(?:[^\d.,]|$)|59 ?°? ?F|$)"


def with_noted_temperatures(
    stack: Stack, wordy: pl.DataFrame, heeded: Collection[int], vocabulary: Vocabulary
) -> Stack:
    """`wordy` rows hold no value, as in `Densities measured at 50 °C`. Those `heeded` are facts already."""
    if wordy.is_empty():
        return stack
    names = [name for name in wordy.columns if name.isdigit()]
    line = pl.concat_str(names, separator=" ", ignore_nulls=True)
    notes = wordy.filter(line.str.contains(r"(?i)densit|temp|چگال|دانس|دما"))
    noted = {
        table: value
        for index, table, *cells in notes.select("index", "table", *names).iter_rows()
        for key, value in facts_in([[cell or "" for cell in cells]], vocabulary).items()
        if index not in heeded and vocabulary.fact_of(key) == DENSITY_TEMPERATURE
        if not re.match(_STANDARD, value)
    }
    if not noted:
        return stack
    cells = pl.col("table").replace_strict(noted, default=None, return_dtype=pl.String)
    return _with_clue(stack, "a note", cells)


def with_named_temperatures(stack: Stack, plan: ColumnPlan, vocabulary: ProfileVocabulary) -> Stack:
    """As in the method `Density 50C`. Beside other properties, only the density's neighbour speaks for it."""
    density = next((index for index, meaning in plan.inputs.items() if meaning.is_bare_density), None)
    if density is None:
        return stack
    is_alone = all(plan.inputs[index].quantity in CONDITIONED for index in plan.measured())
    for index, heading in enumerate(plan.headings):
        may_tell = names_the_test(heading.text) or plan.roles.get(index) in ("condition", "unit")
        if may_tell and (is_alone or index == density + 1) and not vocabulary.is_ignored(heading):
            found = stack.column(index).unique().str.extract(IN_A_NAME)
            if (~found.str.contains(_STANDARD)).any():
                return _with_clue(stack, f"column {heading}", pl.col(str(index)).str.extract(IN_A_NAME))
    return stack


def _with_clue(stack: Stack, place: str, cells: pl.Expr) -> Stack:
    headings = (*stack.headings, Heading(f"Density temperature given in {place}", 0))
    columns = stack.cells.with_columns(cells.alias(str(len(stack.headings))))
    return replace(stack, headings=headings, cells=columns)
