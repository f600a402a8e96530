"""Writing made-up archives: `python -m benchmarks.archives FOLDER --files 10 --rows 500000`."""

import argparse
import datetime
import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import jdatetime
import numpy as np
import polars as pl

from benchmarks import samples

METHODS: dict[str, Callable[[np.random.Generator, int, int], pl.DataFrame]] = {
    "heat": samples.heat,
    "hydrogen": samples.hydrogen,
    "pitch": samples.pitch,
    "oven": samples.oven,
    "readings": samples.readings,
}
_HEAT_PLANS = {
    "once": partial(samples.heat, plans=samples.ONCE),
    "two_labs": partial(samples.heat, plans=samples.TWO_LABS),
}
_IDENTITY = ("sample_id", "lab", "tested_at")
_PERSIAN_TITLES = {
    "sample_id": "کد نمونه",
    "lab": "آزمایشگاه",
    "tested_at": "تاریخ آزمون",
    "density_15c_kg_m3": "چگالی (kg/m3)",
    "sulfur_mass_pct": "گوگرد (%)",
    "water_mass_pct": "آب (%)",
    "ash_mass_pct": "خاکستر (%)",
}
_PERSIAN_DIGITS = dict(zip("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫", strict=True))
_MODIFIED = datetime.datetime(2026, 6, 1).timestamp()
_ROWS_AT_ONCE = 500_000


def _write_persian(rows: pl.DataFrame, path: Path) -> None:
    days = {day: f"{jdatetime.date.fromgregorian(date=day):%Y/%m/%d}" for day in rows["tested_at"].unique()}
    rows = rows.with_columns(pl.col("tested_at").replace_strict(days)).with_columns(
        pl.exclude("sample_id", "lab").cast(pl.String).str.replace_many(_PERSIAN_DIGITS)
    )
    rows.rename(_PERSIAN_TITLES, strict=False).write_csv(path, separator=";", include_bom=True)


def _write_by_instrument(rows: pl.DataFrame, path: Path) -> None:
    """A file for each property, in a folder for each."""
    for name in (name for name in rows.columns if name not in _IDENTITY):
        (path.parent / name).mkdir(exist_ok=True)
        rows.select(*_IDENTITY, name).drop_nulls(name).write_csv(path.parent / name / path.name)
        os.utime(path.parent / name / path.name, (_MODIFIED,) * 2)


FORMS: dict[str, tuple[str, Callable[[pl.DataFrame, Path], object]]] = {
    "csv": (".csv", pl.DataFrame.write_csv),
    "persian": (".csv", _write_persian),
    "xlsx": (".xlsx", lambda rows, path: rows.write_excel(path, float_precision=4)),
}


def write_archive(
    folder: Path,
    files: int,
    rows: int,
    methods: Sequence[str] = ("heat",),
    forms: Sequence[str] = ("csv",),
    first_sample: int = 0,
    seed: int = 1,
    *,
    by_instrument: bool = False,
) -> None:
    """`files` files of `rows` rows each. Methods take turns, and so do forms."""
    folder.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng([seed, first_sample])
    at_once = max(1, _ROWS_AT_ONCE // rows // len(methods)) * len(methods)
    for start in range(0, files, at_once):
        numbers = range(start, min(start + at_once, files))
        for place, method in enumerate(methods):
            own = numbers[place :: len(methods)]
            tests = (METHODS | _HEAT_PLANS)[method](rng, rows * max(1, len(own)), first_sample + start * rows)
            for number, piece in zip(own, tests.iter_slices(rows), strict=False):
                suffix, write = FORMS[forms[number // len(methods) % len(forms)]]
                path = folder / f"{method}-{first_sample + number:06}{suffix}"
                if by_instrument:
                    _write_by_instrument(piece, path)
                else:
                    write(piece, path)
                    os.utime(path, (_MODIFIED + number,) * 2)
    if "readings" in methods:
        for name, table in samples.calibrations(rng).items():
            table.write_csv(folder / f"{name}.csv")


def main() -> None:
    parser = argparse.ArgumentParser(description="Write an archive of made-up result files.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--files", type=int, default=10)
    parser.add_argument("--rows", type=int, default=500_000, help="in each file")
    parser.add_argument("--methods", nargs="+", choices=METHODS | _HEAT_PLANS, default=["heat"])
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=["csv"])
    parser.add_argument("--first-sample", type=int, default=0)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--by-instrument", action="store_true", help="a file for each property")
    write_archive(**vars(parser.parse_args()))


if __name__ == "__main__":
    main()
