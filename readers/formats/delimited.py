"""Split UTF-8 text into rows. Text with one row to a line is only measured here, and left to polars."""

import csv
import io
import re
from functools import cache
from itertools import islice

import polars as pl

from readers.advice import advised
from readers.formats.damage import DAMAGE, DAMAGED_ROW
from readers.shapes import Grid, Lines
from schemas.configuration.profiles import Profile
from schemas.messages import coded

# Above this size a file is worth a call to polars of its own, which spares a copy of its bytes.
LARGE_BYTES = 1_000_000

DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe"}
_SEP_LINE = re.compile(rb'"?sep=([ -~\t])"?[,;\t]*\r?\n', re.IGNORECASE)
_LONE_RETURN = re.compile(rb"\r(?!\n)")
_QUOTED_ON_ONE_LINE = re.compile(rb'"[^"\n]*"')
_OPEN_QUOTE = advised(
    coded("open_quote"),
    "if such marks are plain text in this file, set quotes = false in a [[source]] profile",
)


def with_plain_line_ends(data: bytes) -> bytes:
    """The text with LF or CRLF line ends only, and without the padding that old exports leave."""
    if b"\0" in data or data.endswith(b"\x1a"):
        data = data.replace(b"\0", b"").removesuffix(b"\x1a")
    if b"\r" in data and _LONE_RETURN.search(data):
        # CR CR LF comes from writing CRLF through a Windows text stream.
        return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def declared_delimiter(data: bytes) -> str | None:
    """The delimiter that a first line such as `sep=;` gives."""
    match = _SEP_LINE.match(data)
    return match[1].decode() if match else None


def first_lines(data: bytes, count: int) -> list[str]:
    return [line.decode() for line in islice(io.BytesIO(data), count)]


def split_rows(
    lines: list[str], delimiter: str, first_number: int = 1, width: int | None = None, *, quotes: bool = True
) -> Grid:
    """Split lines into cells. A stray quotation mark costs its own line and never swallows the next."""
    grid = Grid([], [])
    position = 0
    while position < len(lines):
        line, number, taken = lines[position], first_number + position, 1
        if not quotes or '"' not in line:
            cells = line.rstrip("\r\n").split(delimiter)
        elif record := _quoted_record(lines, position, delimiter, width):
            cells, taken = record
        else:
            cells = line.rstrip("\r\n").split(delimiter)
            grid.problems[number] = _OPEN_QUOTE
        if DAMAGE in line or (taken > 1 and DAMAGE in "".join(cells)):
            grid.problems[number] = DAMAGED_ROW
        grid.rows.append(cells)
        grid.numbers.append(number)
        position += taken
    return grid


def _quoted_record(
    lines: list[str], start: int, delimiter: str, width: int | None
) -> tuple[list[str], int] | None:
    """The cells of the record that starts at this line, and how many lines it takes."""
    following = (lines[index] for index in range(start, len(lines)))
    reader = csv.reader(following, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
        if reader.line_num == 1 or width in (None, len(cells)):
            return cells, reader.line_num
    except csv.Error:
        if lines[start].count('"') % 2 == 0 and len(lines[start]) < csv.field_size_limit():
            return next(csv.reader([lines[start]], delimiter=delimiter, skipinitialspace=True)), 1
    return None


def body_of(
    data: bytes, first_number: int, delimiter: str, width: int, *, quotes: bool = True
) -> Lines | Grid | pl.DataFrame:
    """The rows from line `first_number` on."""
    start = 0
    for _ in range(first_number - 1):
        start = data.find(b"\n", start) + 1 or len(data)
    # One byte is found much sooner than three.
    if DAMAGE.encode()[:1] in data and DAMAGE.encode() in data:
        return _split_all(data, start, first_number, delimiter, width, quotes=quotes)
    if len(data) - start > LARGE_BYTES and data.find(b'"', start) < 0:
        cells = _read_if_regular(data, start, first_number, delimiter, width)
        if cells is not None:
            return cells
    mark = delimiter.encode()
    # Without the cells' own characters, what is left of a regular file is one short line repeated.
    outline = data.translate(None, _all_bytes_but(mark))[
        len(data[:start].translate(None, _all_bytes_but(mark))) :
    ]
    if start < len(data) and not data.endswith(b"\n"):
        outline += b"\n"
    outline = outline if quotes else outline.replace(b'"', b"")
    quoted = b'"' in outline
    if quoted:
        outline = _QUOTED_ON_ONE_LINE.sub(b"", outline.replace(b'""', b""))
        if b'"' in outline or _misplaced_quote(mark).match(data, start):
            return _split_all(data, start, first_number, delimiter, width)
    count = len(outline) // width
    if outline == (mark * (width - 1) + b"\n") * count:
        return Lines(data, start, first_number, count, delimiter, quoted, None)
    widths = [len(line) + 1 for line in outline.split(b"\n")[:-1]]
    return Lines(data, start, first_number, len(widths), delimiter, quoted, widths)


def even_out(body: Lines | Grid | pl.DataFrame, width: int, profile: Profile) -> None:
    """Let the rows that the profile allows to be short or long count as having the header's width."""

    def allowed(count: int) -> int:
        return width if (profile.short_rows if count < width else profile.long_rows) else count

    if isinstance(body, Grid):
        body.rows = [(row + [""] * width)[: allowed(len(row))] for row in body.rows]
    elif isinstance(body, Lines) and body.widths:
        body.widths = list(map(allowed, body.widths))


def _read_if_regular(
    data: bytes, start: int, first_number: int, delimiter: str, width: int
) -> pl.DataFrame | None:
    """polars refuses a long row but pads a short one, which then shows as bytes that are not there."""
    try:
        cells = pl.read_csv(
            data,
            has_header=False,
            skip_lines=first_number - 1,
            separator=delimiter,
            quote_char=None,
            schema={str(index): pl.String for index in range(width)},
        )
    except pl.exceptions.PolarsError:
        return None
    line_end = 1 + (data.find(b"\r", start) >= 0)
    in_cells = sum(cells.select(pl.all().str.len_bytes().sum()).row(0))
    between_cells = cells.height * (width - 1 + line_end) - (0 if data.endswith(b"\n") else line_end)
    if in_cells + between_cells != len(data) - start:
        return None
    return cells.with_columns(source_row=pl.int_range(first_number, first_number + pl.len(), dtype=pl.Int32))


def _split_all(
    data: bytes, start: int, first_number: int, delimiter: str, width: int, *, quotes: bool = True
) -> Grid:
    stream = io.BytesIO(data)
    stream.seek(start)
    return split_rows([line.decode() for line in stream], delimiter, first_number, width, quotes=quotes)


@cache
def _all_bytes_but(delimiter: bytes) -> bytes:
    return bytes(set(range(256)) - set(delimiter + b'"\n'))


@cache
def _misplaced_quote(delimiter: bytes) -> re.Pattern[bytes]:
    """Matches from the start of a body if any quotation marks do not enclose a whole cell."""
    edge = re.escape(delimiter) + rb"\r\n"
    well_quoted = rb'[^"]*+(?<![^' + edge + rb'])(?:"[^"]*+")++(?![^' + edge + rb"])"
    return re.compile(rb"(?:" + well_quoted + rb')*+[^"]*+"')
