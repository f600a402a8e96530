"""Grouping rows that are already in order, which is several times quicker than hashing them."""

import polars as pl


def runs_of(*ordered: str | pl.Expr) -> pl.Expr:
    """Number the runs of equal rows from 0."""
    columns = [pl.col(each) if isinstance(each, str) else each for each in ordered]
    changes = pl.any_horizontal(column.ne_missing(column.shift(1)) for column in columns)
    return ((changes | (pl.int_range(pl.len(), dtype=pl.UInt32) == 0)).cum_sum() - 1).set_sorted()


def has_neighbour(ordered: pl.Expr) -> pl.Expr:
    """Whether the row before or after has the same value, which must not be null."""
    as_before = (ordered == ordered.shift(1)).fill_null(False)
    return as_before | as_before.shift(-1, fill_value=False)


def as_lists(rows: pl.DataFrame, run: str, *names: str) -> pl.DataFrame:
    """A row for each run, in order. On short runs, list functions are far quicker than aggregations."""
    return rows.group_by(pl.col(run).set_sorted(), maintain_order=True).agg(*names)


def for_each_member(of_runs: pl.Series, run: str) -> pl.Expr:
    """Give each row its run's value."""
    return pl.lit(of_runs).gather(run)
