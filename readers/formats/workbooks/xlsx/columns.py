"""Read a long xlsx sheet as whole columns. Only a value that needs care is looked at, and only once."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property, partial

import numpy as np
import polars as pl
from numpy.typing import NDArray

from readers.formats.markup import parse_xml
from readers.formats.sheets import Area, Columns
from readers.formats.workbooks.cell_text import (
    DATE,
    DAY_MS,
    STRUCK,
    Run,
    Style,
    in_font,
    number_text,
    text_of_runs,
)
from readers.formats.workbooks.xlsx.book import XlsxBook, place_of, runs_in, unescaped
from readers.formats.workbooks.xlsx.scan import Cells, Numbers, UnusualError, require, scan, split
from readers.formats.workbooks.xlsx.survey import error_text, type_and_style
from readers.limits import check_area
from schemas.configuration.profiles import Limits

# The arrays of a piece take several times its size.
_PIECE_BYTES = 2_000_000
_MERGED = re.compile(rb'<mergeCell ref="(\w+):(\w+)"')
# Such a number is stored just as `cell_text` would write it, if it has at most 15 digits.
_PLAIN_NUMBER = r"^(?:0|-?(?:[1-9][0-9]*(?:\.[0-9]*[1-9])?|0\.0{0,3}[1-9](?:[0-9]*[1-9])?))$"
_NEEDS_DECODING = r"[&\r]|_x"
_TEXT = pl.col("text")
_SPACES = " \t\r\n"


class ColumnReader:
    def __init__(self, book: XlsxBook, limits: Limits) -> None:
        self.book, self.limits = book, limits

    def read(self, xml: bytes) -> Columns | None:
        """None if the sheet is written in any but the usual way."""
        start, end = xml.find(b"<sheetData>") + len(b"<sheetData>"), xml.rfind(b"</sheetData>")
        try:
            require(len(b"<sheetData>") <= start < end)
            frames, height, width = [], 0, 0
            for piece in _pieces(xml, start, end):
                if len((cells := scan(piece)).row):
                    require(bool(cells.row[0] >= height))
                    width = max(width, int(cells.column.max()) + 1)
                    check_area(self.limits, int(cells.row.max()) + 1, width)
                    frames.append(self._frame(cells, height, width))
                    height += frames[-1].height
                for kind, _ in map(partial(type_and_style, book=self.book), cells.unfinished):
                    require(kind == "str")
            require(bool(frames))
            return Columns(pl.concat(frames, how="diagonal"), _merged(xml[end:]))
        except (UnusualError, ValueError, SyntaxError, pl.exceptions.ComputeError):
            return None

    def _frame(self, cells: Cells, first_row: int, width: int) -> pl.DataFrame:
        """All texts go into one pool, whose first is null, and each column picks its own from there."""
        row = cells.row - first_row
        require(np.diff(row * width + cells.column) > 0)
        pool, size = [pl.Series("text", [None], pl.String), self._strings], 1 + len(self._strings)
        picks = np.zeros((width, row[-1] + 1), np.uint32)
        for (kind, style), which in self._by_meaning(cells).items():
            require(cells.is_inline[which] == (kind == "inlineStr"))
            if kind == "s" and not style.struck:
                places = 1 + self._string_numbers(cells, which)
            else:
                pool.append(self._texts(cells, which, kind, style))
                places, size = np.arange(size, size + len(which)), size + len(which)
            picks[cells.column[which], row[which]] = places
        texts, height = pl.concat(pool, rechunk=True).gather(pl.Series(picks.ravel())), picks.shape[1]
        return pl.DataFrame({str(index): texts.slice(index * height, height) for index in range(width)})

    def _by_meaning(self, cells: Cells) -> dict[tuple[str, Style], Numbers]:
        forms: dict[tuple[str, Style], NDArray[np.bool_]] = defaultdict(
            lambda: np.zeros(len(cells.forms), np.bool_)
        )
        for index, attributes in enumerate(cells.forms):
            forms[type_and_style(attributes, self.book)][index] = True
        found = {meaning: np.flatnonzero(is_meant.take(cells.form)) for meaning, is_meant in forms.items()}
        return {meaning: which for meaning, which in found.items() if len(which)}

    def _string_numbers(self, cells: Cells, which: Numbers) -> Numbers:
        numbers = cells.whole_numbers(which)
        require(numbers < len(self._strings))
        return numbers

    def _texts(self, cells: Cells, which: Numbers, kind: str, style: Style) -> pl.Series:
        texts = cells.texts(which)
        if kind == "s":
            return _changed(texts, lambda number: text_of_runs(self._runs(int(number)), cell_is_struck=True))
        if kind in ("str", "inlineStr"):
            if kind == "inlineStr":
                # Without xml:space="preserve" the value follows `<t>` at once, and its padding is not meant.
                is_bare = np.frombuffer(cells.xml, np.uint8)[cells.start[which] - 2] == ord("t")
                texts = texts.str.strip_chars(_SPACES).zip_with(pl.Series(is_bare), texts)
            texts = _changed(texts, _decoded, _TEXT.str.contains(_NEEDS_DECODING))
            return _changed(texts, partial(in_font, struck=True)) if style.struck else texts.replace("", None)
        require(kind in ("n", "e", "b"))
        if style.struck:
            return _changed(texts, lambda _: STRUCK)
        if kind != "n":
            return _changed(texts, error_text if kind == "e" else _truth)
        if style.display == DATE and (moments := _moments(texts, self.book.from_1904)) is not None:
            return moments
        as_shown = partial(number_text, display=style.display, from_1904=self.book.from_1904)
        is_odd = None if style.display else ~_TEXT.str.contains(_PLAIN_NUMBER) | (_TEXT.str.len_bytes() > 15)
        return _changed(texts, lambda text: as_shown(float(text)), is_odd)

    def _runs(self, number: int) -> list[Run]:
        require(0 <= number < len(self.book.strings))
        return self.book.strings[number]

    @cached_property
    def _strings(self) -> pl.Series:
        """The shared strings, as they read in a cell that is not struck."""
        xml = self.book.strings_xml
        items = split(xml[: xml.rfind(b"</sst>")].rstrip(), "<si>")[1:]
        if not 0 < len(items) == xml.count(b"<si") or b"<!" in xml:
            return pl.Series("text", [text_of_runs(runs) or None for runs in self.book.strings], pl.String)
        texts = items.str.strip_prefix("<t>").str.strip_suffix("</t></si>")
        odd = texts.str.contains(rf"^$|^\s|\s$|<|{_NEEDS_DECODING}").arg_true()
        read = [text_of_runs(runs_in(parse_xml(f"<si>{item}"))) or None for item in items.gather(odd)]
        return texts.scatter(odd, pl.Series(read, dtype=pl.String)) if read else texts


def _pieces(xml: bytes, start: int, end: int) -> Iterator[memoryview]:
    while start < end:
        cut = xml.find(b"<row ", start + _PIECE_BYTES, end)
        yield memoryview(xml)[start : (start := end if cut < 0 else cut)]


def _changed(texts: pl.Series, change: Callable[[str], str], where: pl.Expr | None = None) -> pl.Series:
    """Apply a function once to each distinct text, or to each of which something holds."""
    distinct = texts.unique()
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


def _truth(text: str) -> str:
    return str(text not in ("0", "false"))


def _decoded(text: str) -> str:
    return unescaped(parse_xml(f"<t>{text}</t>").text or "")


def _merged(xml: bytes) -> list[Area]:
    areas = _MERGED.findall(xml)
    require(len(areas) == xml.count(b"mergeCell "))
    return [(*place_of(first.decode()), *place_of(last.decode())) for first, last in areas]
