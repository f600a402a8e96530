"""Putting results, verdicts and faults back beside the rows that they came from."""

from collections.abc import Mapping

import polars as pl

from transforms.calculation import Quantity
from transforms.registry import CALCULATIONS

# The `source_file` of the frame whose rows are computed.
MAIN = "rows"
_VERDICTS = ("in_scope", "exceeds_repeatability", "exceeds_reproducibility")


def results_of(method: str, views: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    return views["results"].filter(source_file=MAIN, method=method)


def faults_of(method: str, views: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    costs_method = pl.col("methods").str.split(", ").list.contains(method).fill_null(True)
    return views["rejected_rows"].filter(costs_method, source_file=MAIN)


def with_results(method: str, rows: pl.DataFrame, views: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    """Every row comes back, with a result or with the reason why it has none."""
    results = results_of(method, views)
    quantities = [each for one in CALCULATIONS.values() if one.method == method for each in one.quantities]
    in_scope, *exceeds = map(pl.col, _VERDICTS)
    computed = results.group_by("source_row").agg(
        *(column for quantity in quantities for column in _figures(quantity)),
        in_scope.all(),
        *(verdict.max() for verdict in exceeds),
    )
    flags = results.join(views["flags"].select("result_id", "code"), on="result_id")
    found = (
        pl.select(source_row=pl.int_range(1, rows.height + 1, dtype=pl.Int32))
        .join(computed, on="source_row", how="left", maintain_order="left")
        .join(_joined(flags, "code", " ", "flags"), on="source_row", how="left", maintain_order="left")
        .join(
            _joined(faults_of(method, views), "reason", "; ", "rejected"),
            on="source_row",
            how="left",
            maintain_order="left",
        )
        .drop("source_row")
    )
    if taken := [name for name in found.columns if name in rows.columns]:
        raise ValueError(f"the frame already has {', '.join(taken)}, which {method} adds; rename or drop it")
    passed_over = pl.when(in_scope.is_null()).then(pl.lit(f"the row gives {method} nothing to compute"))
    return rows.hstack(found.with_columns(pl.col("rejected").fill_null(passed_over)))


def _figures(quantity: Quantity) -> list[pl.Expr]:
    columns = {"value": quantity.name, "uncertainty": quantity.uncertainty_column}
    own = pl.col("quantity") == quantity.name
    return [pl.col(source).filter(own).first().alias(name) for source, name in columns.items() if name]


def _joined(frame: pl.DataFrame, column: str, separator: str, name: str) -> pl.DataFrame:
    return frame.group_by("source_row").agg(pl.col(column).unique().sort().str.join(separator).alias(name))
