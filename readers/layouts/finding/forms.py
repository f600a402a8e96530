"""Lines such as `Lab: Abadan`, which speak for the rows below them."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise, takewhile, zip_longest

from readers.shapes import Vocabulary, is_number
from readers.titles.meanings import temperature_in_caption
from readers.titles.temperatures import TEMPERATURE_WORD, VISCOSITY_WORD
from schemas.spelling import squash
from schemas.units import SCALES

# No digit before the colon, so that neither a time of day nor a sample's id is a key.
_KEY = re.compile(r"[^\d:：]+[:：](?:\s|$)")
_KEY_AND_VALUE = re.compile(r"[#\s]*([^:=：]+?)\s*[:=：]\s*(.*)", re.DOTALL)
_GAP = re.compile(r"\s{2,}|[\t\n]")
_COLONS = (":", "：")


def facts_in(rows: Iterable[Sequence[str]], vocabulary: Vocabulary) -> dict[str, str]:
    """Key and value may share a cell or stand side by side. A key left open on a form has the value ""."""
    facts: dict[str, str] = {}
    for row in rows:
        cells = _parts(row)
        if at := temperature_in_caption(cells):
            facts["Temperature of density"] = at
        if at := temperature_in_caption(cells, VISCOSITY_WORD):
            facts["Temperature of viscosity"] = at
        for index, (cell, following) in enumerate(zip_longest(cells, cells[1:], fillvalue="")):
            is_key = bool(following and (_KEY.match(following) or vocabulary.rate((following,)).known))
            if match := _KEY_AND_VALUE.fullmatch(cell):
                key, value = match[1], match[2] or ("" if is_key else following)
            elif index % 2 == 0 and len(cells) % 2 == 0 and not is_key:
                key, value = cell, following
            else:
                continue
            if vocabulary.fact_of(key):
                facts[key] = "" if value.endswith(":") else value
    return facts


def facts_around(
    rows: Sequence[Sequence[str]], first: int, last: int, vocabulary: Vocabulary
) -> dict[str, str]:
    """The facts above the header, and those between it and the first sample."""
    below = (rows[index] for index in range(last + 1, len(rows)))
    leading = takewhile(lambda row: is_form_line(row, vocabulary), below)
    return facts_in(leading, vocabulary) | facts_in(rows[:first], vocabulary)


def is_form_line(row: Sequence[str], vocabulary: Vocabulary) -> bool:
    """Whether a row holds nothing but `Key:` cells and their values. A blank row does."""
    first = next(filter(None, map(str.strip, row)), None)
    if first is None or not _KEY.match(first):
        return first is None
    cells = _parts(row)
    values = [(before, cell) for before, cell in pairwise(cells) if not _KEY.match(cell)]
    if not values:
        # Titles may end in colons too.
        return not (all(cell.endswith(_COLONS) for cell in cells) and vocabulary.is_header(cells))
    return all(before.endswith(_COLONS) and not vocabulary.rate((cell,)).measured for before, cell in values)


def _parts(row: Sequence[str]) -> list[str]:
    """The filled cells. One that holds several keys, spaced apart, is cut up."""
    parts = (part for cell in row for part in (_GAP.split(cell) if cell.count(":") > 1 else [cell]))
    return _with_scales([part.strip() for part in parts if part.strip()])


def _with_scales(cells: list[str]) -> list[str]:
    """`Temperature | 122 | °F` and `Temperature | °F | 122` are a key and one value."""
    for index in reversed(range(len(cells) - 2)):
        if TEMPERATURE_WORD.search(cells[index]) or "densit" in cells[index].casefold():
            scale, number = sorted(cells[index + 1 : index + 3], key=is_number)
            if is_number(number) and squash(scale) in SCALES:
                cells[index + 1 : index + 3] = [f"{number} {scale.strip('[]()')}"]
    return cells
