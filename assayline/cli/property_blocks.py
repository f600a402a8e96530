"""The `[property.NAME]` blocks that `check` prints for columns that are not known."""

import re
import textwrap
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from itertools import count

from readers.parsed import Unknown
from reporting.terminal.toml_text import escaped, quoted
from schemas.columns import COLUMNS
from schemas.configuration.profiles import LONG_ROLES
from schemas.formulas import FUNCTIONS
from schemas.spelling import squash
from schemas.units import PERCENT, QUANTITIES, family_of
from transforms.catalogue import Catalogue

_MOST_BLOCKS, _LONGEST_EXAMPLE = 12, 18
_LONGEST_START, _LONGEST_END = 35, 15
_UNNAMED = "own_property"
_PERSIAN = re.compile("[\u0600-\u06ff]")


def property_blocks(unknown: Sequence[Unknown], catalogue: Catalogue) -> str:
    """Valid TOML whatever the files hold. A title that may be a known property's gets a comment alone."""
    distinct = list({squash(each.title): each for each in reversed(unknown)}.values())[::-1]
    new = sorted((each for each in distinct if each.like is None), key=lambda each: each.is_text)
    near = [each for each in distinct if each.like and each.like not in (*COLUMNS, *QUANTITIES)]
    lines = [line for each in near[:_MOST_BLOCKS] for line in _near_miss(each)]
    if new:
        lines += [""] * bool(lines)
        lines.append("# These are not known. To keep one as a property, add its block to assayline.toml.")
    taken = {*catalogue.properties, *catalogue.quantities, *FUNCTIONS, *QUANTITIES, *LONG_ROLES}
    for each in new[:_MOST_BLOCKS]:
        taken.add(name := _name(each, taken))
        lines += ["", *_block(name, each)]
    if len(new) > _MOST_BLOCKS:
        lines += ["", "# There are more, which check shows once these are declared."]
    return "\n".join(lines)


def _near_miss(unknown: Unknown) -> Iterator[str]:
    yield f"# {quoted(unknown.title)} is not understood. If it is {unknown.like},"
    yield f"# list it under titles in [property.{unknown.like}]."


def _block(name: str, unknown: Unknown) -> Iterator[str]:
    examples = " | ".join(escaped(cell[:_LONGEST_EXAMPLE]) for cell in dict.fromkeys(unknown.examples))
    yield f"# Its cells: {examples}"
    yield f"[property.{name}]" + "  # choose a name before the first run" * name.startswith(_UNNAMED)
    label = quoted(unknown.label)
    yield f"name = {{ fa = {label} }}" if _PERSIAN.search(unknown.label) else f"name = {label}"
    yield f"titles = [{quoted(unknown.title)}]"
    if unknown.is_text:
        yield 'kind = "text"'
    elif unknown.unit:
        yield f"unit = {quoted('%' if _basis(unknown.unit) else unknown.unit)}"
    else:
        yield '# unit = "mg/kg"  # if it has one, give it before the first run'


def _basis(unit: str) -> str | None:
    """The end of a name that makes a property's % one by mass or by volume."""
    key = squash(unit)
    for ending, example in (("mass_pct", "ash_mass_pct"), ("vol_pct", "aromatics_vol_pct")):
        if family_of(example).units.get(key) == PERCENT and key not in ("%", "pct", "percent", "درصد"):
            return ending
    return None


def _name(unknown: Unknown, taken: Collection[str]) -> str:
    """After the title and the unit, as the built-in names are: `gum_mg_100_ml`."""
    start = _in_latin(unknown.label, _LONGEST_START)
    start = _UNNAMED if not re.search("[a-z]", start) else start if start[0].isalpha() else f"p_{start}"
    unit = unknown.unit or ""
    end = _basis(unit) or _in_latin(unit.replace("%", " pct "), _LONGEST_END)
    names = ("_".join(filter(None, (start, str(number) * (number > 1), end))) for number in count(1))
    return next(name for name in names if name not in taken)


def _in_latin(text: str, longest: int) -> str:
    """Its Latin letters and digits, as far as whole words fit."""
    marks = unicodedata.normalize("NFKD", text).replace("μ", "u").lower()
    words = re.findall("[a-z0-9]+", "".join(mark for mark in marks if not unicodedata.combining(mark)))
    return "_".join(next(iter(textwrap.wrap(" ".join(words), longest)), "").split())
