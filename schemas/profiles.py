"""How files are read: `[input]`, `[limits]` and the `[[source]]` profiles."""

from dataclasses import dataclass

from readers.limits import Limits
from schemas.settings import Section

INPUT_KEYS = ("date_order",)


@dataclass(frozen=True)
class ReadingConfig:
    date_order: str | None = None
    limits: Limits = Limits()  # noqa: RUF009

    def profile_for(self, path: str) -> object | None:
        return None


def parse_reading_config(root: Section, input_section: Section) -> ReadingConfig:
    return ReadingConfig(input_section.text("date_order", ("dmy", "mdy")))
