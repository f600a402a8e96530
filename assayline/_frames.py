"""Frames go through the steps of `assayline check`, so a notebook and a run cannot disagree."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path

import polars as pl

from assayline._rows import MAIN, faults_of, results_of
from flows.checking import check
from flows.configuring import configuration
from schemas.config import Config, parse_config
from schemas.headers import meaning_of
from schemas.settings import ConfigError, suggestion
from transforms.registry import CALCULATIONS, DERIVATIONS, check_limits, method_options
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
        with closing(check(paths, settings).connection) as connection:
            views = {name: fetch(connection, f"FROM {name} ORDER BY ALL") for name in (*_VIEWS, *derived)}
    name = pl.col("^source_file$").str.replace(".*/", "")
    views = {view: frame.with_columns(name) for view, frame in views.items()}
    _refuse_unfit(method, views.pop("files"), views)
    return views


def _settings(config: Settings) -> Config:
    try:
        if not isinstance(config, Mapping):
            return Config() if config is None else configuration(Path(config))
        settings = parse_config(dict(config), method_options())
        check_limits(settings.methods)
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
