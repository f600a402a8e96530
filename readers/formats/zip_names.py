"""The name of a file in a zip, whose encoding many programs do not state."""

import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from zipfile import ZipInfo

_SAYS_UTF8, _UNICODE_PATH = 0x800, 0x7075
# Those of Persian and Arabic Windows: the first is its own zip's, and the second that of other programs.
_PERSIAN_CODE_PAGES = ("cp720", "cp1256")
_LETTERS = "\u0621-\u0652پچژگک،؛؟\u200c"
_PERSIAN_NAME = re.compile(f"(?=.*[{_LETTERS}]{{2}})[\0-\x7f{_LETTERS}]+", re.DOTALL)
_WITHIN_A_LATIN_WORD = re.compile(f"[A-Za-z][{_LETTERS}]+[a-z]")
# Neither code page has the Persian yeh, and Windows writes the Arabic letters in place of the Persian.
_AS_TYPED = str.maketrans("يك", "یک")


def name_of(entry: ZipInfo) -> str:
    """With forward slashes. The zip standard's own code page, 437, is the last resort."""
    if entry.flag_bits & _SAYS_UTF8:
        return entry.filename.replace("\\", "/")
    stored = entry.orig_filename.encode("cp437")
    return next(_readings(stored, entry.extra), entry.filename).partition("\0")[0].replace("\\", "/")


def _readings(stored: bytes, extra: bytes) -> Iterator[str]:
    for name in (*_unicode_paths(stored, extra), stored):
        with suppress(UnicodeDecodeError):
            yield name.decode()
    for code_page in _PERSIAN_CODE_PAGES:
        text = stored.decode(code_page, "replace")
        if _PERSIAN_NAME.fullmatch(text) and not _WITHIN_A_LATIN_WORD.search(text):
            yield text.translate(_AS_TYPED)


def _unicode_paths(stored: bytes, extra: bytes) -> Iterator[bytes]:
    """WinRAR and others add the name as UTF-8, with a checksum of the name that it stands for."""
    start = 0
    while start + 9 < len(extra):
        kind, size, _, checksum = struct.unpack_from("<HHBI", extra, start)
        if kind == _UNICODE_PATH and size > 5 and checksum == zlib.crc32(stored):
            yield extra[start + 9 : start + 4 + size]
        start += 4 + size
