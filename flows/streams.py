"""The encoding of what a run prints."""

import io
import sys


def use_utf8() -> None:
    """Redirected output on Windows would otherwise be in a code page without Persian or ³."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
