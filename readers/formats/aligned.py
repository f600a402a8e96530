"""Text whose columns are lined up with spaces, as instruments and database consoles print it."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, zip_longest

from readers.advice import advised
from readers.limits import Allowance, check_columns
from readers.shapes import Grid, Vocabulary, is_number
from schemas.configuration.profiles import Limits
from schemas.messages import coded
from schemas.spelling import squash
from schemas.units import ALL_SPELLINGS

# From a cell's first character to beyond its last.
Span = tuple[int, int]

_CHUNK = re.compile(r"\S+(?: \S+)*")
_WORD = re.compile(r"\S+")
# A word of a title, with the unit or other brackets that follow it.
_TITLE_WORD = re.compile(r"[(\[][^)\]]*[)\]]|\S+(?: [(\[][^)\]]*[)\]]| [%°]\S*)*")
_RULER = re.compile(r"\s*[-=_]+(?: +[-=_]+)+\s*")
_GAP = re.compile(r"(?<=[^\s,;|])  +(?=[^\s,;|])")
_DELIMITER = re.compile(r"[;|\t؛]|(?<!\d),|,(?!\d)")
_FILLED = re.compile(r"\S")
_PAGE_CAPTION = re.compile(r"(?i)(\s*\S.*?) +(?:page|صفحه) \d.*")
_SAMPLE_LINES = 200
_UNPLACED = advised(coded("not_under_titles"), "set column_starts in a [[source]] profile")


def is_spaced(lines: Sequence[str]) -> bool:
    """Whether most lines with numbers have a gap between two cells, or else spaces and no delimiter."""
    numbered = [line.strip() for line in lines if any(map(str.isdigit, line)) and not _has_key(line)]
    gaps = [len(_GAP.findall(line)) or 0.5 * (" " in line) for line in numbered]
    return 2 * sum(
        count > len(_DELIMITER.findall(line)) for count, line in zip(gaps, numbered, strict=True)
    ) > len(numbered)


def aligned_grid(
    lines: Sequence[str], vocabulary: Vocabulary, header_row: int | None, limits: Limits
) -> Grid | None:
    """A row for each line, or None if the lines have no columns."""
    lines = [line.replace("\f", "").replace("\xa0", " ").rstrip().expandtabs() for line in lines]
    check_columns(limits, max(len(line.split()) for line in lines[:_SAMPLE_LINES]))
    found = [
        (index, spans)
        for index in _possible_headers(lines, header_row)
        if len(spans := _title_spans(lines, index, vocabulary)) > 1
    ]
    if not found:
        return None
    ratings = [vocabulary.rate(tuple(_cut(lines[index], spans))) for index, spans in found]
    best = next((rating for rating in ratings if rating.complete), max(ratings))
    first, titles = found[ratings.index(best)]
    if not best.known or header_row == 0:
        usual = Counter(len(spans) for _, spans in found).most_common(1)[0][0]
        first, titles = next(each for each in found if len(each[1]) == usual)
    columns = _Columns(
        titles, [line for line in lines[first + 1 : first + _SAMPLE_LINES] if _has_number(line)]
    )
    has_gaps = any("  " in line.strip() for line in lines[first : first + _SAMPLE_LINES])
    grid = Grid([], list(range(1, len(lines) + 1)))
    captions = {match[1] for line in lines[:first] if (match := _PAGE_CAPTION.fullmatch(line))}
    for index, line in enumerate(lines):
        placed = titles if line == lines[first] else columns.spans_in(line)
        if index > first and line.startswith(tuple(captions)) and _PAGE_CAPTION.fullmatch(line):
            placed = [(0, len(line))]
        elif line != lines[first] and ((":" in line and _has_key(line)) or _is_sentence(line, has_gaps)):
            placed = _spans(_CHUNK, line)
        elif placed is None and index > first:
            grid.problems[index + 1] = _UNPLACED
        grid.rows.append(_cut(line, placed or _spans(_CHUNK, line)))
    width = max(map(len, grid.rows))
    Allowance(sum(map(len, lines)), limits, is_compressed=False).take_area(len(lines), width)
    grid.rows = [row + [""] * (width - len(row)) for row in grid.rows]
    return grid


def fixed_grid(lines: Sequence[str], starts: Sequence[int]) -> Grid:
    """Cut each line where a profile says that its columns start, counting from 1."""
    slices = [slice(start - 1, end and end - 1) for start, end in zip_longest(starts, starts[1:])]
    rows = [
        [line.strip(), *[""] * (len(starts) - 1)]
        if _has_key(line)
        else [line[each].strip() for each in slices]
        for line in lines
    ]
    return Grid(rows, list(range(1, len(lines) + 1)))


def _possible_headers(lines: Sequence[str], header_row: int | None) -> list[int]:
    if header_row:
        return [header_row - 1] if header_row <= len(lines) else []
    return [index for index, line in enumerate(lines[:_SAMPLE_LINES]) if line and not _RULER.fullmatch(line)]


def _title_spans(lines: Sequence[str], index: int, vocabulary: Vocabulary) -> list[Span]:
    """Two spaces always divide titles. One does if a ruler or the values below show that it does."""
    line, below = lines[index], lines[index + 1 : index + 20]
    chunks = _spans(_CHUNK, line)
    if _has_key(line):
        return []
    for ruler in filter(_RULER.fullmatch, below[:2]):
        if (spans := _by_position(line, _spans(_WORD, ruler))) is not None:
            return [
                span if span[1] else dashes for span, dashes in zip(spans, _spans(_WORD, ruler), strict=True)
            ]
    values = [row for row in below if _has_number(row) and not _has_key(row)]
    words = _spans(_TITLE_WORD, line)
    options = [chunks]
    # In a line such as `A 850.0 0.10` nothing lines up, and only the count shows that each word is a title.
    if values and 2 * sum(len(row.split()) == len(words) for row in values) > len(values):
        options.append(words)
    if values:
        options += [
            _divided(line, chunks, values, vocabulary, to_the_right) for to_the_right in (False, True)
        ]
    if _has_number(line) and not vocabulary.rate(tuple(_cut(line, chunks))).known and len(chunks) == 1:
        options.insert(0, words)
    return max(options, key=lambda spans: vocabulary.rate(tuple(_cut(line, spans))))


def _divided(
    line: str, chunks: list[Span], values: list[str], vocabulary: Vocabulary, to_the_right: bool
) -> list[Span]:
    """Divide each unknown title between its words that have values of their own below them."""
    spans: list[Span] = []
    for start, end in chunks:
        words = [match.span() for match in _TITLE_WORD.finditer(line, start, end)]
        is_filled = [any(row[left:right].strip() for row in values) for left, right in words]
        cuts = [
            place
            for place in range(1, len(words))
            if is_filled[place - to_the_right]
            and any(is_filled[:place])
            and any(is_filled[place:])
            and 10 * sum(bool(row[words[place][0] - 1 : words[place][0]].strip()) for row in values)
            <= len(values)
        ]
        edges = [0, *([] if vocabulary.rate((line[start:end],)).known else cuts), len(words)]
        spans += [(words[first][0], words[after - 1][1]) for first, after in pairwise(edges)]
    return spans


class _Columns:
    """Where each column lies, going by its title and by the lines that have a cell for every title."""

    def __init__(self, titles: list[Span], sample: list[str]) -> None:
        self.extents = list(titles)
        full = [spans for line in sample if (spans := self._by_count(line))]
        lined_up = [spans for spans in full if _are_apart(_joined(titles, spans))]
        self.are_lined_up = 2 * len(lined_up) >= len(full)
        for spans in lined_up:
            if _are_apart(wider := _joined(self.extents, spans)):
                self.extents = wider
        self._known: dict[str, list[Span] | None] = {}

    def spans_in(self, line: str) -> list[Span] | None:
        """A span for each column, or None if the line does not show which cell is whose."""
        shape = _FILLED.sub("x", line)
        if shape not in self._known:
            placed = _by_position(shape, self.extents) if self.are_lined_up else None
            # A long cell pushes the others aside, which does no harm while none is blank.
            if placed is None or any("  " in cell for cell in _cut(shape, placed[:-1])):
                placed = self._by_count(shape)
            elif "  " in shape[slice(*placed[-1])] and self._by_count(shape):
                placed = None
            self._known[shape] = placed
        return self._known[shape]

    def _by_count(self, line: str) -> list[Span] | None:
        """Words count as cells only in a line with no gap, which could be a blank beside `Gas oil`."""
        chunks = _spans(_CHUNK, line)
        spans = chunks if len(chunks) > 1 else _spans(_WORD, line)
        return spans if len(spans) == len(self.extents) else None


def _by_position(line: str, extents: list[Span]) -> list[Span] | None:
    """Words a space apart go to the one column that they touch, or else each to its own."""

    def touched(span: Span) -> list[int]:
        return [index for index, (left, right) in enumerate(extents) if span[0] < right and left < span[1]]

    spans = [(0, 0)] * len(extents)
    for chunk in _spans(_CHUNK, line):
        words = [match.span() for match in _WORD.finditer(line, *chunk)]
        for piece in [chunk] if len(touched(chunk)) == 1 else words:
            if len(columns := touched(piece)) != 1:
                return None
            start, end = spans[columns[0]]
            spans[columns[0]] = (start if end else piece[0], piece[1])
    return spans


def _joined(first: list[Span], second: list[Span]) -> list[Span]:
    return [(min(a[0], b[0]), max(a[1], b[1])) for a, b in zip(first, second, strict=True)]


def _are_apart(spans: list[Span]) -> bool:
    return all(before[1] <= after[0] for before, after in pairwise(spans))


def _spans(pattern: re.Pattern[str], line: str) -> list[Span]:
    return [match.span() for match in pattern.finditer(line)]


def _cut(line: str, spans: list[Span]) -> list[str]:
    return [line[start:end] for start, end in spans]


def _has_number(line: str) -> bool:
    return any(map(is_number, line.split()))


def _is_sentence(line: str, has_gaps: bool) -> bool:
    """Such a line, or `Page 1 of 2` among lines with gaps, stays whole, to be known for a note."""
    if "  " in line.strip():
        return False
    words = line.split()
    # A lone unit or value that is set in stands under its title.
    if line.startswith("  ") and all(is_number(word) or squash(word) in ALL_SPELLINGS for word in words):
        return False
    return 2 * sum(map(is_number, words)) <= (len(words) if has_gaps else 0)


def _has_key(line: str) -> bool:
    """Whether it begins as `Operator: Ali` does."""
    return re.match(r"\s*[^\d\s:]+(?: [^\d\s:]+)* *:(?:\s|$)", line) is not None
