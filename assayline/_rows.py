"""Putting results beside the rows that were given."""

from collections.abc import Mapping

import polars as pl

from assayline._frames import MAIN, Call, faults_of, results_of
from flows.stages.plan.batches import Work
from flows.stages.prepare import prepare
from readers.parsed import Source
from schemas.frames import empty
from schemas.outcomes import Rejections, ResultFlags
from transforms.basis import Basis, Earlier
from transforms.calculation import Quantity
from transforms.registry import BUILT_IN, CALCULATIONS, DERIVATIONS
from transforms.settle import settle
from warehouse.tables.loading.appending import facts_of_one_file
from warehouse.workspace import utc_now

_VERDICTS = ("in_scope", "exceeds_repeatability", "exceeds_reproducibility")
# Trying the short way first costs a large frame more than a database would.
_MOST_PLAIN_BYTES = 200_000


def plain_views(call: Call) -> dict[str, pl.DataFrame] | None:
    """What `with_results` needs of the views, with no database, if no row has a bearing on another."""
    config, data = call.settings, call.files[MAIN]
    is_derived = any(each.dependent.method == call.method for each in DERIVATIONS)
    if (
        is_derived
        or len(call.files) > 1
        or len(data) > _MOST_PLAIN_BYTES
        or config.specification
        or config.control
        or config.source
        or config.properties
    ):
        return None
    prepared = prepare(Work([Source(1, MAIN, data, config.reading_of(MAIN))]), config)
    (piece,) = prepared.pieces
    if not prepared.row_count or piece.rows.height != prepared.row_count:
        return None
    outcomes = settle(
        facts_of_one_file(piece, MAIN),
        Earlier(piece.id_count(piece.rows)),
        Basis(BUILT_IN, config, utc_now()),
    )
    own = [
        each for each in CALCULATIONS.values() if each.method == call.method and each.name in outcomes.results
    ]
    if outcomes.tables[Rejections].height or len(own) != 1 or not own[0].quantities:
        return None
    (calculation,) = own
    rows = outcomes.results[calculation.name]
    if rows.height != prepared.row_count or rows["sample_id"].n_unique() < rows.height:
        return None
    rows = rows.with_columns(
        source_file=pl.lit(MAIN),
        method=pl.lit(call.method),
        **{name: pl.lit(None, pl.Boolean) for name in _VERDICTS[1:]},
    )
    results = pl.concat(
        rows.select(
            "result_id",
            "source_file",
            "source_row",
            "method",
            *_VERDICTS,
            quantity=pl.lit(each.name),
            value=each.name,
            uncertainty=each.uncertainty_column or pl.lit(None, pl.Float64),
        )
        for each in calculation.quantities
    )
    faults = empty(Rejections).with_columns(source_file=pl.lit(MAIN))
    return {"results": results, "flags": outcomes.tables[ResultFlags], "rejected_rows": faults}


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
