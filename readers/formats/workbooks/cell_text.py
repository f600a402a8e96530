"""The text that a cell shows its user. Every kind of workbook, and a web page, gets it from here."""

import re
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from readers.formats.workbooks.number_formats import NumberFormat, hidden, number_text

# These read as errors, not as blanks. The first is a formula whose result was not stored.
UNCALCULATED = "#UNCALCULATED!"
STRUCK = "#STRUCK!"

_LINK_AFTER = re.compile(r"^\s*(?:[-=]*>|[→←⇒]|[,;/،](?=\s))")
_LINK_BEFORE = re.compile(r"(?:[-=]+>|[→←⇒]|[,;،]|(?<=\s)/)\s*$")
_LONGEST_LINK = 20


class Style(NamedTuple):
    """What a cell's formatting does to its meaning. A format that changes nothing is None."""

    number_format: NumberFormat | None = None
    struck: bool = False


class Run(NamedTuple):
    """A stretch of a cell's text in one font. `struck` is None where the font is the cell's own."""

    text: str
    struck: bool | None = None
    raised: bool = False
    invisible: bool = False


class Fixed(str):
    """What no number format changes: an error, a truth value, or a date that is stored as its text."""

    __slots__ = ()


Value = float | str | list[Run]


def shown(value: Value, style: Style, from_1904: bool = False) -> str:
    """The text of a stored value under a style. Days count `from_1904` in some workbooks."""
    number_format, is_struck = style
    if isinstance(value, float):
        text = number_text(value, number_format, from_1904)
    else:
        if isinstance(value, list):
            value, is_struck = text_of_runs(value, is_struck), False
        is_formatted = value and value != STRUCK and not isinstance(value, Fixed)
        text = number_format.of_text(value) if number_format and is_formatted else str(value)
    return STRUCK if is_struck and text.strip() else text


def error(stored: str) -> Fixed:
    return Fixed("#" + stored.lstrip("#") if stored else "#VALUE!")


def truth(stored: object) -> Fixed:
    return Fixed(str(stored).strip().lower() not in ("0", "false"))


def moment(stored: str) -> Fixed:
    """A date that is stored as ISO text. A time of day alone is stored on the last day of 1899."""
    text = re.sub(r"^1899-12-3[01]T|\.\d+Z?$|Z$", "", stored.strip())
    return Fixed(text.removesuffix("T00:00:00").replace("T", " "))


def text_of_runs(runs: Iterable[Run], cell_is_struck: bool = False) -> str:
    """What is left of a cell beside its struck parts. A footnote's raised 1 does not join the number."""
    kept, unseen, has_struck = "", "", False
    for is_struck, parts in groupby(runs, lambda run: cell_is_struck if run.struck is None else run.struck):
        text = ""
        for run in parts:
            if run.invisible:
                unseen += run.text
            elif run.raised and (text or kept)[-1:].isdigit() and run.text[:1].isdigit():
                text += "^" + run.text
            else:
                text += run.text
        if is_struck and text.strip():
            link, has_struck = _LINK_BEFORE.search(kept, max(len(kept) - _LONGEST_LINK, 0)), True
            kept = kept[: link.start()] if link else kept
        else:
            kept += _LINK_AFTER.sub("", text) if has_struck else text
    if has_struck:
        return kept.strip() or STRUCK
    return hidden(unseen) if unseen and not kept.strip() else kept
