"""How large a file may be. Each limit is far above real use and can be raised in `[limits]`."""

from dataclasses import dataclass

MEGABYTE = 1_000_000


@dataclass(frozen=True)
class Limits:
    max_file_mb: int = 1_000
    max_unpacked_mb: int = 1_000
    max_columns: int = 2_000
    max_cell_characters: int = 32_767


class UnreadableError(Exception):
    """A file or sheet cannot be read. The message gives the cause and the way out, for the user."""
