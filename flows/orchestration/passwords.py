"""The password of a Prefect server: whoever can drive the server can run code as its user."""

import secrets
import stat
import sys
from pathlib import Path

from flows.errors import UsageError

_MOST_CHARACTERS = 500


def random_password() -> str:
    return f"assayline:{secrets.token_urlsafe(32)}"


def read_password(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(4 * _MOST_CHARACTERS)
    except OSError as error:
        raise UsageError(f"--password-file {path} cannot be read: {error.strerror}") from None
    # Notepad writes a byte-order mark, and PowerShell's `>` UTF-16.
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    password = data.decode(encoding, errors="replace").strip()
    # Prefect compares with hmac.compare_digest, which fails on any text that is not ASCII.
    if not (0 < len(password) <= _MOST_CHARACTERS and password.isascii() and password.isprintable()):
        raise UsageError(
            f"--password-file {path} must hold one line, a password or USER:PASSWORD, of at most "
            f"{_MOST_CHARACTERS} English letters, digits and punctuation marks"
        )
    return password


def others_may_read(path: Path) -> bool:
    """On Windows, a file's mode does not tell."""
    return sys.platform != "win32" and bool(path.stat().st_mode & stat.S_IROTH)
