"""Refusing a file, and the refusals of one that is larger than `[limits]` allows."""

from readers.shapes import column_letter
from schemas.configuration.profiles import Limits

MEGABYTE = 1_000_000
_BYTES_PER_SHEET_CELL = 32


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


def check_area(limits: Limits, height: int, width: int) -> None:
    """A sheet is read as a full rectangle, so one stray cell far out could take all the memory."""
    if height * width * _BYTES_PER_SHEET_CELL > limits.max_unpacked_mb * MEGABYTE:
        raise UnreadableError(
            f"the sheet reaches to column {column_letter(width)} and row {height}; "
            "if those cells are meant, raise [limits] max_unpacked_mb"
        )
