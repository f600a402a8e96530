"""Checking the file that `--output` names."""

from collections.abc import Collection
from pathlib import Path

from flows.errors import UsageError


def check_output(output: Path, database: Path, suffixes: Collection[str]) -> None:
    if output.exists() and database.exists() and output.samefile(database):
        raise UsageError(f"--output {output} is the database itself")
    if output.suffix.lower() not in suffixes:
        raise UsageError(f"--output {output} must end in {' or '.join(suffixes)}")


def check_folder(output: Path, suffixes: Collection[str]) -> None:
    """`suffixes` are those that show a file to be meant."""
    if not output.is_dir() and (output.exists() or output.suffix.lower() in suffixes):
        raise UsageError(f"--output {output} must be a folder, since each sample gets a file")
