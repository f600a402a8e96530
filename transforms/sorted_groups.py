"""Grouping rows that are already in order, which is several times quicker than hashing them."""

from functools import reduce

import polars as pl


def runs_of(*ordered: str | pl.Expr) -> pl.Expr:
    """Number the runs of equal rows from 0."""
    first, *others = ((pl.col(each) if isinstance(each, str) else each).rle_id() for each in ordered)
    # The sum grows wherever any column changes.
    return (sum(others, first).rle_id() if others else first).set_sorted()


def has_neighbour(ordered: pl.Expr) -> pl.Expr:
    """Whether the row before or after has the same value, which must not be null."""
    return ordered.eq_missing(ordered.shift(1)) | ordered.eq_missing(ordered.shift(-1))


def as_lists(rows: pl.DataFrame, run: str, *names: str) -> pl.DataFrame:
    """A row for each run, in order. On short runs, list functions are far quicker than aggregations."""
    return rows.group_by(pl.col(run).set_sorted(), maintain_order=True).agg(*names)


def for_each_member(of_runs: pl.Series, run: str) -> pl.Expr:
    """Give each row its run's value."""
    return pl.lit(of_runs).gather(run)


def marked(height: int, *places: pl.Series) -> pl.Series:
    """True at these places."""
    marks = pl.Series([0], dtype=pl.UInt8).new_from_index(0, height)
    for each in places:
        if len(each):
            marks.scatter(each, 1)
    return marks > 0


def any_in_run(runs: pl.Series, marks: pl.Series) -> pl.Series:
    """Whether any row of each row's run is marked."""
    return marked(runs.max() + 1 if len(runs) else 0, runs.filter(marks)).gather(runs)  # type: ignore[operator, arg-type]


def hash_of(*names: str) -> pl.Expr:
    """One number for the values of several columns. It is quicker than the hash of a struct."""
    first, *others = (pl.col(name) for name in names)
    return reduce(lambda so_far, column: so_far.hash() ^ column.hash(1), others, first.hash(2))
