"""The tables of a web page and the lines of text between them. Nothing is run, expanded or fetched."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, cast

from turbohtml import Element, Text, parse

from readers.formats.html_styles import Look, Looks
from readers.formats.sheets import Area
from readers.formats.workbooks.cell_text import Run, text_of_runs
from readers.limits import CELL_BYTES, TAG_BYTES, Allowance, UnreadableError
from schemas.messages import coded

_LINE_TAGS = frozenset(
    {"br", "caption", "center", "div", "dt", "hr", "li", "p", *(f"h{n}" for n in "123456")}
)
_UNSEEN_TAGS = frozenset(
    {"script", "style", "title", "xml", "template", "noscript", "noframes", "iframe", "button"}
)
# A browser would take the `<LOD` of `<td><LOD</td>` for a tag, and show a blank.
_LOOSE_SIGN = re.compile(r"""<(?=[A-Za-z][^<>"'=]*+<)""")
# In XHTML `<script src="a"/>` is closed, where in HTML it would swallow the page.
_SELF_CLOSED = re.compile(r"""<([A-Za-z]++)((?:\s[^<>]*["'\s])?\s?)/>""")
_BY_EXCEL = re.compile(r"office:excel|Excel\.Sheet|Microsoft Excel", re.I)
_END_OF_CELL = re.compile(r"</(?:t[dhr]|table|body|html)\b")
_NEW_LINE = Run("\n")
_DEEPEST = 400
# The HTML standard's own limits.
_MOST_COLUMNS, _MOST_ROWS = 1000, 65534


@dataclass
class Block:
    """A table, or the lines between two. `merged` and `hidden` count from its first row.

    A row is `hidden` if it holds a figure that a browser does not show. It is there as a blank row.
    """

    rows: list[list[str]] = field(default_factory=list)
    merged: list[Area] = field(default_factory=list)
    hidden: list[int] = field(default_factory=list)
    is_table: bool = True


@dataclass
class _Cell:
    across: int = 1
    down: int = 1
    runs: list[Run] = field(default_factory=list)
    inner: list[Block] = field(default_factory=list)

    def end_line(self) -> None:
        """Beside a table, the text so far is a line of its own."""
        if lines := _text(self.runs):
            self.inner.append(Block([[line] for line in lines.split("\n")], is_table=False))
        self.runs = []


class _Row(NamedTuple):
    """A row that `has_place` counts for the cells that span rows, and none spans more than its `group`."""

    cells: list[_Cell]
    group: int
    is_hidden: bool
    has_place: bool


class _Setting(NamedTuple):
    """What an element passes on to those inside it. One that is `gone` takes no place on the page."""

    struck: bool = False
    raised: bool = False
    invisible: bool = False
    gone: bool = False


def blocks_in(page: str, allowance: Allowance, *, with_hidden_rows: bool) -> list[Block]:
    lower = page.lower()
    last_cell = max(lower.rfind("<td"), lower.rfind("<th>"), lower.rfind("<th "))
    if last_cell >= 0 and not _END_OF_CELL.search(lower, last_cell):
        raise UnreadableError(coded("page_cut_short"), coded("copy_or_export"))
    document = parse(_SELF_CLOSED.sub(r"<\1\2></\1>", _LOOSE_SIGN.sub("&lt;", page)), positions=False)
    # The parser opens unclosed tags again in each paragraph, so there may be far more than were written.
    elements = int(cast(float, document.xpath("count(//*)")))
    allowance.take(elements * TAG_BYTES, "page_elements", n=elements)
    looks, whole = Looks(document, elements, allowance), _Cell()
    if document.root is not None:
        reader = _Reader(looks, allowance, bool(_BY_EXCEL.search(page)), with_hidden_rows)
        reader.read(document.root, whole, _Setting(), 0)
    whole.end_line()
    return whole.inner


@dataclass
class _Reader:
    looks: Looks
    allowance: Allowance
    is_by_excel: bool
    with_hidden_rows: bool

    def read(self, element: Element, cell: _Cell, outer: _Setting, depth: int) -> None:
        """Add what the element shows to the cell that it is in."""
        tag = element.tag
        if tag in _UNSEEN_TAGS or (tag == "option" and element.attr("selected") is None):
            return
        if depth > _DEEPEST:
            raise UnreadableError(coded("page_too_deep", n=_DEEPEST), coded("export_anew"))
        own = self._setting(element, self.looks.of(element), outer)
        if tag == "table":
            self._read_table(element, cell, own, depth)
            return
        ends_lines = tag in _LINE_TAGS and not own.gone
        if ends_lines:
            cell.runs.append(_NEW_LINE)
        if tag == "input" and (element.attr("type") or "text").lower() in ("text", "number", "date"):
            _add_text(cell, element.attr("value") or "", own)
        for child in element:
            if isinstance(child, Text):
                _add_text(cell, child.data, own)
            elif isinstance(child, Element):
                self.read(child, cell, own, depth + 1)
        if ends_lines:
            cell.runs.append(_NEW_LINE)

    def _setting(self, element: Element, look: Look, outer: _Setting) -> _Setting:
        tag = element.tag
        if not look and tag not in ("s", "strike", "del", "sup"):
            return outer
        # In Excel's pages a hidden span holds the end of a text that is too wide for its cell.
        is_gone = look.get("display") == "none" and not (self.is_by_excel and tag == "span")
        return _Setting(
            outer.struck or tag in ("s", "strike", "del") or "line-through" in look.get("line", ""),
            outer.raised or tag == "sup",
            {"hidden": True, "collapse": True, "visible": False}.get(
                look.get("visibility", ""), outer.invisible
            ),
            outer.gone or is_gone,
        )

    def _read_table(self, table: Element, outer: _Cell, setting: _Setting, depth: int) -> None:
        for caption in _children(table, "caption"):
            self.read(caption, outer, setting, depth + 1)
        rows = list(self._rows(table, setting, depth))
        filled = [(row, cell) for row in rows for cell in row.cells if cell.inner or _text(cell.runs)]
        if len(filled) == 1 and not filled[0][1].inner:
            # Report writers wrap a single value in a table, to place it.
            row, cell = filled[0]
            outer.runs += [] if row.is_hidden else [_NEW_LINE, *cell.runs, _NEW_LINE]
            self.allowance.take(sum(len(run.text) + CELL_BYTES for run in cell.runs))
        elif filled and (blocks := _blocks(rows, self.allowance)):
            outer.end_line()
            outer.inner += blocks

    def _rows(self, table: Element, setting: _Setting, depth: int) -> Iterator[_Row]:
        # The head is shown first and the foot last, wherever they are written.
        groups = list(_children(table, "thead", "tbody", "tfoot"))
        for tag, place in (("thead", 0), ("tfoot", len(groups))):
            if first := next((each for each in groups if each.tag == tag), None):
                groups.remove(first)
                groups.insert(place, first)
        for number, group in enumerate(groups):
            of_group = self._setting(group, self.looks.of(group), setting)
            for row in _children(group, "tr"):
                own = self._setting(row, self.looks.of(row), of_group)
                is_hidden = (own.gone or own.invisible) and not self.with_hidden_rows
                # Excel counts its hidden rows in a span, and a browser does not.
                has_place = not (is_hidden and own.gone) or self.is_by_excel
                cells = self._cells(row, own._replace(gone=False, invisible=False), depth + 3)
                yield _Row(cells, number, is_hidden, has_place)

    def _cells(self, row: Element, setting: _Setting, depth: int) -> list[_Cell]:
        cells = []
        for element in _children(row, "td", "th"):
            if self.looks.of(element).get("display") != "none":
                across, down = _span(element, "colspan", _MOST_COLUMNS), _span(element, "rowspan", _MOST_ROWS)
                # A span of no rows reaches to the end of its group.
                cells.append(_Cell(across or 1, down or _MOST_ROWS))
                self.read(element, cells[-1], setting, depth)
        return cells


def _children(parent: Element, *tags: str) -> Iterator[Element]:
    return (child for child in parent if isinstance(child, Element) and child.tag in tags)


def _add_text(cell: _Cell, text: str, setting: _Setting) -> None:
    if not setting.gone:
        cell.runs.append(Run(text.replace("\n", " "), setting.struck, setting.raised, setting.invisible))


def _span(cell: Element, name: str, most: int) -> int:
    written = cell.attr(name)
    digits = re.match(r"\s*\+?([0-9]{1,9})", written) if written else None
    return min(int(digits[1]), most) if digits else 1


def _text(runs: list[Run]) -> str:
    lines = (" ".join(line.split()) for line in text_of_runs(runs).split("\n"))
    return "\n".join(filter(None, lines))


def _blocks(rows: list[_Row], allowance: Allowance) -> list[Block]:
    """Lay a table's cells out, by the HTML table model. The tables within a row follow that row."""
    blocks, width, group = [Block()], 0, 0
    # By column, the rows that a cell from above has yet to cover, with its block and its place in `merged`.
    spans: dict[int, tuple[int, Block, int]] = {}
    for row in rows:
        if row.group != group:
            spans, group = {}, row.group
        block, texts = blocks[-1], list[str]()
        above = spans if row.has_place else {}
        started: dict[int, tuple[int, Block, int]] = {}
        for cell in row.cells:
            while len(texts) in above:
                texts.append("")
            if cell.inner:
                cell.end_line()
            if (cell.across > 1 or cell.down > 1) and row.has_place:
                top, columns = len(block.rows), range(len(texts), len(texts) + cell.across)
                if cell.down > 1:
                    started |= dict.fromkeys(columns, (cell.down - 1, block, len(block.merged)))
                block.merged.append((top, columns[0], top, columns[-1]))
            texts += [_text(cell.runs), *[""] * (cell.across - 1)]
            if len(texts) > width:
                allowance.take_area(len(rows), len(texts), (len(rows) * bool(width), width))
                width = len(texts)
        inner = [each for cell in row.cells for each in cell.inner]
        if row.is_hidden:
            block.hidden += [len(block.rows)] * _has_figures(texts, inner)
            texts, inner = [], []
        if any(texts) or not inner:
            for _, own, index in above.values():
                if own is block:
                    block.merged[index] = (*block.merged[index][:2], len(block.rows), block.merged[index][3])
            block.rows.append(texts)
        if row.has_place:
            spans = {at: (left - 1, own, index) for at, (left, own, index) in spans.items() if left > 1}
            spans |= started
        blocks += [*inner, Block()] if inner else []
    for block in blocks:
        block.is_table &= any(map(any, block.rows))
    return [block for block in blocks if block.hidden or any(map(any, block.rows))]


def _has_figures(texts: list[str], inner: list[Block]) -> bool:
    rows = [texts, *(row for block in inner for row in block.rows)]
    return any(block.hidden for block in inner) or any(re.search(r"\d", "".join(row)) for row in rows)
