"""What one column's title means.

A number's title is taken only if all of it is understood: a name, and perhaps a unit, a
temperature, a test method and fillers. So `Sulfur limit` and `Viscosity at 40 °C` never pass for our inputs.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from readers.titles import temperatures
from readers.titles.names import entry_of, measured_names, plain_names
from readers.titles.temperatures import CONDITIONED, Stated
from schemas.columns import COLUMNS, PARTICULARS
from schemas.spelling import aliases, squash
from schemas.units import (
    CONVERTS_TO,
    DENSITY,
    DENSITY_TEMPERATURE,
    G_PER_ML,
    OBSERVED_DENSITY,
    VISCOSITY,
    Unit,
    family_of,
)

METHOD = re.compile(
    r"(?i)(?<![a-z])(?:(?:astm|iso|en|ip|inso|isiri|din|uop)[ _-]*)+[de]?[ -]?\d+"
    r"(?:[-:]\d++(?! ?[°º]|[cf]\b))?[a-z]?\b"
    r"|\bd[ -]?\d{4}\b|\bd86\b"
)
_DATE_PATTERN = re.compile(
    r"(ddmm(?:yy)+|mmdd(?:yy)+|(?:yy)+mmdd|شمسی|میلادی|shamsi|jalali)(?:hhmm(?:ss)?)?$"
)
_DATE_ORDERS = {"ddmm": "dmy", "mmdd": "mdy", "yymm": "ymd"}
_CALENDARS = {"میلادی": "gregorian", **dict.fromkeys(("شمسی", "shamsi", "jalali"), "solar_hijri")}
_ADDED = {*PARTICULARS, *CONVERTS_TO, DENSITY_TEMPERATURE, VISCOSITY}
_DENSITY_WORD = re.compile(r"(?i)densit|چگال|دانس[یي]ته")
_RELATIVE = re.compile(r"(?i)rel|نسب")
_DIGIT = re.compile(r"\d")
_CAPTION = re.compile(r"(?i)\D*(?:\bat|@|در|دمای)[\s:=]*(\d+(?:[.,٫]\d+)? ?(?:[°º]? ?[CF]\b|℃|درجه))\D*")
_MAX_TITLE = 120
IN_ANOTHER_UNIT = "in a unit that is not one of"
_TO_OVERRULE = (
    "; to take it all the same, give its title under columns and its unit under units in a [[source]] profile"
)

# What a piece of a title is, and its unit, rank or words.
_Piece = tuple[str, Unit | Stated | int | str | None]


@dataclass(frozen=True)
class Meaning:
    """`rank` is 0 for a sure name and grows for looser ones. With an `objection`, the column is not ours.

    temperature: in °C, where the title gives the one at which a density was observed.
    is_guess: of a density's temperature, that it may be the temperature of something else.
    is_foreign: that it is too doubtful to convert the density by.
    lacks_temperature: the objection is only that the title gives no temperature.
    """

    quantity: str
    unit: Unit | None = None
    rank: int = 0
    objection: str | None = None
    at_reference_temperature: bool = False
    date_order: str | None = None
    calendar: str | None = None
    temperature: float | None = None
    is_guess: bool = False
    is_foreign: bool = False
    lacks_temperature: bool = False

    @property
    def is_added(self) -> bool:
        """Whether release 1 passed such a column by. It stays in other_columns, and yields to rivals."""
        return self.quantity in _ADDED or self.temperature is not None

    @property
    def is_bare_density(self) -> bool:
        """Whether it is a density whose title leaves its temperature open."""
        is_stated = self.at_reference_temperature or self.temperature is not None
        return self.quantity in (DENSITY, OBSERVED_DENSITY) and not is_stated


@lru_cache(maxsize=4096)
def meaning_of(title: str, below: str = "") -> Meaning | None:
    """The input that a title names, with the unit written in it or `below` it."""
    key, under = squash(title), _without_method(below)
    pattern = _DATE_PATTERN.search(key + under) or _DATE_PATTERN.search(key)
    if plain := plain_names().get(_DATE_PATTERN.sub("", key)):
        form = pattern[1] if pattern else ""
        return Meaning(
            plain[0], rank=plain[1], date_order=_DATE_ORDERS.get(form[:4]), calendar=_CALENDARS.get(form)
        )
    meanings = [found for quantity in measured_names() if (found := meaning_as(quantity, title, below))]
    return min(meanings, key=_standing, default=None)


def _standing(meaning: Meaning) -> tuple[bool, int, bool, bool]:
    # In Persian, "temperature of density" also reads as the density with a filler.
    is_other = meaning.quantity != DENSITY_TEMPERATURE
    return meaning.objection is not None, meaning.rank, is_other, meaning.is_added


def meaning_as(quantity: str, title: str, below: str = "") -> Meaning | None:
    """A title read as that of one measured quantity, whatever else it may mean."""
    key, under = _without_method(title), _without_method(below)
    if not key or len(key) > _MAX_TITLE:
        return None
    return _measured(quantity, key, "" if under in ("na", "none") else under)


def at_condition(quantity: str, condition: str) -> Meaning | None:
    """What a quantity is at a temperature that is written apart from its name, such as `20 °C`."""
    if quantity not in CONDITIONED:
        return None
    meaning = meaning_as(quantity, f"{COLUMNS[quantity].label} at {condition}")
    return None if meaning is None or meaning.is_bare_density else meaning


def temperature_in_caption(cells: Sequence[str]) -> str | None:
    """What a line such as `Densities measured at 20 °C` or `Density at: | 20 °C` says of the densities."""
    if not (0 < len(cells) <= 2 and _DENSITY_WORD.search(cells[0])) or _DIGIT.search("".join(cells[:-1])):
        return None
    match = _CAPTION.fullmatch(re.sub(r"(?i)m-?[3³]", "", METHOD.sub("", " ".join(cells))))
    return match[1] if match and not _RELATIVE.search(cells[0]) else None


def unit_in(title: str, quantity: str) -> Unit | None:
    """The unit in the brackets or the last word of a title that a profile has named."""
    units = family_of(quantity).units
    parts = [*re.findall(r"[(\[]([^)\]]*)", title), *title.replace("_", " ").split()[1:][-1:]]
    return next((units[key] for part in parts if (key := squash(part)) in units), None)


@lru_cache(maxsize=4096)
def _without_method(text: str) -> str:
    # D4868 is a calculation, so a heat by that method is not a measured one.
    text = re.sub(r"(?i)(?:astm[ _-]*)?d[ -]?4868(?:-\d+)?", " calculated ", text)
    return squash(temperatures.spelt_out(METHOD.sub("/", text)))


def _measured(quantity: str, key: str, under: str) -> Meaning | None:
    names, family = measured_names()[quantity], family_of(quantity)
    symbols = entry_of(quantity).get("symbols", ())
    if key[0] in symbols and (key[1:] or under) in family.units:
        # A symbol counts as the loosest name, where the table's other columns must confirm it.
        key = (max if quantity == DENSITY_TEMPERATURE else min)(names, key=names.__getitem__) + key[1:]
    if not any(name in key for name in names):
        return None
    readings = (pieces for pieces in _readings(key, quantity) if any(kind == "name" for kind, _ in pieces))
    pieces, lower = next(readings, None), next(_readings(under, quantity), None)
    if pieces is None:
        return None
    found = [*pieces, *(lower or [])]
    units = {value for _, value in found if isinstance(value, Unit)}
    objections = [str(value) for kind, value in found if kind == "objection"]
    if lower is None:
        objections.append(f"{IN_ANOTHER_UNIT} {family.symbols()}{_TO_OVERRULE}")
    if len(units) > 1:
        objections.append(
            f"given two units, {' and '.join(sorted(unit.symbol for unit in units))}{_TO_OVERRULE}"
        )
    # Only its unit tells water by volume from water by mass.
    if "like" in aliases()["columns"].get(quantity, {}) and (objections or not units):
        return None
    meaning = Meaning(
        quantity,
        unit=min(units, key=str, default=None),
        rank=min(value for _, value in found if isinstance(value, int)),
        objection=objections[0] if objections else None,
    )
    stated = [value for _, value in found if isinstance(value, Stated)]
    if temperatures.count_replicates(stated):
        return None
    return _at_temperature(meaning, stated) if quantity in CONDITIONED else meaning


def _at_temperature(meaning: Meaning, stated: list[Stated]) -> Meaning:
    quantity = meaning.quantity
    if not stated and quantity != VISCOSITY:
        return meaning
    if temperatures.is_reference(quantity, stated):
        named = DENSITY if quantity == OBSERVED_DENSITY else quantity
        return replace(meaning, quantity=named, at_reference_temperature=True)
    celsius = temperatures.of_density(quantity, stated)
    if celsius is None or meaning.objection:
        where = "at another temperature than" if stated else "not said to be at"
        objection = meaning.objection or f"{where} {CONDITIONED[quantity]}"
        return replace(meaning, objection=objection, lacks_temperature=not (stated or meaning.objection))
    unit = G_PER_ML if quantity == "relative_density" else meaning.unit
    return Meaning(DENSITY if celsius == 15 else OBSERVED_DENSITY, unit, meaning.rank, temperature=celsius)


def _readings(key: str, quantity: str, depth: int = 0) -> Iterator[list[_Piece]]:
    """Each way to cut a squashed title into known pieces, longest pieces first."""
    if not key:
        yield []
    if not key or depth > 9:
        return
    pieces = _pieces(quantity)
    options = [(end, pieces[key[:end]]) for end in range(len(key), 0, -1) if key[:end] in pieces]
    if quantity in CONDITIONED:
        options += [(end, ("temperature", stated)) for end, stated in temperatures.leading(key)]
    for end, piece in options:
        for rest in _readings(key[end:], quantity, depth + 1):
            yield [piece, *rest]


@cache
def _pieces(quantity: str) -> Mapping[str, _Piece]:
    family = family_of(quantity)
    elsewhere = [word for word, unit in family.units.items() if unit.column not in (None, quantity)]
    return {
        **{squash(word): ("filler", None) for word in (*aliases()["fillers"], *family.basis)},
        **{word: ("objection", words) for word, words in family.foreign.items()},
        **{word: ("unit", unit) for word, unit in family.units.items()},
        **dict.fromkeys(elsewhere, ("objection", "by volume, not by mass")),
        **{word: ("name", rank) for word, rank in measured_names()[quantity].items()},
    }
