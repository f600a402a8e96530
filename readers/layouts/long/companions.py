"""The columns that stand beside each value of the long layout: qualifiers, a unit and a detection limit."""

import polars as pl

from readers.cells.companions import Parts, by_title, is_unit_of_limit, limit_cells, units_of_limit
from readers.cells.companions.places import Row, if_signs
from readers.cells.companions.qualifiers import qualifiers_in, telling
from readers.cells.text import LIKE_A_UNIT, as_meant
from readers.layouts.stacking import Stack
from readers.titles.column_plan import ColumnPlan
from readers.titles.meanings import units_written_in
from readers.titles.vocabulary import ProfileVocabulary
from schemas.spelling import squash
from schemas.units import ALL_SPELLINGS


def parts_of_value(stack: Stack, plan: ColumnPlan, vocabulary: ProfileVocabulary) -> Parts:
    """Every column serves the value whose title names nothing else. They are added to the plan."""
    value, profile, parts = plan.role_index("value"), vocabulary.profile, Parts()
    assert value is not None
    titled = by_title(stack, plan, vocabulary, [value])
    row, served = Row(stack, plan, titled, {value: True}), []
    own = {index: each for index, each in titled.items() if each.owners in (None, (value,))}
    units = [index for index in own if own[index].role == "unit" and not is_unit_of_limit(index, titled)]
    plain_unit = next((index for index in units if plan.roles.get(index) == "unit"), None)
    for index, each in own.items():
        cell = as_meant(pl.col(str(index)), profile.read_as)
        if index == plain_unit:
            parts.add("unit", cell)
        elif index in units and plain_unit is None:
            # `Unit name` may be a refinery's.
            texts = stack.cells.select(cell.drop_nulls().unique()).to_series()
            known = [text for text in texts if squash(text) in ALL_SPELLINGS]
            parts.add("unit", pl.when(cell.is_in(known) | cell.str.contains(LIKE_A_UNIT)).then(cell))
        elif each.role == "limit":
            parts.add("limit", limit_cells(index, titled, plan, profile))
            served += units_of_limit(index, titled, plan)
        elif each.role == "qualifier":
            parts.qualify(qualifiers_in(stack.column(index), profile))
        elif each.role == "remark" and (words := telling(stack.column(index), profile)).count():
            parts.qualify(qualifiers_in(words, profile))
        elif each.role is None and (signs := if_signs(stack, index)) is not None:
            owners, is_sure = row.owners_of_qualifier(index)
            if not owners:
                continue
            found = qualifiers_in(signs, profile)
            parts.qualify(found if is_sure else found.unsure())
        else:
            continue
        served.append(index)
    heading = plan.headings[value]
    written = (*units_written_in(heading.text), heading.below)
    if unit := next((text for text in written if squash(text) in ALL_SPELLINGS), None):
        parts.add("unit", pl.lit(unit))
    plan.companions |= {index: value for index in served if index not in plan.roles}
    return parts
