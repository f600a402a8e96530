"""Find: list the files, at the cost of one stat each, and read them once they are whole."""

import errno
import os
import stat
import sys
import time
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from flows.errors import UsageError
from flows.job import Target
from flows.parameters import refuse_urls
from readers.advice import advised
from readers.formats.archives import Member, is_passed_over, unpack
from schemas.configuration.profiles import Limits
from schemas.messages import Worded, coded
from warehouse import held_files
from warehouse.database_files import LOG_SUFFIXES

_QUIET_SECONDS = 2.0
_LONGEST_WINDOWS_PATH = 259
_RESERVED = Worded.of(advised(coded("reserved_name"), coded("rename_file")))
_RETRY_DELAYS = (0.5, 1.5)
_NEVER_INPUT = (
    ".duckdb",
    ".duckdb.work",
    ".duckdb.issued",
    "assayline.toml",
    *(f".duckdb{each}" for each in LOG_SUFFIXES),
)


class StillBeingWrittenError(Exception):
    """The file changed while it was read."""


@dataclass(frozen=True, order=True)
class Found:
    """A file on disk. The order is that of corrections, so an original comes before its copies."""

    modified_ns: int
    path: str
    size: int = 0
    signature: str | None = None
    problem: Worded | None = None


def find_input(paths: Sequence[Path], target: Target) -> list[Found]:
    """Whatever may be input, which our own files are not."""
    config, workspace = target.config, target.workspace
    ours = [workspace.database, workspace.folder, *filter(None, (config.path, config.overview))]
    found = find_files(paths, ours)
    if not config.input.ignore_paths:
        return found
    # The folders above the inbox are no part of a file's name, or `logs/` would hide all of /var/logs/inbox.
    above = sorted((os.path.join(path.resolve().parent, "") for path in paths), key=len, reverse=True)  # noqa: PTH118

    def name(path: str) -> str:
        return next((path.removeprefix(each) for each in above if path.startswith(each)), path)

    return [each for each in found if not config.ignores(name(each.path).replace(os.sep, "/"))]


def find_files(paths: Sequence[Path], excluded: Collection[Path] = ()) -> list[Found]:
    refuse_urls(*paths)
    skipped = {str(path.resolve()) for path in excluded}
    found: dict[str, Found] = {}
    visited: set[tuple[int, int]] = set()
    pending = []
    missing = set()
    for path in paths:
        if not path.exists():
            raise UsageError(f"{path} does not exist")
        if path.is_dir() or not is_passed_over(path.name):
            pending.append(str(path.resolve()))
    while pending:
        name = pending.pop()
        if name in skipped or name.endswith(_NEVER_INPUT):
            continue
        # Windows takes NUL or aux.csv for a device, and `a.csv.` for a.csv; other systems can make them.
        if held_files.ON_WINDOWS and os.path.abspath(name) != name:  # noqa: PTH100
            found[name] = Found(0, name, problem=_RESERVED)
            continue
        try:
            status = os.stat(name)  # noqa: PTH116  (a Path for each of 10,000 files is slow)
            if stat.S_ISREG(status.st_mode):
                found[name] = Found(status.st_mtime_ns, name, status.st_size, _signature(status))
            elif stat.S_ISDIR(status.st_mode) and (status.st_dev, status.st_ino) not in visited:
                if status.st_ino:  # Some network shares give every folder the number 0.
                    visited.add((status.st_dev, status.st_ino))
                with os.scandir(name) as entries:
                    pending += sorted(entry.path for entry in entries if not is_passed_over(entry.name))
        except OSError as error:
            found[name] = Found(0, name, problem=_cannot_read(error, name))
            if isinstance(error, FileNotFoundError):
                missing.add(name)
    # Windows says "no such file" of a path that is too long as well, so the folder is asked what has gone.
    names_in = cache(_names_in)
    for path in map(Path, missing):
        if (listed := names_in(path.parent)) is not None and path.name not in listed:
            del found[str(path)]
    return sorted(found.values())


def _names_in(folder: Path) -> set[str] | None:
    """None if that cannot be told."""
    try:
        return {path.name for path in folder.iterdir()}
    except FileNotFoundError:
        return set()
    except OSError:
        return None


def _signature(status: os.stat_result) -> str | None:
    """What must stay the same for a file to count as unchanged. The change time shows a forged mtime."""
    has_coarse_clock = status.st_mtime_ns % 10**9 == 0
    if has_coarse_clock and abs(time.time() - status.st_mtime) < _QUIET_SECONDS:
        return None  # It could change again without its time doing so.
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def ends_mid_line(data: bytes) -> bool:
    return data[-4:].rstrip(b"\0")[-1:] not in (b"\n", b"\r")


def read_members(file: Found, limits: Limits) -> Iterator[Member]:
    """The file's contents. Faults that may pass are retried; one that stays raises OSError."""
    delivered = 0
    for delay in (*_RETRY_DELAYS, None):
        try:
            for place, member in enumerate(unpack(Path(file.path), limits)):
                if member.name is None:
                    _make_sure_it_is_whole(file, member)
                if place == delivered:
                    delivered += 1
                    yield member
        except OSError as error:
            # On Windows a file that another program holds gives EACCES.
            is_final = error.errno == errno.ENOENT or (
                error.errno == errno.EACCES and sys.platform != "win32"
            )
            if delay is None or is_final:
                raise OSError(error.errno, _cannot_read(error, file.path)) from error
            time.sleep(delay)
        else:
            return


def _make_sure_it_is_whole(file: Found, member: Member) -> None:
    """A fresh file that stops in mid-line gets a moment in which to show that it is still growing."""
    age = time.time() - file.modified_ns / 1e9
    if 0 <= age < _QUIET_SECONDS and ends_mid_line(member.data):
        time.sleep(_QUIET_SECONDS - age)
    status = os.stat(file.path)  # noqa: PTH116
    if (status.st_size, status.st_mtime_ns) != (file.size, file.modified_ns):
        raise StillBeingWrittenError


def _cannot_read(error: OSError, path: str) -> Worded:
    if held_files.ON_WINDOWS and isinstance(error, FileNotFoundError) and len(path) > _LONGEST_WINDOWS_PATH:
        cause = coded("path_too_long", n=len(path), n2=_LONGEST_WINDOWS_PATH)
        return Worded.of(advised(cause, coded("shorten_path")))
    return Worded.of(coded("cannot_be_opened", text=error.strerror or error))
