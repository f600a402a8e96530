"""Parse XML from outside. Entities need a DOCTYPE, so refusing that expands and fetches nothing."""

from collections.abc import Callable
from typing import IO, NoReturn
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser

from readers.limits import MEGABYTE, UnreadableError


class _Builder(TreeBuilder):
    def doctype(self, *_: str | None) -> NoReturn:
        raise UnreadableError(
            "the XML has a DOCTYPE, which no spreadsheet writes and which is not read; export the table again"
        )


def parse_xml(text: bytes | str) -> Element:
    parser: XMLParser[Element] = XMLParser(target=_Builder())
    parser.feed(text)
    return parser.close()


def walk_xml(stream: IO[bytes], take: Callable[[Element], None]) -> None:
    """Hand over each element as it ends, so that it can be cleared."""

    class Walker(_Builder):
        def end(self, tag: str) -> Element:
            element = super().end(tag)
            take(element)
            return element

    parser: XMLParser[Element] = XMLParser(target=Walker())
    while chunk := stream.read(MEGABYTE):
        parser.feed(chunk)
    parser.close()


def local_name(name: str) -> str:
    """A tag or attribute without its namespace."""
    return name.rpartition("}")[2]
