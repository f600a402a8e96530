"""A profile's `keep` and `drop`."""

from dataclasses import replace

import polars as pl

from readers.layouts.stacking import Stack
from readers.limits import UnreadableError
from schemas.configuration.profiles import Profile
from schemas.spelling import folded, squash


def filtered(stack: Stack, profile: Profile) -> Stack:
    wanted = [_matches(stack, *rule) for rule in profile.keep] + [
        ~_matches(stack, *rule) for rule in profile.drop
    ]
    if not wanted:
        return stack
    # The cells of a faulty row may be in the wrong columns, so no filter can speak for it.
    is_kept = pl.all_horizontal(wanted) | pl.col("problem").is_not_null()
    counts = stack.cells.filter(~is_kept)["table"].value_counts()
    for table, count in zip(*counts, strict=True):
        stack.tables[table].remarks.append(f"ignored {count} rows by the profile's keep and drop")
    return replace(stack, cells=stack.cells.filter(is_kept))


def _matches(stack: Stack, title: str, texts: tuple[str, ...]) -> pl.Expr:
    for index, heading in enumerate(stack.headings):
        if squash(heading.text) == squash(title):
            choices = pl.select(_comparable(pl.lit(pl.Series(texts, dtype=pl.String)))).to_series()
            return _comparable(pl.col(str(index)).fill_null("")).is_in(choices.implode())
    raise UnreadableError(
        f"the [[source]] profile filters on column {title!r}, which the table does not have"
    )


def _comparable(text: pl.Expr) -> pl.Expr:
    return folded(text).str.to_lowercase()
