"""How large a file may be. Each limit is far above real use and can be raised in `[limits]`."""

from dataclasses import dataclass

MEGABYTE = 1_000_000


class UnreadableError(Exception):
    """A file or sheet cannot be read. The message gives the cause and the way out, for the user."""


@dataclass(frozen=True)
class Limits:
    max_file_mb: int = 1_000
    max_unpacked_mb: int = 1_000
    max_columns: int = 2_000
    max_cell_characters: int = 32_767

    def too_large_unpacked(self) -> UnreadableError:
        return UnreadableError(
            f"the file unpacks to more than {self.max_unpacked_mb} MB; "
            "split it, or raise [limits] max_unpacked_mb"
        )

    def check_columns(self, count: int) -> None:
        if count > self.max_columns:
            raise UnreadableError(
                f"the table has {count} columns, more than {self.max_columns}; "
                "remove some, or raise [limits] max_columns"
            )

    def check_cell(self, length: int, row: int) -> None:
        if length > self.max_cell_characters:
            raise UnreadableError(
                f"a cell in row {row} has {length} characters, more than {self.max_cell_characters}; "
                "shorten it, or raise [limits] max_cell_characters"
            )
