"""Turn text in any of the accepted encodings into UTF-8."""

import codecs
import re
from itertools import islice

from readers.limits import UnreadableError
from schemas.messages import coded

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(rb"""<(?:\?xml[^>]*encoding|meta[^>]*charset)\s*=\s*["']?([\w-]+)""", re.IGNORECASE)
_HIGH_RUN = re.compile(rb"[\x80-\xff]+")
_SAMPLE_RUNS = 20_000
_LOWER = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœš"
_UPPER = "ÀÁÂÄÅÆÇÈÉÊÍÎÑÓÔÖØÚÜŠ"
_PERSIAN = "\u0621-\u063a\u0640-\u064bپچژگک،؛؟\u200c\u200e\u200f"
_SIGNS = r"[°º](?=[CFcfA\W])|(?<=\d)[°º]|(?<=m)[²³]|µ(?=[a-zLS])|(?<![^\x00-\x7f])[±–—‘’“”…×®™£€\xa0]"
_LATIN = (
    rf"(?<=[A-Za-z])[{_LOWER}]{{1,2}}(?![^\x00-\x7f])|(?<![^\x00-\x7f])[{_LOWER}]{{1,2}}(?=[a-z])"
    rf"|(?<![a-z])[{_UPPER}](?=[A-Za-z])|(?<=[A-Z])[{_UPPER}]|(?<= )à(?= )"
)
# What text outside ASCII looks like when the code page is the right one. The first wins a tie.
_CODE_PAGES = (
    ("cp1252", "Windows-1252", f"{_SIGNS}|{_LATIN}"),
    ("cp1256", "Windows-1256", f"{_SIGNS}|(?<![A-Za-z])[{_PERSIAN}]+(?![A-Za-z])"),
    ("mac_roman", "Mac Roman", f"{_SIGNS}|{_LATIN}|[≤≥]"),
)
_PLAUSIBLE_SHARE = 0.85


def to_utf8(data: bytes, declared: str | None = None, claimed: str | None = None) -> tuple[bytes, str]:
    """The text as UTF-8 without a byte-order mark, and the name of the encoding that it was in.

    A byte whose meaning cannot be told becomes U+FFFD, which no number, unit or identifier accepts.
    `declared` is the profile's word. `claimed` is the file's own, which is often only a template's default.
    """
    if data.startswith(codecs.BOM_UTF8):
        data, declared = data[3:], None
    if wide := _wide_encoding(data):
        return _recode(data, wide), wide.upper()
    if declared:
        return _recode(data, declared), f"{declared} (from the profile)"
    if data.isascii():
        return data, "UTF-8"
    try:
        data.decode()
    except UnicodeDecodeError:
        codec, name = _code_page(data)
        if believed := _believed(claimed, codec):
            codec, name = believed, f"{claimed} (as the file says)"
        return data.decode(codec, "replace").encode(), name
    return data, "UTF-8"


def declared_in_markup(data: bytes) -> str | None:
    """The encoding that an XML declaration or a page's `<meta>` names."""
    match = _DECLARATION.search(data, 0, 4000)
    return match[1].decode() if match else None


def _believed(claimed: str | None, recognised: str) -> str | None:
    """Latin-1 is what a server says when nobody has told it, so Persian text overrules that."""
    try:
        codec = codecs.lookup(claimed or "").name
        is_like_ascii = b"<td>".decode(codec) == "<td>"
    except (LookupError, ValueError):
        return None
    if codec in ("iso8859-1", "cp1252"):
        return None if recognised == "cp1256" else "cp1252"
    return codec if is_like_ascii and codec != "ascii" and not codec.startswith(("utf", "idna")) else None


def _wide_encoding(data: bytes) -> str | None:
    if b"\0" not in data[:400] and not data.startswith((b"\xff", b"\xfe")):
        return None
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero that goes with each digit and separator.
    start = data[:4000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 20 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _recode(data: bytes, encoding: str) -> bytes:
    try:
        return data.decode(encoding).removeprefix("\ufeff").encode()
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise UnreadableError(coded("damaged_text", n=line, name=encoding)) from error


def _code_page(data: bytes) -> tuple[str, str]:
    runs = islice(_HIGH_RUN.finditer(data), _SAMPLE_RUNS)
    sample = b"\n".join(data[max(run.start() - 1, 0) : run.end() + 1] for run in runs)
    total = sum(byte > 127 for byte in sample)
    if sample.decode("utf-8", "replace").count("\ufffd") <= total / 3:
        return "utf-8", "UTF-8 with stray bytes"
    scores = [
        sum(map(len, re.findall(pattern, sample.decode(codec, "replace"))))
        for codec, _, pattern in _CODE_PAGES
    ]
    if max(scores) < total * _PLAUSIBLE_SHARE:
        return "utf-8", "unknown (set encoding in a [[source]] profile)"
    codec, name, _ = _CODE_PAGES[scores.index(max(scores))]
    return codec, name
