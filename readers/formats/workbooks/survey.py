"""What a look at a sheet's XML finds before calamine reads its values."""

from dataclasses import dataclass, field


@dataclass
class Survey:
    """Places count from 0. `texts` has the few cells that calamine would read otherwise than they show."""

    texts: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    height: int = 0
    width: int = 0

    def reach(self, row: int, column: int) -> None:
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
