"""A bare `Viscosity` whose temperature stands in a column or a caption becomes a column for each."""

import re
from dataclasses import replace

import polars as pl

from readers.layouts.stacking import Stack
from readers.shapes import Heading
from readers.titles.column_plan import ColumnPlan
from readers.titles.meanings import unit_in
from readers.titles.temperatures import TEMPERATURE_WORD, VISCOSITY_WORD
from readers.titles.vocabulary import ProfileVocabulary
from schemas.units import DENSITY_TEMPERATURE

_MOST_TEMPERATURES = 200


def with_conditions(stack: Stack, plan: ColumnPlan, vocabulary: ProfileVocabulary) -> Stack:
    """The new columns are added to the plan too. A row at a temperature that no property has is passed over."""
    bare = [
        index
        for index in plan.passed
        if (each := vocabulary.meaning(plan.headings[index])) and each.lacks_temperature
    ]
    thermometer = _thermometer(plan, vocabulary) if len(bare) == 1 else None
    if thermometer is None:
        return stack
    (index,), above = bare, plan.headings[thermometer]
    heading, scale = plan.headings[index], unit_in(f"{above.text} ({above.below})", DENSITY_TEMPERATURE)
    texts: dict[str, list[str]] = {}
    meanings = {}
    for text in stack.column(thermometer).drop_nulls().unique(maintain_order=True).head(_MOST_TEMPERATURES):
        suffix = scale.symbol if scale and not re.search(r"[^\W\d]", text) else ""
        meaning = vocabulary.further.meaning(f"{heading.text} at {text.strip()}{suffix}", heading.below)
        if (
            meaning
            and not meaning.objection
            and meaning.quantity not in {each.quantity for each in plan.values().values()}
        ):
            texts.setdefault(meaning.quantity, []).append(text)
            meanings[meaning.quantity] = replace(
                meaning, unit=meaning.unit or vocabulary.unit_of(meaning.quantity)
            )
    for name, meaning in meanings.items():
        new = len(stack.headings)
        cells = pl.when(pl.col(str(thermometer)).is_in(texts[name])).then(str(index)).alias(str(new))
        stack = replace(stack, headings=(*stack.headings, heading), cells=stack.cells.with_columns(cells))
        plan.headings, plan.further[new] = stack.headings, meaning
        plan.derived[new] = index
        plan.passed.pop(index, None)
    return stack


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
