"""Parse XML from outside. Entities need a DOCTYPE, so refusing that expands and fetches nothing."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NoReturn, cast
from xml.etree.ElementTree import Element, XMLPullParser, fromstring
from xml.parsers import expat

from readers.limits import TAG_BYTES, Allowance, UnreadableError
from schemas.messages import coded

_PIECE_BYTES = 16_000


class _RootFoundError(Exception):
    """Nothing before the first element was a DOCTYPE."""


def parse_xml(text: bytes | str, allowance: Allowance) -> Element:
    _admit(text, allowance)
    return fromstring(text)


def walk_xml(text: bytes, allowance: Allowance, *, starts: bool = False) -> Iterator[tuple[str, Element]]:
    """Each element as it ends, so that it can be cleared, and if asked also as it `starts`."""
    _admit(text, allowance)
    parser: XMLPullParser[Element] = XMLPullParser(("start", "end") if starts else ("end",))
    # The parser reads an unfinished tag anew with each piece, so their number is kept small.
    size = max(_PIECE_BYTES, len(text) // 100)
    for start in range(0, len(text), size):
        parser.feed(text[start : start + size])
        yield from cast(Iterator[tuple[str, Element]], parser.read_events())
    parser.close()
    yield from cast(Iterator[tuple[str, Element]], parser.read_events())


def local_name(name: str) -> str:
    """A tag or attribute without its namespace."""
    return name.rpartition("}")[2]


def _admit(text: bytes | str, allowance: Allowance) -> None:
    """Refuse a DOCTYPE, and more tags than the text's length has paid for."""

    def refuse(*_: object) -> NoReturn:
        raise UnreadableError(coded("has_doctype"), coded("export_table_anew"))

    def stop(*_: object) -> NoReturn:
        raise _RootFoundError

    data = text.encode() if isinstance(text, str) else text
    allowance.take(max((data.count(b"<") - data.count(b"</")) * TAG_BYTES - len(data), 0))
    prolog = expat.ParserCreate("UTF-8" if isinstance(text, str) else None)
    prolog.StartDoctypeDeclHandler, prolog.StartElementHandler = refuse, stop
    # The parser proper tells of damage.
    with suppress(_RootFoundError, expat.ExpatError):
        prolog.Parse(data, True)
