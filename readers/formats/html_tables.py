"""The tables of a web page and the lines of text between them. Nothing is run, expanded or fetched."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from readers.formats.sheets import Area
from readers.formats.workbooks.cell_text import Run, text_of_runs
from readers.limits import UnreadableError, check_area
from schemas.configuration.profiles import Limits

_LINE_TAGS = frozenset(
    {"br", "caption", "center", "div", "dt", "hr", "li", "p", *(f"h{n}" for n in "123456")}
)
_EMPTY_TAGS = frozenset({"area", "base", "br", "col", "hr", "img", "input", "link", "meta", "wbr"})
_UNSEEN_TAGS = frozenset({"script", "style", "title", "xml", "template", "noscript", "button"})
_TABLE_TAGS = ("td", "th", "tr", "thead", "tbody", "tfoot", "table")
_STRIKE = re.compile(r"text-decoration[\w-]*\s*:[^;}]*line-through|text-line-through\s*:\s*(?!none)\w", re.I)
_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|<!--|-->", re.DOTALL)
# A browser would take the `<LOD` of `<td><LOD</td>` for a tag, and show a blank.
_LOOSE_SIGN = re.compile(r"""<(?=[A-Za-z][^<>"'=]*<)""")
_HIDDEN = re.compile(r"display\s*:\s*none", re.I)
_BY_EXCEL = re.compile(r"office:excel|Excel\.Sheet|Microsoft Excel", re.I)
_DEEPEST = 200


@dataclass
class Block:
    """A table, or the lines between two. `merged` counts from its first row."""

    rows: list[list[str]] = field(default_factory=list)
    merged: list[Area] = field(default_factory=list)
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


@dataclass
class _Open:
    """An element that is not closed yet, with what it passes on to those inside it."""

    tag: str
    cell: _Cell
    rows: list[list[_Cell]] | None = None
    struck: bool = False
    raised: bool = False
    unseen: bool = False
    footer: list[list[_Cell]] = field(default_factory=list)


def blocks_in(page: str, limits: Limits) -> list[Block]:
    parser = _Parser(limits, is_by_excel=bool(_BY_EXCEL.search(page)))
    # Python's parser fails on a marked section that it does not know, which a browser takes for a comment.
    parser.feed(_LOOSE_SIGN.sub("&lt;", page).replace("<![", "<!"))
    parser.close()
    if any(element.tag in ("td", "th") for element in parser.path):
        raise UnreadableError("the web page ends in the middle of a cell; copy or export it again")
    parser.close_from(1)
    parser.path[0].cell.end_line()
    return parser.path[0].cell.inner


class _Parser(HTMLParser):
    def __init__(self, limits: Limits, *, is_by_excel: bool) -> None:
        super().__init__()
        self.limits, self.is_by_excel = limits, is_by_excel
        self.path = [_Open("", _Cell())]
        # The style sheet's selectors that strike through, and the tag, id and classes of each open element.
        self.striking: list[list[set[str]]] = []
        self.names: list[set[str]] = [set()]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        own = {name: value or "" for name, value in attrs}
        self._close_implied(tag)
        outer = self.path[-1]
        if tag in _LINE_TAGS:
            outer.cell.runs.append(Run("\n"))
        if tag == "input" and own.get("type", "text").lower() in ("text", "number", "date"):
            self.handle_data(own.get("value", ""))
        # Tags that are opened in each row and never closed would pile up.
        if tag in _EMPTY_TAGS or (len(self.path) > _DEEPEST and tag not in _TABLE_TAGS):
            return
        if len(self.path) > 2 * _DEEPEST:
            raise UnreadableError("the web page's tables lie too deep within one another to be read")
        self.names.append({tag, f"#{own.get('id')}", *(f".{name}" for name in own.get("class", "").split())})
        element = _Open(
            tag,
            outer.cell,
            outer.rows,
            outer.struck or tag in ("s", "strike", "del") or self._is_struck(own.get("style")),
            outer.raised or tag == "sup",
            outer.unseen or self._is_unseen(tag, own),
            outer.footer,
        )
        if tag == "table":
            element.rows, element.footer = [], []
        elif tag == "tfoot":
            element.rows = outer.footer  # It is shown last, wherever it is written.
        elif element.rows is not None and tag == "tr":
            element.rows.append([])
        elif element.rows and tag in ("td", "th"):
            element.cell = _Cell(_span(own.get("colspan", ""), 1000), _span(own.get("rowspan", ""), 65534))
            element.rows[-1].append(element.cell)
        self.path.append(element)

    def handle_startendtag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.handle_starttag(tag, attrs)
        if tag not in _EMPTY_TAGS:
            self.handle_endtag(tag)

    def handle_endtag(self, tag: str) -> None:
        edges = ("table",) if tag in _TABLE_TAGS else _TABLE_TAGS
        if tag in ("body", "html"):
            self.close_from(1)
        elif depth := self._depth_of(("td", "th") if tag in ("td", "th") else (tag,), edges):
            self.close_from(depth)
        if tag in _LINE_TAGS:
            self.path[-1].cell.runs.append(Run("\n"))

    def handle_data(self, data: str) -> None:
        element = self.path[-1]
        if element.tag == "style":
            self.striking += _striking_selectors(data)
        elif not element.unseen:
            element.cell.runs.append(Run(re.sub(r"\s+", " ", data), element.struck, element.raised))

    def close_from(self, depth: int) -> None:
        while len(self.path) > depth:
            element, _ = self.path.pop(), self.names.pop()
            if element.tag == "table" and not element.unseen:
                self._add_table(element.cell, [*(element.rows or ()), *element.footer])

    def _add_table(self, outer: _Cell, rows: list[list[_Cell]]) -> None:
        filled = [cell for row in rows for cell in row if cell.inner or _text(cell.runs)]
        if len(filled) == 1 and not filled[0].inner:
            # Report writers wrap a single value in a table, to place it.
            outer.runs += [Run("\n"), *filled[0].runs, Run("\n")]
        elif filled:
            outer.end_line()
            outer.inner += _blocks(rows, self.limits)

    def _close_implied(self, tag: str) -> None:
        """The end tags of cells and rows may be left out, and so may the start of a row."""
        if tag in _TABLE_TAGS and tag != "table":
            parents = _TABLE_TAGS[2 if tag in ("td", "th") else 3 if tag == "tr" else -1 :]
            if depth := self._depth_of(parents, ()):
                self.close_from(depth + 1)
                if tag in ("td", "th") and self.path[-1].tag != "tr":
                    self.handle_starttag("tr", [])
        elif tag in ("p", "option") and self.path[-1].tag == tag:
            self.close_from(len(self.path) - 1)

    def _depth_of(self, tags: tuple[str, ...], edges: tuple[str, ...]) -> int:
        for depth in range(len(self.path) - 1, 0, -1):
            if self.path[depth].tag in tags:
                return depth
            if self.path[depth].tag in edges:
                break
        return 0

    def _is_unseen(self, tag: str, own: dict[str, str]) -> bool:
        """A hidden span holds a key for sorting, but in Excel's pages the end of a text that is too wide."""
        is_hidden = tag == "span" and ("hidden" in own or bool(_HIDDEN.search(own.get("style", ""))))
        is_not_chosen = tag == "option" and "selected" not in own
        return tag in _UNSEEN_TAGS or is_not_chosen or (is_hidden and not self.is_by_excel)

    def _is_struck(self, style: str | None) -> bool:
        """By the element's own style, or by a rule whose parts match it and the elements around it."""
        if style and _STRIKE.search(style):
            return True
        for *around, own in self.striking:
            outer = iter(self.names[:-1])
            if own <= self.names[-1] and all(any(part <= names for names in outer) for part in around):
                return True
        return False


def _striking_selectors(css: str) -> list[list[set[str]]]:
    """A selector with more than tags, classes and ids, such as `a:hover`, matches nothing."""
    rules = (rule.split("{")[-2:] for rule in _COMMENT.sub("", css).split("}") if "{" in rule)
    selectors = (each for names, body in rules if _STRIKE.search(body) for each in names.split(","))
    return [
        [
            {name if name[0] in ".#" else name.lower() for name in re.findall(r"[.#]?[^.#]+", part)} - {"*"}
            for part in parts
        ]
        for selector in selectors
        if (parts := selector.replace(">", " ").split())
    ]


def _span(written: str, most: int) -> int:
    digits = re.match(r"\s*([0-9]{1,9})", written)
    return min(max(int(digits[1]), 1), most) if digits else 1


def _text(runs: list[Run]) -> str:
    lines = (" ".join(line.split()) for line in text_of_runs(runs).split("\n"))
    return "\n".join(filter(None, lines))


def _blocks(rows: list[list[_Cell]], limits: Limits) -> list[Block]:
    """Lay a table's cells out. The tables within a row follow that row."""
    blocks, width = [Block()], 0
    # By column, the last row that a cell from above covers.
    covered: dict[int, int] = {}
    for number, cells in enumerate(rows):
        block = blocks[-1]
        texts: list[str] = []
        for cell in cells:
            while covered.get(len(texts), -1) >= number:
                texts.append("")
            if cell.inner:
                cell.end_line()
            if cell.across > 1 or cell.down > 1:
                top, left, down = len(block.rows), len(texts), min(cell.down, len(rows) - number) - 1
                block.merged.append((top, left, top + down, left + cell.across - 1))
                covered |= dict.fromkeys(range(left, left + cell.across), number + down)
            texts += [_text(cell.runs), *[""] * (cell.across - 1)]
            if len(texts) > width:
                check_area(limits, len(rows), width := len(texts))
        inner = [each for cell in cells for each in cell.inner]
        if any(texts) or not inner:
            block.rows.append(texts)
        blocks += [*inner, Block()] if inner else []
    return [block for block in blocks if any(map(any, block.rows))]
