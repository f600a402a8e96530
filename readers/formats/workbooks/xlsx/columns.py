"""Read a long xlsx sheet as whole columns. Only a value that needs care is looked at, and only once.

A sheet with rich inline text, rows without numbers, formulas without results or a stray cell is left to
`cells.read_cells`, which gives the same texts several times more slowly.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from readers.formats.markup import parse_xml
from readers.formats.sheets import Area, Columns, Contents, take_merged
from readers.formats.workbooks.cell_text import Style, shown
from readers.formats.workbooks.gathering import A_DAY, FAR_COLUMNS, FAR_ROWS, within
from readers.formats.workbooks.number_formats import DAY_MS
from readers.formats.workbooks.xlsx.book import XlsxBook, is_hidden, text_in, unescaped
from readers.formats.workbooks.xlsx.cells import area_of, hidden_columns, stored_value
from readers.formats.workbooks.xlsx.scan import Cells, Numbers, UnusualError, require, scan, split
from readers.shapes import Dates

# The arrays of a piece take several times its size.
_PIECE_BYTES = 2_000_000
_LONGEST_TAG = 1000
_MERGED = re.compile(rb'<mergeCell ref="(\w+:\w+)"')
_HIDDEN = re.compile(rb"""hidden=["'][1t]""")
_TYPE, _STYLE = re.compile(rb' t="(\w+)"'), re.compile(rb' s="(\d+)"')
_PREFIX = re.compile(rb"<(\w{1,9}:)worksheet\b")
# Such a number is stored just as `number_text` would write it, if it has at most 15 digits.
_PLAIN_NUMBER = r"^(?:0|-?(?:[1-9][0-9]*(?:\.[0-9]*[1-9])?|0\.0{0,3}[1-9](?:[0-9]*[1-9])?))$"
_NEEDS_DECODING = r"[&\r]|_x"
_TEXT = pl.col("text")
_SPACES = " \t\r\n"


class ColumnReader:
    def __init__(self, book: XlsxBook) -> None:
        self.book = book

    def read(self, xml: bytes, path: str) -> Contents | None:
        """None if the sheet is written in any but the usual way, or has something to be decided."""
        if prefix := _PREFIX.search(xml, 0, 1000):
            xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
        start, end = xml.find(b"<sheetData>") + len(b"<sheetData>"), xml.rfind(b"</sheetData>")
        days: set[str] = set()
        try:
            require(len(b"<sheetData>") <= start < end)
            is_calculated = self.book.calculated(xml[end:]) == "yes"
            cells = self._cells(_pieces(xml, start, end), days, is_calculated)
            merged = _merged(xml[end:])
            rows, columns = self._hidden(xml, path, cells)
        except (UnusualError, ValueError, SyntaxError, IndexError, pl.exceptions.ComputeError):
            return None
        allowance = self.book.allowance
        take_merged(merged, cells.item, cells.shape, allowance)
        dates = Dates(self.book.from_1904, frozenset(days))
        return Contents(Columns(cells, merged), allowance, rows, columns, dates=dates)

    def _cells(self, pieces: Iterator[memoryview], days: set[str], is_calculated: bool) -> pl.DataFrame:
        frames, height, width = [], 0, 0
        for piece in pieces:
            if len((cells := scan(piece)).row):
                gaps = np.diff(cells.row, prepend=height - 1)
                require(bool(gaps[0] > 0 and gaps.max() <= FAR_ROWS))
                require(cells.column.max() < FAR_COLUMNS or np.diff(np.unique(cells.column)) <= FAR_COLUMNS)
                before, width = (height, width), max(width, int(cells.column.max()) + 1)
                self.book.allowance.take_area(int(cells.row.max()) + 1, width, before)
                frames.append(self._frame(cells, height, width, days))
                height += frames[-1].height
            if not is_calculated and len(results := np.flatnonzero(cells.is_result)):
                require(not cells.texts(results).cast(pl.Float64, strict=False).eq(0).any())
            require(all(is_calculated and self._meaning(form)[0] == "str" for form in cells.unfinished))
        require(bool(frames))
        return pl.concat(frames, how="diagonal")

    def _hidden(self, xml: bytes, path: str, cells: pl.DataFrame) -> tuple[set[int], set[int]]:
        """The filled rows and columns that are hidden."""
        tags = []
        for match in _HIDDEN.finditer(xml):
            start, end = xml.rfind(b"<", 0, match.start()), xml.find(b">", match.end())
            require(end - start < _LONGEST_TAG)
            tag = xml[start:end].rstrip(b"/")
            if tag.startswith((b"<row ", b"<col ")):
                tags.append(re.sub(rb" \w+:", b" ", tag) + b"/>")
        if not tags:
            return set(), set()
        lines = parse_xml(b"<all>%b</all>" % b"".join(tags), self.book.allowance)
        rows = {int(row.attrib["r"]) for row in lines.iterfind("row") if is_hidden(row)}
        if rows and self.book.is_filtered(xml, path):
            rows = set()
        filled = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series().arg_true() + 1
        columns = (index for index, column in enumerate(cells) if column.count())
        return rows.intersection(filled), within(columns, hidden_columns(lines.iterfind("col")))

    def _frame(self, cells: Cells, first_row: int, width: int, days: set[str]) -> pl.DataFrame:
        """All texts go into one pool, whose first is null, and each column picks its own from there."""
        row = cells.row - first_row
        require(np.diff(row * width + cells.column) > 0)
        pool, size = [pl.Series("text", [None], pl.String), self._strings], 1 + len(self._strings)
        picks = np.zeros((width, row[-1] + 1), np.uint32)
        for (kind, style), which in self._by_meaning(cells).items():
            require(cells.is_inline[which] == (kind == "inlineStr"))
            if kind == "s" and not _changes_texts(style):
                places = 1 + self._string_numbers(cells, which)
            else:
                pool.append(texts := self._texts(cells, which, kind, style))
                places, size = np.arange(size, size + len(which)), size + len(which)
                if kind == "n" and style.number_format and style.number_format.is_date:
                    days.update(texts.filter(texts.str.contains(A_DAY)).unique().to_list())
            picks[cells.column[which], row[which]] = places
        texts, height = pl.concat(pool, rechunk=True).gather(pl.Series(picks.ravel())), picks.shape[1]
        self.book.allowance.take(int(texts.str.len_bytes().cast(pl.Int64).sum()), "cell_texts")
        return pl.DataFrame({str(index): texts.slice(index * height, height) for index in range(width)})

    def _meaning(self, attributes: bytes) -> tuple[str, Style]:
        kind, number = _TYPE.search(attributes), _STYLE.search(attributes)
        style = self.book.styles.get(number[1].decode() if number else "0", Style())
        return kind[1].decode() if kind else "n", style

    def _by_meaning(self, cells: Cells) -> dict[tuple[str, Style], Numbers]:
        forms: dict[tuple[str, Style], NDArray[np.bool_]] = defaultdict(
            lambda: np.zeros(len(cells.forms), np.bool_)
        )
        for index, attributes in enumerate(cells.forms):
            forms[self._meaning(attributes)][index] = True
        found = {meaning: np.flatnonzero(is_meant.take(cells.form)) for meaning, is_meant in forms.items()}
        return {meaning: which for meaning, which in found.items() if len(which)}

    def _string_numbers(self, cells: Cells, which: Numbers) -> Numbers:
        numbers = cells.whole_numbers(which)
        require(numbers < len(self._strings))
        return numbers

    def _texts(self, cells: Cells, which: Numbers, kind: str, style: Style) -> pl.Series:
        texts, book = cells.texts(which), self.book
        if kind in ("str", "inlineStr"):
            if kind == "inlineStr":
                # Without xml:space="preserve" the value follows `<t>` at once, and its padding is not meant.
                is_bare = np.frombuffer(cells.xml, np.uint8)[cells.start[which] - 2] == ord("t")
                texts = texts.str.strip_chars(_SPACES).zip_with(pl.Series(is_bare), texts)
            texts = _changed(texts, self._decoded, _TEXT.str.contains(_NEEDS_DECODING)).replace("", None)
            return _changed(texts, partial(shown, style=style)) if _changes_texts(style) else texts
        require(kind in ("n", "e", "b", "s"))
        is_date = kind == "n" and not style.struck and style.number_format and style.number_format.is_date
        if is_date and (moments := _moments(texts, book.from_1904)) is not None:
            return moments
        is_odd = ~_TEXT.str.contains(_PLAIN_NUMBER) | (_TEXT.str.len_bytes() > 15)
        return _changed(
            texts,
            lambda text: shown(stored_value(kind, _bare(text), book), style, book.from_1904),
            is_odd if kind == "n" and not any(style) else None,
        )

    def _decoded(self, text: str) -> str:
        return unescaped(parse_xml(f"<t>{text}</t>", self.book.allowance).text or "")

    @cached_property
    def _strings(self) -> pl.Series:
        """The shared strings, as they read in a cell whose style leaves them alone."""
        xml = self.book.strings_xml
        items = split(xml[: xml.rfind(b"</sst>")].rstrip(), "<si>")[1:]
        if not 0 < len(items) == xml.count(b"<si") or b"<!" in xml:
            return pl.Series("text", [shown(each, Style()) or None for each in self.book.strings], pl.String)
        texts = items.str.strip_prefix("<t>").str.strip_suffix("</t></si>")
        odd = texts.str.contains(rf"^$|^\s|\s$|<|{_NEEDS_DECODING}").arg_true()
        if odd.is_empty():
            return texts
        parsed = parse_xml("<si>".join(["<all>", *items.gather(odd)]) + "</all>", self.book.allowance)
        read = [shown(text_in(item), Style()) or None for item in parsed]
        return texts.scatter(odd, pl.Series(read, dtype=pl.String))


def _bare(text: str) -> str:
    require("&" not in text and not text.isspace())
    return text


def _changes_texts(style: Style) -> bool:
    return style.struck or bool(style.number_format and style.number_format.text)


def _pieces(xml: bytes, start: int, end: int) -> Iterator[memoryview]:
    while start < end:
        cut = xml.find(b"<row ", start + _PIECE_BYTES, end)
        yield memoryview(xml)[start : (start := end if cut < 0 else cut)]


def _changed(texts: pl.Series, change: Callable[[str], str], where: pl.Expr | None = None) -> pl.Series:
    """Apply a function once to each distinct text, or to each of which something holds."""
    distinct = texts.drop_nulls().unique()
    old = distinct if where is None else distinct.to_frame().filter(where).to_series()
    if old.is_empty():
        return texts
    return texts.replace(old, pl.Series([change(text) or None for text in old.to_list()], dtype=pl.String))


def _moments(texts: pl.Series, from_1904: bool) -> pl.Series | None:
    """Dates as `number_text` gives them, if all are in the usual range. With times, few of them recur."""
    days = texts.cast(pl.Float64, strict=False).to_numpy()
    if not np.all((days > 60) & (days < 1_000_000)):
        return None
    milliseconds = (days * DAY_MS + 0.5).astype(np.int64) + 500
    start = np.datetime64("1904-01-01" if from_1904 else "1899-12-30", "ms")
    moments = pl.Series("text", start + milliseconds.astype("m8[ms]"))
    dates, has_time = moments.dt.date().cast(pl.String), pl.Series(days != np.floor(days))
    return moments.dt.to_string("%F %T").zip_with(has_time, dates) if has_time.any() else dates


def _merged(xml: bytes) -> list[Area]:
    areas = _MERGED.findall(xml)
    require(len(areas) == xml.count(b"mergeCell "))
    return [area_of(area.decode()) for area in areas]
