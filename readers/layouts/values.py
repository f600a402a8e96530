"""Tell measured values from titles and notes, before it is known which column is which."""

import re
from collections.abc import Sequence

from readers.shapes import Vocabulary, is_number
from schemas.spelling import squash
from schemas.units import ALL_SPELLINGS, SCALES

_VALUE = re.compile(
    r"[\s\u200e\u200f\u202a-\u202e]*(?P<sign>[<>≤≥]=?)?\s*[+−-]?"
    r"(?P<number>\d+(?:[.,٫/]\d+)?|[.,٫]\d+)(?:[eE][+-]?\d+)?(?P<rest>[^@(±]*)(?P<condition>[@(±].*)?",
    re.DOTALL,
)
_DECIMAL = re.compile(r"(?<![\d.,/-])\d+[.,٫]\d+(?![./-]?\d)")
_DATE = re.compile(r"(?i)\s*(?:\d{1,4}[ ./-]+(?:\d\d?|[a-z]{3,9})|[a-z]{3,9} \d\d?,)[ ./-]+\d{1,4}(?:T|\b)")
_YEAR = re.compile(r"\b(?:\d{4}|\d\d(?=\s|$)|\d\d(?=[./-]\d\d?[./-]\d\b))")
_OTHER_DATE = re.compile(r"(?i)receiv|sampl(?:ed|ing)|print|expir|export|calib|adjust|\bdue|دریافت|برداری")
_DIGIT = re.compile(r"\d")
_NOTE = re.compile(
    r"(?i)\*|```|[-=_+ ]{3,}$|end of |(?:.*  )?(?:page|صفحه) \d|\(?\d+ (rows|records|samples)|"
    r"\D[^:]*:( |$)|(\S+ +){5}"
)


def is_value(cell: str) -> bool:
    """Whether a cell is a number, bare or with a unit. `15 °C` and `10 %` are not, as they may be titles."""
    match = _VALUE.fullmatch(cell.replace("+/-", "±"))
    if match is None:
        return False
    unit = squash(match["rest"])
    if not unit:
        return True
    is_point = match["number"].isdigit() and unit.startswith("%") and int(match["number"][:9]) % 5 == 0
    return unit in ALL_SPELLINGS and unit not in SCALES and bool(match["sign"] or not is_point)


def has_unit(title: str) -> bool:
    """Whether a text has a unit in brackets, as a title does. `Tank 7 (L)` may be an id."""
    units = re.findall(r"[(\[](%|[^()\[\]]{2,})[)\]]", title)
    return any(squash(unit) in ALL_SPELLINGS or squash(unit) in SCALES for unit in units)


def is_date(cell: str) -> bool:
    return _DATE.match(cell) is not None


def may_be_test_dates(title: str, cells: Sequence[str]) -> bool:
    """A version such as `1.2.3` or a code such as `26-03-101` only starts like a date."""
    are_dates = all(is_date(cell) and _YEAR.search(cell) for cell in cells)
    return bool(cells) and are_dates and not _OTHER_DATE.search(title)


def is_name(cell: str) -> bool:
    return any(map(str.isalpha, cell)) and not is_value(cell) and not is_date(cell)


def looks_like_data(row: Sequence[str], vocabulary: Vocabulary) -> bool:
    """Whether a line holds measured values, as against a title or a setting such as `Voltage, 30`."""
    cells = [cell.strip() for cell in row if cell.strip()]
    if len(cells) == 1:
        return is_data_in_one_cell(cells[0], vocabulary)
    values = [index for index, cell in enumerate(cells) if is_value(cell)]
    if not values or cells == [str(number) for number in range(1, len(cells) + 1)]:
        return False
    if any(index and vocabulary.rate((cells[index - 1],)).measured for index in values):
        return True
    if all(index and cells[index - 1].endswith(":") for index in values):
        return False
    return len(cells) > 2 or _DIGIT.search(cells[0]) is not None


def is_data_in_one_cell(text: str, vocabulary: Vocabulary) -> bool:
    """`Sulfur: 0.10`, or a row with another delimiter than its table's, such as `D-7 850.1 g/mL`."""
    if not _DIGIT.search(text):
        return False
    key, colon, value = text.partition(":")
    if colon and is_value(value) and vocabulary.rate((key,)).measured:
        return True
    name, *others = re.split(r"[\s;|]+|,(?!\d)", text.strip())
    is_named = _DIGIT.search(name) is not None and not re.fullmatch(r"\(?\d+[.)]", name)
    return sum(map(is_value, others)) > 2 or (is_named and any(map(_DECIMAL.match, others[:2])))


def is_note(text: str, vocabulary: Vocabulary) -> bool:
    # A row of data with another delimiter also fills a single cell, and must be reported.
    numbers = sum(map(is_number, re.split(r"[\s,;|]+", text)))
    is_data = numbers >= 3 or is_data_in_one_cell(text, vocabulary)
    return text.startswith("# ") or (not is_data and _NOTE.match(text) is not None)
