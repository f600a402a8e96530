"""Refusing a file, and the refusals of one that is larger than `[limits]` allows."""

from collections.abc import Hashable, Iterable

from readers.shapes import Grid, Lines, column_letter
from schemas.configuration.profiles import Limits

MEGABYTE = 1_000_000
_BYTES_PER_SHEET_CELL = 32
# A smaller file is allowed as much as one of this size.
_SMALL_FILE = 12_500
# What is not compressed counts as this much smaller, so that both kinds of file may hold as much.
_USUAL_COMPRESSION = 20
# What each of these is charged beside its text. They follow the time that it takes to read one.
CELL_BYTES, TAG_BYTES, ROW_BYTES = 8, 24, 64
_SHEET_BYTES, _HEADER_BYTES = 10_000, 100_000
TEXTS = "the texts of the cells"


class UnreadableError(Exception):
    """A file or sheet cannot be read. The message gives the cause and the way out, for the user."""


def too_large_unpacked(limits: Limits) -> UnreadableError:
    return UnreadableError(
        f"the file unpacks to more than {limits.max_unpacked_mb} MB; raise [limits] max_unpacked_mb"
    )


def check_columns(limits: Limits, count: int) -> None:
    if count > limits.max_columns:
        raise UnreadableError(
            f"the table has {count} columns, more than {limits.max_columns}; raise [limits] max_columns"
        )


def check_cell(limits: Limits, length: int, row: int) -> None:
    if length > limits.max_cell_characters:
        raise UnreadableError(
            f"a cell in row {row} has {length} characters, more than {limits.max_cell_characters}; "
            "raise [limits] max_cell_characters"
        )


def check_rows_of_text(limits: Limits, size: int, rows: object, width: int) -> None:
    """Short and blank lines are filled up to the table's width."""
    height = rows.count if isinstance(rows, Lines) else len(rows.rows) if isinstance(rows, Grid) else 0
    Allowance(size, limits, is_compressed=False).take(height * width * CELL_BYTES, _area(height, width))


def _area(height: int, width: int) -> str:
    return f"{height} rows that reach to column {column_letter(width)}"


class Allowance:
    """How much one file may still ask for: `max_expansion` times its size.

    A few bytes can stand for very many, through compression, repeated rows, shared texts or spanned cells.
    So a reader takes from the allowance before it unpacks or lays out anything.
    """

    def __init__(self, size: int, limits: Limits, *, is_compressed: bool) -> None:
        self.limits = limits
        counted = max(size if is_compressed else size // _USUAL_COMPRESSION, _SMALL_FILE)
        self._left = self._whole = counted * limits.max_expansion
        self._headers: set[Hashable] = set()

    @property
    def is_spent(self) -> bool:
        return self._left < 0

    def is_near(self, size: int) -> bool:
        return self._left < size

    def take(self, size: int, what: str = "the file's contents") -> None:
        self._left -= size
        if self._left < 0:
            raise UnreadableError(
                f"{what} would take more than the {self._whole // MEGABYTE} MB that a file of this size "
                "may expand to; if so much is meant, raise [limits] max_expansion"
            )

    def take_area(self, height: int, width: int, paid: tuple[int, int] = (0, 0)) -> None:
        """A table is read as a full rectangle, however few cells are filled. A part may be `paid` for."""
        cells = _area(height, width)
        if height * width * _BYTES_PER_SHEET_CELL > self.limits.max_unpacked_mb * MEGABYTE:
            raise UnreadableError(
                f"the sheet has {cells}; if those cells are meant, raise [limits] max_unpacked_mb"
            )
        self.take((height - paid[0]) * ROW_BYTES + (height * width - paid[0] * paid[1]) * CELL_BYTES, cells)

    def take_sheets(self, count: int) -> None:
        self.take(count * _SHEET_BYTES, f"{count} sheets")

    def take_header(self, header: Hashable) -> None:
        """Sheets with the same header are read together, and each other header is a task of its own."""
        if header not in self._headers:
            self._headers.add(header)
            self.take(_HEADER_BYTES, f"{len(self._headers)} tables with different columns")

    def take_formats(self, codes: Iterable[str]) -> None:
        self.take(sum(map(len, set(codes))) * TAG_BYTES, "the number formats")
