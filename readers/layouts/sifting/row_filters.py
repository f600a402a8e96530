"""A profile's `keep` and `drop`."""

from dataclasses import replace

import polars as pl

from readers.layouts.ledger import Ledger
from readers.layouts.stacking import Stack
from readers.limits import UnreadableError
from readers.titles.column_plan import ColumnPlan
from schemas.configuration.profiles import Profile
from schemas.messages import coded
from schemas.spelling import folded, squash
from schemas.units import quantity_of


def filtered(stack: Stack, plan: ColumnPlan, profile: Profile, ledger: Ledger) -> Stack:
    wanted = [_matches(stack, plan, *rule) for rule in profile.keep]
    wanted += [~_matches(stack, plan, *rule) for rule in profile.drop]
    if not wanted:
        return stack
    # The cells of a faulty row may be in the wrong columns, so no filter can speak for it.
    is_kept = pl.all_horizontal(wanted) | pl.col("problem").is_not_null()
    reason = pl.when(~is_kept).then(pl.lit("left out by the profile's keep and drop"))
    return replace(stack, cells=ledger.without(stack.cells, reason))


def column_index(stack: Stack, plan: ColumnPlan, key: str | int, if_missing: str) -> int:
    """The column that a profile calls by its title, or else by its number, input or role.

    `if_missing` is the code of the refusal.
    """
    text, headings = str(key), list(enumerate(stack.headings))
    found = [
        *(index for index, heading in headings if text is key and squash(heading.text) == squash(text)),
        *(index for index, heading in headings if heading.place and str(heading.place) == text),
        plan.index_of(quantity_of(text)),
        plan.role_index(text),
    ]
    index = next((each for each in found if each is not None), None)
    if index is None:
        raise UnreadableError(coded(if_missing, title=repr(key)))
    return index


def _matches(stack: Stack, plan: ColumnPlan, key: str, texts: tuple[str, ...]) -> pl.Expr:
    cell = pl.col(str(column_index(stack, plan, key, "no_column_to_filter")))
    choices = pl.select(_comparable(pl.lit(pl.Series(texts, dtype=pl.String)))).to_series()
    return _comparable(cell.fill_null("")).is_in(choices.implode())


def _comparable(text: pl.Expr) -> pl.Expr:
    return folded(text).str.to_lowercase()
