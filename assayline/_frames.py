"""Frames go through the steps of `assayline check`, so a notebook and a run cannot disagree."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import polars as pl

from flows.check import check
from flows.job import configuration
from readers.titles.meanings import meaning_of
from schemas.configuration.errors import ConfigError, suggestion
from schemas.configuration.settings import Config, parse_config
from transforms.calculation import Quantity
from transforms.judging.specifications import check_configuration
from transforms.registry import CALCULATIONS, DERIVATIONS, method_keys
from warehouse.frames import fetch

Settings = Mapping[str, object] | str | os.PathLike[str] | None

_VIEWS = ("results", "flags", "precision_checks", "final_results", "rejected_rows", "files")


def through_pipeline(
    method: str, frames: Sequence[pl.DataFrame], config: Settings
) -> dict[str, pl.DataFrame]:
    """The views that these frames would fill. Their `source_file` is `rows`, `supporting 1` and so on."""
    methods = {calculation.method for calculation in CALCULATIONS.values()}
    if method not in methods:
        raise ValueError(f"unknown method {method!r}; {suggestion(method, methods)}")
    if strangers := [type(frame).__name__ for frame in frames if not isinstance(frame, pl.DataFrame)]:
        raise TypeError(f"compute takes polars DataFrames, not a {strangers[0]}")
    settings = _settings(config)
    derived = [table.name for each in DERIVATIONS if each.dependent.method == method for table in each.tables]
    with tempfile.TemporaryDirectory(prefix="assayline-") as folder:
        paths = [Path(folder, f"supporting {place}" if place else MAIN) for place in range(len(frames))]
        for path, frame in zip(paths, [_identified(frames[0]), *frames[1:]], strict=True):
            frame.write_parquet(path, compression="lz4")
            os.utime(path, (0, 0))  # A run waits to see whether a fresh file is still growing.
        with check(paths, settings) as checked:
            connection = checked.connection
            views = {name: fetch(connection, f"FROM {name} ORDER BY ALL") for name in (*_VIEWS, *derived)}
    name = pl.col("^source_file$").str.replace(".*/", "")
    views = {view: frame.with_columns(name) for view, frame in views.items()}
    _refuse_unfit(method, views.pop("files"), views)
    return views


def _settings(config: Settings) -> Config:
    try:
        if not isinstance(config, Mapping):
            return Config() if config is None else configuration(Path(config))
        settings = parse_config(config, method_keys())
        check_configuration(settings)
    except ConfigError as error:
        raise ValueError(str(error)) from None
    return settings


def _identified(rows: pl.DataFrame) -> pl.DataFrame:
    """Without sample ids, each row is a sample of its own."""
    if any(meaning and meaning.quantity == "sample_id" for meaning in map(meaning_of, rows.columns)):
        return rows
    return rows.with_columns(sample_id=pl.format("row {}", pl.int_range(1, pl.len() + 1)))


def _refuse_unfit(method: str, files: pl.DataFrame, views: Mapping[str, pl.DataFrame]) -> None:
    faults = views["rejected_rows"]
    is_taken = results_of(method, views).height or faults_of(method, views).height
    for file in files.iter_rows(named=True):
        name = file["source_file"]
        if file["status"] == "rejected" and name not in faults["source_file"]:
            raise ValueError(f"{name}: {file['reason']}")
        if name == MAIN and file["rows_read"] and not is_taken:
            first = next(each for each in CALCULATIONS.values() if each.method == method and each.quantities)
            needs = "; ".join(" or ".join(need.columns) for need in first.needs)
            raise ValueError(f"{name}: {file['notes'] or f'{method} needs {needs}'}")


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
