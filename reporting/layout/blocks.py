"""What a document is made of."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from reporting.layout.text import Text, Tone


@dataclass(frozen=True)
class Heading:
    text: Text
    level: Literal[2, 3] = 2


@dataclass(frozen=True)
class Paragraph:
    """A lead stays on the page of what follows it."""

    text: Text
    role: Literal["body", "lead", "note"] = "body"


@dataclass(frozen=True)
class Banner:
    text: Text
    tone: Tone


@dataclass(frozen=True)
class Field:
    label: Text
    text: Text


@dataclass(frozen=True)
class Fields:
    fields: Sequence[Field]


@dataclass(frozen=True)
class Column:
    text: Text
    # Relative to the table's other columns.
    width: float = 1
    is_numeric: bool = False


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Sequence[Text]]


@dataclass(frozen=True)
class Bullets:
    texts: Sequence[Text]


@dataclass(frozen=True)
class Picture:
    content: bytes
    format: Literal["svg", "png", "jpg"]


@dataclass(frozen=True)
class Figure:
    label: Text
    text: Text
    picture: Picture


@dataclass(frozen=True)
class Tile:
    label: Text
    text: Text
    tone: Tone


@dataclass(frozen=True)
class Tiles:
    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Signatures:
    """A line to sign on for each field: its label is the role, and its text the name."""

    fields: Sequence[Field]


@dataclass(frozen=True)
class Grid:
    across: int
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Together:
    """On one page, so it must be short."""

    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Closing:
    """The signatures and what goes with them, on one page. On a later page than the first, `recap` leads."""

    blocks: Sequence["Block"]
    recap: Sequence["Block"] = ()


Block = (
    Heading
    | Paragraph
    | Banner
    | Fields
    | Table
    | Bullets
    | Figure
    | Tiles
    | Signatures
    | Grid
    | Together
    | Closing
)


@dataclass(frozen=True)
class Letterhead:
    label: Text
    texts: Sequence[Text]
    picture: Picture | None


@dataclass(frozen=True)
class Frame:
    """What stands around the content."""

    language: str
    direction: str
    digits: str
    made_at: datetime.datetime
    letterhead: Letterhead | None
    # Beside the title: number, revision and date.
    fields: Sequence[Field]
    # At the foot of every page. `page_count` holds {page} and {pages}.
    footer: Text
    # Across every page, unless it is empty.
    stamp: Text
    page_count: str
    ending: Text


@dataclass(frozen=True)
class Document:
    title: Text
    subject: Text
    # The conclusion in a sentence, for the terminal.
    headline: str
    frame: Frame
    blocks: Sequence[Block]
    # It starts a new page.
    annex: Sequence[Block] = ()
    # The blocks are set closer and smaller, if that brings them onto one page.
    prefers_one_page: bool = False
