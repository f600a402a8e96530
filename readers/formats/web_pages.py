"""A web page as sheets: one for each run of tables that have the same header, with the lines above it."""

import email
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial

from readers.formats.encodings import declared_in_markup, to_utf8
from readers.formats.html_tables import Block, blocks_in
from readers.formats.sheets import TO_READ_HIDDEN, Contents, Sheet, take_merged
from readers.limits import Allowance, UnreadableError
from readers.shapes import Grid, Vocabulary, is_number
from schemas.configuration.profiles import Limits
from schemas.messages import coded

_ROWS_TO_A_HEADER = 30


@dataclass
class _Part:
    header: Hashable
    width: int
    blocks: list[Block] = field(default_factory=list)


def pages_in_archive(data: bytes, encoding: str | None) -> list[bytes]:
    """The pages, as UTF-8, of what Excel calls a single file web page (MHTML)."""
    pages = []
    for part in email.message_from_bytes(data.lstrip()).walk():
        if part.get_content_type() == "text/html" and isinstance(
            page := part.get_payload(decode=True), bytes
        ):
            pages.append(to_utf8(page, encoding, declared_in_markup(page) or part.get_content_charset())[0])
    return pages


def page_sheets(pages: list[bytes], vocabulary: Vocabulary, limits: Limits) -> list[Sheet]:
    """`pages` are UTF-8, whatever they declare."""
    allowance = Allowance(sum(map(len, pages)), limits, is_compressed=False)
    reads_hidden = vocabulary.profile.hidden_rows == "read"
    blocks = [blocks_in(page.decode(), allowance, with_hidden_rows=reads_hidden) for page in pages]
    parts = [part for of_page in blocks for part in _parts(of_page, vocabulary)]
    allowance.take_sheets(len(parts))
    shows_values = any(part.header or any(map(_holds_numbers, part.blocks)) for part in parts)
    if not shows_values and any(block.hidden for of_page in blocks for block in of_page):
        raise UnreadableError(coded("page_all_hidden"), TO_READ_HIDDEN)
    if not parts and any(b"<frame" in page.lower() for page in pages):
        raise UnreadableError(coded("page_of_frames"), coded("load_the_frames"))
    if not parts:
        raise UnreadableError(coded("page_without_table"), coded("export_results_anew"))
    return [
        Sheet(f"table {number}" if len(parts) > 1 else None, partial(_contents, part.blocks, allowance))
        for number, part in enumerate(parts, 1)
    ]


def _parts(blocks: list[Block], vocabulary: Vocabulary) -> list[_Part]:
    """Lines and forms go with the table below them. A table with no titles may go on with the one above."""
    parts: list[_Part] = []
    waiting: list[Block] = []
    seen: set[tuple[tuple[str, ...], ...]] = set()
    for block in blocks:
        waiting.append(block)
        header, width = _header_of(block, vocabulary), max(map(len, block.rows))
        goes_on = bool(parts) and width == parts[-1].width and any(map(is_number, block.rows[0]))
        if not block.is_table or (header is None and not goes_on and not _holds_numbers(block)):
            continue
        # As a sheet of its own, a table that is shown twice is known for a copy.
        text = tuple(map(tuple, block.rows))
        is_copy = header is not None and text in seen and any(is_number(cell) for row in text for cell in row)
        seen.add(text)
        if is_copy or not (goes_on if header is None else parts and header == parts[-1].header):
            # Numbers with no known title above the first results are part of the page's heading.
            if header is not None and len(parts) == 1 and parts[0].header is None and _is_form(parts[0]):
                waiting[:0] = parts.pop().blocks
            parts.append(_Part(header, width))
        parts[-1].blocks += waiting
        waiting = []
    if any(block.is_table for block in waiting):
        return [*parts, _Part(None, 0, waiting)]
    if parts:
        parts[-1].blocks += waiting
    return parts


def _header_of(block: Block, vocabulary: Vocabulary) -> Hashable:
    """The first row that names something measured. Titles that run down a column are never continued."""
    for row in block.rows[:_ROWS_TO_A_HEADER] if block.is_table else ():
        if sum(map(bool, row)) > 1 and vocabulary.rate(tuple(row)).measured:
            return id(block) if any(map(is_number, row)) else tuple(row)
    return None


def _holds_numbers(block: Block) -> bool:
    return any(sum(map(is_number, row)) > 1 for row in block.rows)


def _is_form(part: _Part) -> bool:
    return all(sum(map(is_number, row)) * 2 <= len(row) for block in part.blocks for row in block.rows)


def _contents(blocks: list[Block], allowance: Allowance) -> Contents:
    rows: list[list[str]] = []
    merged, hidden = [], []
    for block in blocks:
        start, height = len(rows), len(block.rows)
        merged += [
            (start + top, left, start + low, right) for top, left, low, right in block.merged if top < height
        ]
        hidden += [start + row + 1 for row in block.hidden]
        rows += block.rows
    width = max(map(len, rows))
    allowance.take_area(len(rows), width)
    rows = [row + [""] * (width - len(row)) for row in rows]
    take_merged(merged, lambda row, column: rows[row][column], (len(rows), width), allowance)
    return Contents(Grid(rows, list(range(1, len(rows) + 1)), merged=merged), allowance, unshown_rows=hidden)
