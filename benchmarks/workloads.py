"""What is timed. Nothing heavy is imported here, since a child's peak memory starts at its parent's."""

import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from benchmarks.timing import Contender, measure, remove

_EVERY_METHOD = "--methods heat hydrogen pitch oven readings"
_ARCHIVES = {
    "large": "--files 10 --rows 500000",
    "huge": "--files 100 --rows 500000",
    "single": "--files 1 --rows 5000000",
    "small": "--files 10000 --rows 50",
    "night": "--files 1 --rows 1000 --first-sample 2500000 --seed 2",
    "mixed": f"--files 150 --rows 5000 {_EVERY_METHOD} --forms csv persian xlsx",
    "persian": "--files 10 --rows 100000 --forms persian",
    "clean": "--files 10 --rows 100000",
    "workbooks": "--files 200 --rows 5000 --forms xlsx",
    "two labs": "--files 10 --rows 500000 --methods two_labs",
    "export": "--files 1 --rows 1000000",
    "rows": "--files 10 --rows 100000 --methods once",
    "instruments": "--files 10 --rows 100000 --methods once --by-instrument",
    "instruments' night": "--files 1 --rows 250 --methods once --by-instrument --first-sample 1000000",
}
_SPECIFICATION = """
[[specification]]
name = "Made-up fuel"
applies_to = { sample_id = "F*" }
[specification.limits]
net_heat = { min = 40.2 }
density_15c_kg_m3 = { min = 790, max = 991, R = 0.5 }
sulfur_mass_pct = { max = 3.4 }
"""
_ASSAYLINE = (sys.executable, "-m", "assayline")
_BASELINES = {"bare DuckDB load": "bare_duckdb", "dlt": "with_dlt", "pandas": "with_pandas"}
Contenders = dict[str, Contender]


@dataclass(frozen=True)
class Bench:
    folder: Path
    others_python: Path

    def archive(self, name: str) -> Path:
        folder, draft = self.folder / name, self.folder / f"{name}-draft"
        if not folder.exists():
            command = [sys.executable, "-m", "benchmarks.archives", str(draft), *_ARCHIVES[name].split()]
            subprocess.run(command, check=True)
            draft.rename(folder)
        return folder

    def ours(self, archive: str, *call: str, start_from: Path | None = None) -> Contender:
        database = self.folder / "ours.duckdb"

        def prepare() -> None:
            remove(database)
            if start_from:
                shutil.copy(start_from, database)
                os.sync()

        call = call or ("run", "--no-prefect")
        return Contender([*_ASSAYLINE, *call, self.archive(archive), "--db", database], prepare)

    def baseline(self, name: str, archive: str) -> Contender:
        database = self.folder / "theirs.duckdb"
        script = Path(__file__).parent / "baselines" / f"{_BASELINES[name]}.py"
        command = [self.others_python, script, self.archive(archive), database]
        return Contender(command, lambda: remove(database))

    def loaded(self, archive: str, *call: str) -> Path:
        measure(self.ours(archive, *call))
        return (self.folder / "ours.duckdb").replace(self.folder / "loaded.duckdb")

    def configured(self, settings: str) -> tuple[str, ...]:
        """A call under these settings."""
        (self.folder / "settings.toml").write_text(settings, encoding="utf-8")
        return "run", "--no-prefect", "--config", str(self.folder / "settings.toml")

    def against_others(self, archive: str) -> Contenders:
        return {name: self.baseline(name, archive) for name in _BASELINES} | {"Assayline": self.ours(archive)}


def _night(bench: Bench) -> Contenders:
    return {
        "into an empty database": bench.ours("night"),
        "into 5 million rows": bench.ours("night", start_from=bench.loaded("large")),
    }


def _instruments(bench: Bench) -> Contenders:
    return {"complete rows": bench.ours("rows"), "four instruments": bench.ours("instruments")}


def _instruments_night(bench: Bench) -> Contenders:
    night = "instruments' night"
    return {
        "into an empty database": bench.ours(night),
        "into a million samples": bench.ours(night, start_from=bench.loaded("instruments")),
    }


def _cumulative(bench: Bench) -> Contenders:
    (export,), (night,) = bench.archive("export").iterdir(), bench.archive("night").iterdir()
    inbox, loaded = bench.folder / "cumulative", bench.folder / "loaded.duckdb"

    def sending(name: str, *, grown: bool) -> Contender:
        plain = bench.ours("cumulative", start_from=loaded if grown else None)

        def prepare() -> None:
            for earlier in inbox.iterdir():
                earlier.unlink()
            shutil.copy2(export, inbox / name)
            if grown:
                with (inbox / name).open("ab") as file:
                    file.write(night.read_bytes().partition(b"\n")[2])
            plain.prepare()

        return Contender(plain.command, prepare)

    inbox.mkdir(exist_ok=True)
    measure(first := sending("export.csv", grown=False))
    (bench.folder / "ours.duckdb").replace(loaded)
    return {
        "its first load": first,
        "again, with 1,000 more": sending("export.csv", grown=True),
        "the same, renamed": sending("export-2.csv", grown=True),
    }


def _profile(bench: Bench) -> Contenders:
    call = bench.configured('[[source]]\npath = "*.csv"\ndecimal_mark = "."\n')
    return {
        "the first load": bench.ours("large"),
        "under a new profile": bench.ours("large", *call, start_from=bench.loaded("large")),
    }


def _two_labs(bench: Bench) -> Contenders:
    return {
        "bare DuckDB load": bench.baseline("bare DuckDB load", "two labs"),
        "Assayline": bench.ours("two labs"),
    }


def _looking_up(database: Path, *views: str) -> Contender:
    command = [sys.executable, "-m", "benchmarks.lookup", str(database), "F02512345", *views]
    return Contender(command, times_itself=True)


def _lookup(bench: Bench) -> Contenders:
    return {"results and flags": _looking_up(bench.loaded("large"), "results", "flags")}


def _specified(bench: Bench) -> Contenders:
    return {"without": bench.ours("large"), "with": bench.ours("large", *bench.configured(_SPECIFICATION))}


def _verdict(bench: Bench) -> Contenders:
    database = bench.loaded("large", *bench.configured(_SPECIFICATION))
    return {
        "sample_conformance": _looking_up(database, "sample_conformance"),
        "results and flags": _looking_up(database, "results", "flags"),
    }


def _commands(bench: Bench) -> Contenders:
    small_file = min(bench.archive("small").iterdir())
    return {
        "--help": Contender([*_ASSAYLINE, "--help"]),
        "check": Contender([*_ASSAYLINE, "check", small_file]),
    }


def _prefect(bench: Bench) -> Contenders:
    return {
        "5 million rows": bench.ours("large", "backfill", "--no-prefect"),
        "the same under Prefect": bench.ours("large", "backfill"),
        "1,000 rows": bench.ours("night", "backfill", "--no-prefect"),
        "1,000 rows under Prefect": bench.ours("night", "backfill"),
    }


def _dask(bench: Bench) -> Contenders:
    return {
        "one process": bench.ours("workbooks", "backfill", "--no-prefect"),
        "--dask local": bench.ours("workbooks", "backfill", "--no-prefect", "--dask", "local"),
    }


WORKLOADS: dict[str, tuple[str, Callable[[Bench], Contenders]]] = {
    "large": ("5 million D4868 rows in 10 CSV files", lambda bench: bench.against_others("large")),
    "small": ("10,000 CSV files of 50 rows", lambda bench: bench.against_others("small")),
    "scale": (
        "Ten times the rows, and ten times the size of file",
        lambda bench: {
            "5 million in 10 files": bench.ours("large"),
            "50 million in 100 files": bench.ours("huge"),
            "5 million in 1 file": bench.ours("single"),
        },
    ),
    "labs": ("5 million rows, every sample tested by two labs", _two_labs),
    "instruments": ("A million samples", _instruments),
    "instruments-night": ("A night of 250 samples from four instruments", _instruments_night),
    "cumulative": ("A cumulative export of a million rows", _cumulative),
    "profile": ("Reading 5 million rows again", _profile),
    "compute": (
        "assayline.compute, after its first call",
        lambda _: {"one row": Contender([sys.executable, "-m", "benchmarks.one_row"], times_itself=True)},
    ),
    "night": ("A night of 1,000 rows", _night),
    "unchanged": (
        "A run with nothing new",
        lambda bench: {"10,000 files": bench.ours("small", start_from=bench.loaded("small"))},
    ),
    "lookup": ("One sample from 5 million rows, by SQL", _lookup),
    "specified": ("5 million rows, without and with a specification on them all", _specified),
    "verdict": ("One sample of those, by SQL", _verdict),
    "commands": ("Short commands", _commands),
    "forms": (
        "A million D4868 rows in each form, and 750,000 of every method in all forms",
        lambda bench: {name: bench.ours(name) for name in ("clean", "persian", "workbooks", "mixed")},
    ),
    "prefect": ("Backfills under Prefect's embedded server", _prefect),
    "dask": ("A million rows in 200 workbooks", _dask),
}
