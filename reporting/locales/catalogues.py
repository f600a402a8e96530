"""Updating a catalogue from the source, or starting one: `python -m reporting.locales.catalogues fa`."""

import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po, write_po

from schemas.columns import COLUMNS
from schemas.messages import templates
from transforms.judging.control_charts import RULE_WORDS
from transforms.methods.fuel_types import all_but
from transforms.registry import CALCULATIONS

_HERE = Path(__file__).parent
_MARKERS = {"say": None, "phrase": None, "counted": (1, 2)}


def messages() -> Catalog:
    """All that a language must translate."""
    found = Catalog()
    for file, line, message, _, _ in extract_from_dir(_HERE.parent, keywords=_MARKERS):
        found.add(message, locations=[(f"reporting/{Path(file).as_posix()}", line)])
    for words in _declared():
        found.add(words, auto_comments=["From the declaration of a method or an input."])
    for code, template in templates().items():
        found.add(template, auto_comments=[f"The stored message {code}."])
    return found


def _declared() -> Iterator[str]:
    for calculation in CALCULATIONS.values():
        if calculation.quantities:
            yield calculation.title
            yield from (quantity.description for quantity in calculation.quantities)
    yield from (column.label for column in COLUMNS.values() if not column.label.isupper())
    yield from (*all_but(), *RULE_WORDS.values())


def update(code: str) -> None:
    path = _HERE / f"{code}.po"
    catalogue = Catalog(code, project="Assayline", fuzzy=False)
    if path.exists():
        with path.open("rb") as file:
            catalogue = read_po(file, code)
    catalogue.update(messages(), no_fuzzy_matching=True, update_creation_date=False)
    for message in catalogue:
        message.flags.discard("python-format")  # A per cent sign here is only that.
    with path.open("wb") as file:
        write_po(file, catalogue, width=110, include_lineno=False, ignore_obsolete=True)


if __name__ == "__main__":
    update(sys.argv[1])
