"""Copying, replacing and removing a database's file together with its write-ahead log."""

import os
import shutil
import stat
import sys
from contextlib import suppress
from pathlib import Path

from warehouse import held_files
from warehouse.errors import DatabaseBusyError
from warehouse.held_files import make_writable, patiently

_WRITING = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def signature_of(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size}:{status.st_mtime_ns}"


def log_of(path: Path) -> Path:
    return path.with_name(path.name + ".wal")


def copy(database: Path, target: Path) -> str:
    """With the log that a user's session may have left. Returns the source's signature."""
    draft, signature = target.with_suffix(".partial"), signature_of(database)
    try:
        patiently(shutil.copyfile, database, draft)
        if log_of(database).exists():
            patiently(shutil.copyfile, log_of(database), log_of(target))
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
    """`ready` must hold whatever the database's log does. If this fails, the database is as it was."""
    log, old_log = log_of(database), ready.with_name("replaced.wal")
    mode = database.stat().st_mode if database.exists() else None
    has_log = log.exists()
    if has_log:
        patiently(log.replace, old_log)
    try:
        if held_files.ON_WINDOWS and mode is not None:
            make_writable(database)
        patiently(ready.replace, database)
    except OSError:
        if has_log:
            patiently(old_log.replace, log)
        if held_files.ON_WINDOWS and mode is not None:
            patiently(database.chmod, mode)
        raise
    if has_log:
        held_files.remove_if_free(old_log)


def remove(path: Path) -> None:
    for each in (path, log_of(path)):
        if each.exists():
            make_writable(each)
            patiently(each.unlink)
    shutil.rmtree(path.with_name(path.name + ".tmp"), ignore_errors=True)
