"""What a look at a sheet's XML finds before its values are read."""

from dataclasses import dataclass, field

from readers.limits import MEGABYTE, UnreadableError
from readers.shapes import column_letter
from schemas.configuration.profiles import Limits

_BYTES_PER_CELL = 32


@dataclass
class Survey:
    """Places count from 0. `displays` holds what `cells.displayed` needs, for the few cells that need it."""

    displays: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    height: int = 0
    width: int = 0

    def add(self, row: int, column: int, display: str | None) -> None:
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
        if display:
            self.displays[row, column] = display

    def check(self, limits: Limits) -> None:
        """A sheet is read as a full rectangle, so one stray cell far out could take all the memory."""
        if self.height * self.width * _BYTES_PER_CELL > limits.max_unpacked_mb * MEGABYTE:
            raise UnreadableError(
                f"the sheet reaches to column {column_letter(self.width)} and row {self.height}; "
                "delete stray cells, or raise [limits] max_unpacked_mb"
            )
