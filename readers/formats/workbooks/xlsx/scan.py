"""Find the cells in a stretch of a sheet's XML with array operations, without a step for each cell.

This is no XML parser. It knows the one way in which Excel and its like write cells, checks that every tag
keeps to it, and raises UnusualError at anything else, such as rich text or comments.
"""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

Numbers = NDArray[np.int64]
_Words = NDArray[np.uint64]

_ATTRIBUTES = re.compile(rb'(?: (?:s="[0-9]+"|t="[A-Za-z]+"|(?:cm|vm|ph)="\w+"))* ?/?>')
_LONGEST_ATTRIBUTES = 32
# By the number of bytes to keep.
_MASKS = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_OTHER, _END, _ROW, _CELL, _VALUE, _TEXT, _FORMULA, _INLINE = range(8)
_STARTS = {b"ro": _ROW, b"c": _CELL, b"v": _VALUE, b"t": _TEXT, b"f": _FORMULA, b"is": _INLINE, b"/": _END}


class UnusualError(Exception):
    """The sheet has to be read cell by cell."""


@dataclass(frozen=True)
class Cells:
    """The cells that have a value, in the order of the file. Rows and columns count from 0.

    form: indexes `forms`, the distinct attributes that follow a cell's reference, such as ` s="3" t="s">`.
    start, length: where the value lies in `xml`.
    is_inline, is_result: whether it is an inline string, and whether a formula gave it.
    unfinished: the forms of formulas that have no stored result.
    """

    xml: bytes
    row: Numbers
    column: Numbers
    form: Numbers
    forms: list[bytes]
    start: Numbers
    length: Numbers
    is_inline: NDArray[np.bool_]
    is_result: NDArray[np.bool_]
    unfinished: list[bytes]

    def texts(self, which: Numbers) -> pl.Series:
        """Each value is copied with the `<` that ends it, which then divides them."""
        start, length = self.start.take(which), self.length.take(which) + 1
        ends = length.cumsum()
        places = (start - ends + length).repeat(length) + np.arange(ends[-1] if len(ends) else 0)
        return split(np.frombuffer(self.xml, np.uint8).take(places).tobytes(), "<")[:-1]

    def whole_numbers(self, which: Numbers) -> Numbers:
        numbers, length = _digits(_words(self.xml)[self.start[which]])
        require(length == self.length[which])
        return numbers


def require(holds: NDArray[np.bool_] | bool) -> None:
    if not (holds if isinstance(holds, bool) else holds.all()):
        raise UnusualError


def split(text: bytes, separator: str) -> pl.Series:
    parts: pl.Series = pl.Series([text.decode()]).str.split(separator).item()
    return parts.alias("text")


def _tag_kinds() -> NDArray[np.uint8]:
    """By the two bytes after `<`, as a little-endian number."""
    kinds = np.zeros((256, 256), np.uint8)
    for start, kind in _STARTS.items():
        seconds = start[1:] or (bytes(range(256)) if kind == _END else b"> /")
        kinds[list(seconds), start[0]] = kind
    return kinds.ravel()


_TAG_KINDS = _tag_kinds()


def scan(rows: bytes | memoryview) -> Cells:
    """`rows` is a series of whole `<row>` elements."""
    xml = b"".join([rows, b"</", bytes(2 * _LONGEST_ATTRIBUTES)])
    words = _words(xml)
    tags = np.flatnonzero(np.frombuffer(xml, np.uint8) == ord("<"))
    kinds = _TAG_KINDS.take(np.ndarray(len(xml) - 2, "<u2", xml, 1, (1,))[tags])
    require(kinds != _OTHER)
    # From here on only opening tags count, each with the place of the tag that follows it.
    opening = np.flatnonzero(kinds != _END)
    starts, ends, kinds = tags.take(opening), tags.take(opening + 1), kinds.take(opening)
    row_tags, cell_tags = np.flatnonzero(kinds == _ROW), np.flatnonzero(kinds == _CELL)
    require(len(cell_tags) > 0 and kinds[0] == _ROW)
    counts = np.diff(np.searchsorted(cell_tags, row_tags), append=len(cell_tags))
    row, column, after = _places(words, starts.take(row_tags), counts, starts.take(cell_tags))
    form, forms = _forms(xml, after, ends.take(cell_tags) - after)

    # A cell holds at most a formula and then one value, which an inline string wraps.
    kinds = np.append(kinds, [_END] * 3)
    has_formula = kinds.take(cell_tags + 1) == _FORMULA
    value_tags = cell_tags + 1 + has_formula
    is_inline = kinds.take(value_tags) == _INLINE
    value_tags += is_inline
    has_tag = kinds.take(value_tags) == np.where(is_inline, _TEXT, _VALUE)
    known = len(row_tags) + len(cell_tags) + has_formula.sum() + is_inline.sum() + has_tag.sum()
    require(known == len(opening))
    valued = np.flatnonzero(has_tag)
    value_tags = value_tags.take(valued)
    start = _after_tag(words, starts.take(value_tags), ends.take(value_tags))
    length = ends.take(value_tags) - start
    valued, start, length = valued[length > 0], start[length > 0], length[length > 0]
    closing = words[start + length]
    require(_begin_with(closing, b"</v></c>") | _begin_with(closing, b"</t></is"))
    kinds_of_value = is_inline[valued], has_formula[valued]
    has_formula[valued] = False
    unfinished = [forms[index] for index in np.unique(form[has_formula])]
    return Cells(
        xml, row[valued], column[valued], form[valued], forms, start, length, *kinds_of_value, unfinished
    )


def _words(xml: bytes) -> _Words:
    """The eight bytes that begin at each place, as one number."""
    return np.ndarray(len(xml) - 7, "<u8", xml, 0, (1,))


def _begin_with(words: _Words, start: bytes) -> NDArray[np.bool_]:
    return np.asarray(words & _MASKS[len(start)] == int.from_bytes(start, "little"))


def _digits(words: _Words) -> tuple[Numbers, Numbers]:
    """The number that each word begins with, and how many digits it has."""
    numbers, length = np.zeros(len(words), np.int64), np.zeros(len(words), np.int64)
    goes_on = np.ones(len(words), np.bool_)
    for digit in words.view(np.uint8).reshape(-1, 8).T - np.uint8(ord("0")):
        goes_on &= digit < 10
        if not goes_on.any():
            break
        numbers = np.where(goes_on, numbers * 10 + digit, numbers)
        length += goes_on
    return numbers, length


def _places(
    words: _Words, rows: Numbers, counts: Numbers, cells: Numbers
) -> tuple[Numbers, Numbers, Numbers]:
    """Each cell's row and column, and where its reference ends. `counts` has the cells of each row."""
    require(_begin_with(words[rows], b'<row r="'))
    written = words[rows + 8]
    numbers, digits = _digits(written)
    require((numbers > 0) & (digits < 8))
    heads = words[cells]
    if not _begin_with(heads, b'<c r="').any():  # Then each cell is the next in its row.
        column = np.arange(len(cells)) - (counts.cumsum() - counts).repeat(counts)
        return (numbers - 1).repeat(counts), column, cells + len("<c")
    require(_begin_with(heads, b'<c r="'))
    first, second = (heads.view(np.uint8)[place::8].astype(np.int64) - ord("A") for place in (6, 7))
    has_second = second >= 0
    require((first >= 0) & (first < 26) & (second < 26))
    # The rest of a cell's reference is that of its row, up to the closing quotation mark.
    masks, after = _MASKS.take(digits + 1), cells + 7 + has_second
    require(words[after] & masks.repeat(counts) == (written & masks).repeat(counts))
    column = np.where(has_second, (first + 1) * 26 + second, first)
    return (numbers - 1).repeat(counts), column, after + (digits + 1).repeat(counts)


def _forms(xml: bytes, start: Numbers, length: Numbers) -> tuple[Numbers, list[bytes]]:
    """Which of the distinct attributes each cell has, and those. A hash finds them, and bytes confirm it."""
    require(length <= _LONGEST_ATTRIBUTES)
    pieces = [
        _words(xml)[start + offset] & _MASKS.take(length - offset, mode="clip")
        for offset in range(0, length.max(), 8)
    ]
    keys = pieces[0]
    for piece in pieces[1:]:
        keys = keys * _MIXER + piece
    examples = pl.Series(keys).arg_unique().to_numpy()
    examples = examples[keys[examples].argsort()]
    form = keys[examples].searchsorted(keys)
    for piece in pieces:
        require(piece[examples].take(form) == piece)
    forms = [xml[start[index] : start[index] + length[index]] for index in examples]
    require(all(map(_ATTRIBUTES.fullmatch, forms)))
    return form, forms


def _after_tag(words: _Words, starts: Numbers, ends: Numbers) -> Numbers:
    """Where the text begins after each `<v>` or `<t>`. An empty tag has none."""
    after = starts + 3
    longer = np.flatnonzero(~_begin_with(words[starts + 2], b">"))
    rest = words[starts[longer] + 2]
    is_empty = _begin_with(rest, b"/>") | _begin_with(rest, b" />")
    keeps_spaces = _begin_with(rest, b" xml:spa") & _begin_with(words[starts[longer] + 17], b'serve">')
    require(is_empty | keeps_spaces)
    after[longer] = np.where(is_empty, ends[longer], starts[longer] + len('<t xml:space="preserve">'))
    return after
