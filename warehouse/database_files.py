"""Copying, replacing and removing a database's file together with its write-ahead logs."""

import os
import shutil
import stat
import sys
from contextlib import suppress
from pathlib import Path

from warehouse import held_files
from warehouse.errors import DatabaseBusyError
from warehouse.held_files import make_writable, patiently

# During a checkpoint DuckDB keeps a second log, under a name that differs between its versions.
LOG_SUFFIXES = (".wal", ".wal.checkpoint", ".checkpoint.wal", ".wal.recovery", ".recovery.wal")
_WRITING = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def signature_of(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size}:{status.st_mtime_ns}"


def logs_of(path: Path) -> dict[str, Path]:
    """Those that are there, by suffix."""
    logs = {suffix: Path(f"{path}{suffix}") for suffix in LOG_SUFFIXES}
    return {suffix: log for suffix, log in logs.items() if log.exists()}


def copy(database: Path, target: Path) -> str:
    """With the logs that a user's session may have left. Returns the source's signature."""
    draft, signature = target.with_suffix(".partial"), signature_of(database)
    try:
        patiently(shutil.copyfile, database, draft)
        for suffix, log in logs_of(database).items():
            patiently(shutil.copyfile, log, f"{target}{suffix}")
        if signature_of(database) != signature:
            raise DatabaseBusyError(f"another program is writing to {database}; close it, and run again")
        patiently(draft.replace, target)
    finally:
        with suppress(OSError):
            patiently(draft.unlink, missing_ok=True)
    return signature


def seal(ready: Path, like: Path) -> None:
    """Make a finished file durable and read-only, for those who may read `like`."""
    status = like.stat()
    with patiently(ready.open, "rb+") as file:
        os.fsync(file.fileno())
    if sys.platform != "win32":
        with suppress(OSError):  # Analysts may have their access through the file's group.
            os.chown(ready, -1, status.st_gid)
    patiently(ready.chmod, stat.S_IMODE(status.st_mode) & ~_WRITING)


def replace(ready: Path, database: Path) -> None:
    """`ready` must hold whatever the database's logs do. If this fails, the database is as it was."""
    set_aside: dict[Path, Path] = {}
    mode = database.stat().st_mode if database.exists() else None
    try:
        for suffix, log in logs_of(database).items():
            set_aside[log] = patiently(log.replace, ready.with_name(f"replaced{suffix}"))
        if held_files.ON_WINDOWS and mode is not None:
            make_writable(database)
        patiently(ready.replace, database)
    except OSError:
        for log, aside in set_aside.items():
            patiently(aside.replace, log)
        if held_files.ON_WINDOWS and mode is not None:
            patiently(database.chmod, mode)
        raise
    for aside in set_aside.values():
        held_files.remove_if_free(aside)


def remove(path: Path) -> None:
    for each in (*logs_of(path).values(), path):
        if each.exists():
            make_writable(each)
            patiently(each.unlink)
    shutil.rmtree(path.with_name(path.name + ".tmp"), ignore_errors=True)
