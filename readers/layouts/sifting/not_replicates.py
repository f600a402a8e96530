"""Rows that share an id and yet describe different things, as the cuts of a crude assay do."""

import re
from dataclasses import replace

import polars as pl

from readers.advice import advised
from readers.layouts.replicates import unnumbered
from readers.layouts.stacking import Stack
from readers.layouts.values import is_name
from readers.shapes import Vocabulary
from readers.titles.column_plan import ColumnPlan
from schemas.messages import coded
from schemas.spelling import squash

_CUT = (
    r"(?:tbp )?(?:cuts?|fractions?|boiling range|برش)\b|"
    r"(?:start|end|from|to|initial|final) ?[(\[,]? ?(?:[°º]|deg)"
)
_OF_CUTS = re.compile(rf"(?i){_CUT}|(?:yield|بازده)\b")
_A_RUN = re.compile(r"(?i)(?:re-?)?(?:run|test|rep\w*|dup\w*|trial|det\w*|vial|inj\w*|تکرار)\W*\w?\d*$")


def names_cuts(title: str, vocabulary: Vocabulary) -> bool:
    """Whether a title is one of a crude assay, whose cuts are not replicates of the crude."""
    return bool(_OF_CUTS.match(title)) and squash(title) not in map(squash, vocabulary.profile.ignore)


def is_description(text: str) -> bool:
    """Whether a cell says what was tested, as `Naphtha` does. `Run 1`, `B` and `first` only count tests."""
    text = text.strip()
    return len(text) > 2 and is_name(text) and not _A_RUN.match(text) and "" not in dict(unnumbered(text))


def with_unlike_rows_rejected(stack: Stack, plan: ColumnPlan, vocabulary: Vocabulary) -> Stack:
    """Reject a sample's rows of one date if they differ in a column of cuts.

    In a transposed table that takes one id for all its columns, any row that describes them counts too.
    """
    name = plan.index_of("sample_id")
    if name is None:
        return stack
    is_implied, ignored = not plan.headings[name].place, set(map(squash, vocabulary.profile.ignore))
    same = [index for each in ("sample_id", "tested_at", "lab") if (index := plan.index_of(each)) is not None]
    cells, unknown = stack.cells, plan.unknown()
    for index, heading in sorted(enumerate(plan.headings), key=lambda each: not _OF_CUTS.match(each[1].text)):
        meaning, cell = plan.inputs.get(index), pl.col(str(index)).str.strip_chars().replace("", None)
        may_describe = str(heading) in unknown or (
            meaning and meaning.quantity in ("description", "fuel_type")
        )
        if not heading.place or squash(heading.text) in ignored or (heading.text and not may_describe):
            continue
        # With ids of their own, replicates may well differ in a measured yield.
        if not (_OF_CUTS.match(heading.text) if is_implied else re.match(f"(?i){_CUT}", heading.text)):
            if not (is_implied and stack.tables[0].transposed):
                continue
            texts = cells.select(cell.drop_nulls().unique()).to_series()
            cell = pl.when(cell.is_in(list(filter(is_description, texts)))).then(cell)
        differs = cell.drop_nulls().n_unique().over("table", *map(str, same)) > 1
        reason = advised(coded("not_replicates", title=repr(str(heading))), coded("own_ids"))
        problem = pl.when(differs & pl.col(str(name)).is_not_null()).then(pl.lit(reason))
        cells = cells.with_columns(problem=pl.coalesce("problem", problem))
    return replace(stack, cells=cells)
