"""What the configuration may say to the readers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    """What a profile may settle about a file's form. None leaves it to be recognised."""

    encoding: str | None = None
    delimiter: str | None = None
    sheets: tuple[str, ...] = ()
    layout: str | None = None
    header_row: int | None = None
    header_column: int | None = None
