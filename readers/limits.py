"""Refusing a file, and the refusals of one that is larger than `[limits]` allows."""

from collections.abc import Hashable, Iterable

from readers.advice import advised
from readers.shapes import Grid, Lines, column_letter
from schemas.configuration.profiles import Limits
from schemas.messages import coded, in_english

MEGABYTE = 1_000_000
_BYTES_PER_SHEET_CELL = 32
# A smaller file is allowed as much as one of this size.
_SMALL_FILE = 12_500
# What is not compressed counts as this much smaller, so that both kinds of file may hold as much.
_USUAL_COMPRESSION = 20
# What each of these is charged beside its text. They follow the time that it takes to read one.
CELL_BYTES, TAG_BYTES, ROW_BYTES = 8, 24, 64
_SHEET_BYTES, _HEADER_BYTES = 10_000, 100_000


class UnreadableError(Exception):
    """A file or sheet cannot be read. It reads as English, and `reason` is the same as a coded message."""

    def __init__(self, cause: str, advice: str = "") -> None:
        self.reason = advised(cause, advice) if advice else cause
        super().__init__(in_english(self.reason))


def too_large_unpacked(limits: Limits) -> UnreadableError:
    return UnreadableError(
        coded("too_large_unpacked", n=limits.max_unpacked_mb), coded("raise_limit", name="max_unpacked_mb")
    )


def check_columns(limits: Limits, count: int) -> None:
    if count > limits.max_columns:
        raise UnreadableError(
            coded("too_many_columns", n=count, n2=limits.max_columns),
            coded("raise_limit", name="max_columns"),
        )


def check_cell(limits: Limits, length: int, row: int) -> None:
    if length > limits.max_cell_characters:
        raise UnreadableError(
            coded("cell_too_long", n=row, n2=length, n3=limits.max_cell_characters),
            coded("raise_limit", name="max_cell_characters"),
        )


def check_rows_of_text(limits: Limits, size: int, rows: object, width: int) -> None:
    """Short and blank lines are filled up to the table's width."""
    height = rows.count if isinstance(rows, Lines) else len(rows.rows) if isinstance(rows, Grid) else 0
    Allowance(size, limits, is_compressed=False).take(
        height * width * CELL_BYTES, "so_many_cells", **_area(height, width)
    )


def _area(height: int, width: int) -> dict[str, object]:
    return {"n": height, "name": column_letter(width)}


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

    def take(self, size: int, what: str = "file_contents", **figures: object) -> None:
        """`what` is the code of a message that says what is so large, and `figures` are its parameters."""
        self._left -= size
        if self._left < 0:
            raise UnreadableError(
                coded("expands_too_far", message=coded(what, **figures), n=self._whole // MEGABYTE),
                coded("raise_expansion"),
            )

    def take_area(self, height: int, width: int, paid: tuple[int, int] = (0, 0)) -> None:
        """A table is read as a full rectangle, however few cells are filled. A part may be `paid` for."""
        area = _area(height, width)
        if height * width * _BYTES_PER_SHEET_CELL > self.limits.max_unpacked_mb * MEGABYTE:
            raise UnreadableError(
                coded("sheet_too_large", message=coded("so_many_cells", **area)), coded("raise_unpacked")
            )
        size = (height - paid[0]) * ROW_BYTES + (height * width - paid[0] * paid[1]) * CELL_BYTES
        self.take(size, "so_many_cells", **area)

    def take_sheets(self, count: int) -> None:
        self.take(count * _SHEET_BYTES, "so_many_sheets", n=count)

    def take_header(self, header: Hashable) -> None:
        """Sheets with the same header are read together, and each other header is a task of its own."""
        if header not in self._headers:
            self._headers.add(header)
            self.take(_HEADER_BYTES, "so_many_headers", n=len(self._headers))

    def take_formats(self, codes: Iterable[str]) -> None:
        self.take(sum(map(len, set(codes))) * TAG_BYTES, "number_formats")
