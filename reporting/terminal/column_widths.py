"""Rows as aligned lines of text. Cells are wrapped or stacked to fit a terminal, and never cut."""

import datetime
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice, zip_longest

from rich.cells import cell_len

from reporting.terminal import plain

_GAP = "  "
_NARROWEST_WRAPPED, _HEADING_LINES = 30, 2
_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")
_LEFT_TO_RIGHT_MARK = "\u200e"
# The spaces in `ISO 2719` and `40 °C`, at which no line is to end.
_UNBREAKABLE, _TIE = re.compile(r"(?<=[A-Z]{2}) (?=\d)|(?<=\d) (?=[°%])"), "\u00a0"


@dataclass
class _Column:
    name: str
    cells: list[str]
    is_numeric: bool
    width: int


def lay_out(names: Sequence[str], rows: Sequence[Sequence[object]], width: int | None) -> Iterator[str]:
    """`width` is the terminal's; with None, each row is one line however long."""
    columns = [_column(name, [row[place] for row in rows]) for place, name in enumerate(names)]
    if width is None:
        yield from _table(columns)
    else:
        lines = _table(columns) if _narrow_to(columns, width) or not rows else _records(columns)
        yield from map(_in_column_order, lines)
    if not rows:
        yield "(no rows)"


def lay_out_within(
    names: Sequence[str] | None, rows: Sequence[Sequence[str]], widths: Sequence[int]
) -> Iterator[str]:
    """Each column is wrapped to its width. Without `names` there is no heading."""
    columns = []
    for place, (name, width) in enumerate(zip(names or [""] * len(widths), widths, strict=True)):
        cells = [_UNBREAKABLE.sub(_TIE, plain(row[place])) for row in rows]
        columns.append(_Column(name, cells, False, width))
    lines = islice(_table(columns), 0 if names else _HEADING_LINES, None)
    return (_in_column_order(line.replace(_TIE, " ")) for line in lines)


def _column(name: str, values: Sequence[object]) -> _Column:
    given = [value for value in values if value is not None]
    is_numeric = bool(given) and all(type(value) in (int, float, Decimal) for value in given)
    cells = [_text(value) for value in values]
    if is_numeric:
        # Padding lines up the decimal points, where zeros would claim digits that were not reported.
        fractions = [len(cell) - len(cell.partition(".")[0]) for cell in cells]
        longest = max(fractions)
        cells = [cell + " " * (longest - own) for cell, own in zip(cells, fractions, strict=True)]
    return _Column(plain(name), cells, is_numeric, max(map(cell_len, [plain(name), *cells])))


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return plain(str(value))


def _narrow_to(columns: Sequence[_Column], width: int) -> bool:
    """Take the excess from the widest columns, and say whether that was enough."""
    room = width - 1 - len(_GAP) * (len(columns) - 1)
    for cap in range(max(width, _NARROWEST_WRAPPED), _NARROWEST_WRAPPED - 1, -1):
        widths = [each.width if each.is_numeric else min(each.width, cap) for each in columns]
        if sum(widths) <= room:
            for column, narrowed in zip(columns, widths, strict=True):
                column.width = narrowed
            return True
    return False


def _table(columns: Sequence[_Column]) -> Iterator[str]:
    heading, rule = [each.name for each in columns], ["─" * each.width for each in columns]
    for row in (heading, rule, *zip(*(each.cells for each in columns), strict=True)):
        wrapped = (
            [cell] if cell_len(cell) <= column.width else textwrap.wrap(cell, column.width)
            for cell, column in zip(row, columns, strict=True)
        )
        for line in zip_longest(*wrapped, fillvalue=""):
            yield _GAP.join(map(_padded, line, columns)).rstrip()


def _padded(cell: str, column: _Column) -> str:
    padding = " " * (column.width - cell_len(cell))
    return padding + cell if column.is_numeric else cell + padding


def _records(columns: Sequence[_Column]) -> Iterator[str]:
    labels = max(cell_len(each.name) for each in columns)
    for place in range(len(columns[0].cells)):
        yield f"── row {place + 1} ".ljust(labels + 20, "─")
        yield from (f"{each.name:<{labels}}{_GAP}{each.cells[place]}".rstrip() for each in columns)


def _in_column_order(line: str) -> str:
    """A terminal that knows Persian would otherwise swap a Persian cell with the number after it."""
    if not _RIGHT_TO_LEFT.search(line):
        return line
    return _LEFT_TO_RIGHT_MARK + re.sub(f"(?<=\\S)(?={_GAP})", _LEFT_TO_RIGHT_MARK, line)
