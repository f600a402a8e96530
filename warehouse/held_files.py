"""Working with files that another program may hold for a moment, as virus scanners on Windows do."""

import errno
import stat
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

ON_WINDOWS = sys.platform == "win32"
_DELAYS = (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
# ERROR_USER_MAPPED_FILE. Python gives Windows' other errors for a held file as PermissionError.
_MAPPED = 1224
# DuckDB passes on Windows' words in the machine's language, but names the holder in its own.
_HELD_WORDS = ("used by another process", "already open")


def is_held(error: Exception) -> bool:
    """Windows does not always tell a held file from a forbidden one, so this is true of both."""
    if isinstance(error, OSError):
        return (
            isinstance(error, PermissionError)
            or error.errno == errno.EBUSY
            or getattr(error, "winerror", None) == _MAPPED
        )
    return any(words in str(error) for words in _HELD_WORDS)


def patiently(action: Callable[P, T], *arguments: P.args, **keywords: P.kwargs) -> T:
    """Try for about three seconds."""
    for delay in _DELAYS:
        try:
            return action(*arguments, **keywords)
        except Exception as error:
            if not is_held(error):
                raise
        time.sleep(delay)
    return action(*arguments, **keywords)


def make_writable(path: Path) -> None:
    """Windows neither removes nor replaces a read-only file."""
    patiently(path.chmod, path.stat().st_mode | stat.S_IWUSR)


def remove_if_free(path: Path) -> bool:
    """For what can as well go another day. A file that stays is left as it was."""
    with suppress(OSError):
        mode = path.stat().st_mode
        if ON_WINDOWS:
            path.chmod(mode | stat.S_IWUSR)
        try:
            path.unlink()
        except OSError:
            path.chmod(mode)
    return not path.exists()
