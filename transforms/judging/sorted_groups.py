"""Grouping rows that are already in order, which is several times quicker than hashing them."""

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


def any_in_run(runs: pl.Series, marks: pl.Series) -> pl.Series:
    """Whether any row of each row's run is marked. The runs' numbers ascend."""
    marked = pl.zeros(runs[-1] + 1 if len(runs) else 0, pl.UInt8, eager=True).scatter(runs.filter(marks), 1)
    return marked.gather(runs) > 0
