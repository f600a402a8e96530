"""Frames go through the steps of `assayline check`, so a notebook and a run cannot disagree."""

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import polars as pl

from flows.job import configuration
from flows.manual.check import check
from readers.titles.meanings import meaning_of
from schemas.configuration.errors import ConfigError, suggestion
from schemas.configuration.settings import Config, parse_config
from schemas.frames import as_parquet
from transforms.judging.specification_limits import check_configuration
from transforms.registry import CALCULATIONS, DERIVATIONS, known_keys
from warehouse.frames import fetch

Settings = Mapping[str, object] | str | os.PathLike[str] | None

_VIEWS = ("results", "flags", "precision_checks", "final_results", "rejected_rows", "files")


class Call(Mapping[str, pl.DataFrame]):
    """The views that these frames would fill. Their `source_file` is `rows`, `supporting 1` and so on."""

    def __init__(self, method: str, frames: Sequence[pl.DataFrame], config: Settings) -> None:
        methods = {calculation.method for calculation in CALCULATIONS.values()}
        if method not in methods:
            raise ValueError(f"unknown method {method!r}; {suggestion(method, methods)}")
        if strangers := [type(frame).__name__ for frame in frames if not isinstance(frame, pl.DataFrame)]:
            raise TypeError(f"compute takes polars DataFrames, not a {strangers[0]}")
        self.method, self.settings = method, _settings(config)
        self.files = {
            f"supporting {place}" if place else MAIN: as_parquet(frame if place else _identified(frame))
            for place, frame in enumerate(frames)
        }

    @cached_property
    def _views(self) -> dict[str, pl.DataFrame]:
        derived = [
            table.name
            for each in DERIVATIONS
            if each.dependent.method == self.method
            for table in each.tables
        ]
        with tempfile.TemporaryDirectory(prefix="assayline-", ignore_cleanup_errors=True) as folder:
            paths = [Path(folder, name) for name in self.files]
            for path in paths:
                path.write_bytes(self.files[path.name])
                os.utime(path, (0, 0))  # A run waits to see whether a fresh file is still growing.
            with check(paths, self.settings) as checked:
                connection = checked.connection
                views = {name: fetch(connection, f"FROM {name} ORDER BY ALL") for name in (*_VIEWS, *derived)}
        name = pl.col("^source_file$").str.replace(".*/", "")
        views = {view: frame.with_columns(name) for view, frame in views.items()}
        _refuse_unfit(self.method, views.pop("files"), views)
        return views

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self._views[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._views)

    def __len__(self) -> int:
        return len(self._views)

    def __repr__(self) -> str:
        return repr(self._views)

    # What the first release's dictionary could do.
    def copy(self) -> dict[str, pl.DataFrame]:
        return dict(self._views)

    def __or__(self, other: Mapping[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
        return {**self._views, **other}

    def __ror__(self, other: Mapping[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
        return {**other, **self._views}

    def __reduce__(self) -> tuple[object, ...]:
        return dict, (self._views,)


def _settings(config: Settings) -> Config:
    try:
        if not isinstance(config, Mapping):
            return Config() if config is None else configuration(Path(config))
        settings = parse_config(config, known_keys())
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


def results_of(method: str, views: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    return views["results"].filter(source_file=MAIN, method=method)


def faults_of(method: str, views: Mapping[str, pl.DataFrame]) -> pl.DataFrame:
    costs_method = pl.col("methods").str.split(", ").list.contains(method).fill_null(True)
    return views["rejected_rows"].filter(costs_method, source_file=MAIN)
