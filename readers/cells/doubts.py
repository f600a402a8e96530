"""Cells that are not read, but may be a result or change one. Each withholds a pass, and costs no value."""

import re
from collections.abc import Iterator

import polars as pl

from readers.advice import advised, each_advised
from readers.cells.companions import Companions
from readers.cells.companions.qualifiers import says
from readers.cells.further import is_not_tested
from readers.cells.text import Parsed, rows_where
from readers.layouts.replicates import unnumbered
from readers.layouts.stacking import Stack
from readers.shapes import STARTS_AS_NUMBER, Heading
from readers.titles.column_plan import ColumnPlan
from readers.titles.near_misses import may_be_named
from readers.titles.resemblance import says_again
from readers.titles.roles import service_of
from readers.titles.temperatures import CONDITIONED
from readers.titles.vocabulary import ProfileVocabulary
from schemas.columns import COLUMNS, Column
from schemas.facts import further_cell
from schemas.messages import coded, message
from schemas.units import DENSITY, VISCOSITY, base_of, quantity_of, units_of

# An instrument gives these on the way to its result: a titrator the amount, a meter the uncorrected value.
_STEP = re.compile(r"(?i)[(\[,_ ] ?(?:[µμum]?g|ml)[)\]]?$|\b(?:un)?corr|\braw\b")


def not_understood(column: Column, title: str) -> str:
    may_name = may_be_named(quantity_of(column.name), title, units_of(column))
    advice = coded("name_it_or_ignore" if may_name else "correct_it_or_ignore")
    return advised(coded("name_not_understood", term=column.label), advice)


def not_converted(column: Column) -> str:
    return advised(coded("unit_or_temperature_not_read", term=column.label), coded("correct_it_or_ignore"))


def add_doubted(
    parsed: Parsed, stack: Stack, plan: ColumnPlan, companions: Companions, vocabulary: ProfileVocabulary
) -> list[tuple[str, int, pl.Series]]:
    """File a fault for each such cell under `further_cell`. Returns each name, heading and rows."""
    found = []
    for index, column, is_doubted, reason in (
        *_of_titles(stack, plan, vocabulary),
        *_of_companions(plan, companions),
    ):
        cells = stack.cells.select(doubted=is_doubted & pl.col("problem").is_null(), reason=reason)
        rows = rows_where(cells["doubted"], reason=cells["reason"])
        parsed.add_faults(further_cell(column.name), rows)
        found += [(further_cell(column.name), index, rows["row"])] * (rows.height > 0)
    return found


def _of_titles(
    stack: Stack, plan: ColumnPlan, vocabulary: ProfileVocabulary
) -> Iterator[tuple[int, Column, pl.Expr, pl.Expr]]:
    for index, column in plan.doubted.items():
        if index in plan.companions or index in plan.derived.values():
            continue
        heading, cell = plan.headings[index], pl.col(str(index)).str.strip_chars()
        own = [pl.col(str(each)) for each in _columns_of(column, plan)]
        has_role = service_of(heading.text) is not None
        is_doubted = cell.str.contains(STARTS_AS_NUMBER if has_role else r"\d")
        if (own or says_again(heading.text) or column.kind != "number") and not has_role:
            # Beside a value, a word such as `R` may qualify it.
            is_doubted |= ~is_not_tested(cell) & ~says("exact", cell)
        if own and _is_other_form(heading, vocabulary):
            is_doubted &= pl.all_horizontal(
                is_not_tested(each.str.strip_chars()).fill_null(True) for each in own
            )
        reason = (
            not_converted(column) if vocabulary.meaning(heading) else not_understood(column, str(heading))
        )
        yield index, column, is_doubted, pl.lit(reason)


def _of_companions(
    plan: ColumnPlan, companions: Companions
) -> Iterator[tuple[int, Column, pl.Expr, pl.Expr]]:
    for index, owner, rows in companions.doubts:
        meaning, text = plan.values()[owner], pl.col(str(index)).str.strip_chars().str.head(40)
        column = COLUMNS[DENSITY] if meaning.is_density else meaning.column
        has_value = ~is_not_tested(pl.col(str(owner)).str.strip_chars())
        cause = message("may_change_the_value", text=text, term=column.label)
        yield index, column, pl.lit(rows) & has_value, each_advised(cause, coded("map_it_or_ignore"))


def _columns_of(column: Column, plan: ColumnPlan) -> list[int]:
    """The columns that give a property, in any of its forms."""

    def kind(quantity: str) -> str:
        return (
            DENSITY if quantity in CONDITIONED and quantity != VISCOSITY else base_of(quantity_of(quantity))
        )

    return [
        index
        for index, each in plan.values().items()
        if kind(column.name) in (kind(each.quantity), each.column.like if each.column.at else None)
    ]


def _is_other_form(heading: Heading, vocabulary: ProfileVocabulary) -> bool:
    """Whether it only repeats its row's value: on another basis, or as one of the readings of a mean."""
    title, meaning = str(heading), vocabulary.meaning(heading)
    if meaning and not meaning.is_in_unknown_unit:
        return not meaning.lacks_temperature
    is_numbered = any(vocabulary.recognised(rest) for rest, _ in unnumbered(title))
    return (is_numbered or bool(_STEP.search(title))) and not says_again(title)
