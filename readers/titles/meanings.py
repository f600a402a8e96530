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
from schemas.columns import COLUMNS, FURTHER, PARTICULARS, Column
from schemas.spelling import aliases, squash
from schemas.units import (
    AROMATICS,
    CONVERTS_TO,
    DENSITY,
    DENSITY_TEMPERATURE,
    G_PER_ML,
    OBSERVED_DENSITY,
    OTHER_PROPERTIES,
    VISCOSITY,
    Family,
    Unit,
    column_of,
    family_of,
    says_by_volume,
    units_of,
)

# Without "ASTM", a short number is a method's only if the catalogue has it: `D15` is a density at 15 °C.
_SHORT = "|".join(
    sorted(
        {
            name[1:]
            for each in (COLUMNS | FURTHER).values()
            for name in each.methods
            if re.fullmatch(r"D\d{2,3}", name)
        }
    )
)
METHOD = re.compile(
    r"(?i)(?<![a-z])(?:(?:astm|iso|en|ip|inso|isiri|din|uop)[ _-]*)+[de]?[ -]?\d+"
    r"(?:[-:]\d++(?! ?[°º]|[cf]\b))?[a-z]?\b"
    rf"|(?<![^\W_])d[ -]?(?:\d{{4}}|{_SHORT})[ab]?(?![^\W_])"
)
# A technique in brackets, perhaps with the number of the lab's instrument.
_INSTRUMENT = re.compile(rf"(?i)[(\[] ?(?:{'|'.join(aliases()['techniques'])})(?:[ #-]*\d\d?)? ?[)\]]")
_DATE_PATTERN = re.compile(
    r"(ddmm(?:yy)+|mmdd(?:yy)+|(?:yy)+mmdd|شمسی|میلادی|shamsi|jalali)(?:hhmm(?:ss)?)?$"
)
_DATE_ORDERS = {"ddmm": "dmy", "mmdd": "mdy", "yymm": "ymd"}
_CALENDARS = {"میلادی": "gregorian", **dict.fromkeys(("شمسی", "shamsi", "jalali"), "solar_hijri")}
_ADDED = {*PARTICULARS, *CONVERTS_TO, DENSITY_TEMPERATURE, VISCOSITY}
_DENSITY_WORD = re.compile(r"(?i)densit|چگال|دانس[یي]ته")
_RELATIVE = re.compile(r"(?i)rel|نسب")
_DIGIT = re.compile(r"\d")
_CAPTION = re.compile(
    r"(?i)\D*(?:\bat|@|در|دمای)[\s:=]*([-−]?\d+(?:[.,٫]\d+)? ?(?:[°º]? ?[CFK]\b|℃|درجه))\D*"
)
MAX_TITLE = 120
IN_ANOTHER_UNIT = "in a unit that is not one of"
_TWO_UNITS, _ELSEWHERE = "given two units", "at another temperature than"
_TO_OVERRULE = (
    "; to take it all the same, give its title under columns and its unit under units in a [[source]] profile"
)

# What a piece of a title is, and its unit, rank or words.
Piece = tuple[str, Unit | Stated | int | str | None]


@dataclass(frozen=True)
class Meaning:
    """`rank` is 0 for a sure name and grows for looser ones. With an `objection`, the column is not ours.

    temperature: in °C, where the title gives the one at which a density was observed.
    is_guess: of a density's temperature, that it may be the temperature of something else.
    is_foreign: that it is too doubtful to convert the density by.
    lacks_temperature: the objection is only that the title gives no temperature.
    lacks_basis: it does not say whether the content is by volume or by mass, and both are known.
    needs_unit: its title is a mere symbol, so a cell with no unit is a fault.
    further: the property, if its cells are read as further values.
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
    lacks_basis: bool = False
    needs_unit: bool = False
    further: Column | None = None

    @property
    def column(self) -> Column:
        return self.further or COLUMNS[column_of(self.quantity, self.unit)]

    @property
    def family(self) -> Family:
        return units_of(self.further) if self.further else family_of(self.quantity)

    @property
    def is_density(self) -> bool:
        return self.quantity in (DENSITY, OBSERVED_DENSITY)

    @property
    def is_in_unknown_unit(self) -> bool:
        return (self.objection or "").startswith((IN_ANOTHER_UNIT, _TWO_UNITS))

    @property
    def may_be_result(self) -> bool:
        """Whether it is not taken, and yet may be a test of its property. A dynamic viscosity is none."""
        is_at_another = self.quantity == VISCOSITY and (self.objection or "").startswith(_ELSEWHERE)
        is_another = is_at_another or self.objection in OTHER_PROPERTIES
        return self.objection is not None and not is_another and self.column.is_reported

    @property
    def is_added(self) -> bool:
        """Whether release 1 passed such a column by. It stays in other_columns, and yields to rivals."""
        return self.quantity in _ADDED or self.temperature is not None or self.further is not None

    @property
    def is_bare_density(self) -> bool:
        """Whether it is a density whose title leaves its temperature open."""
        is_stated = self.at_reference_temperature or self.temperature is not None
        return self.is_density and not is_stated


@lru_cache(maxsize=4096)
def meaning_of(title: str, below: str = "") -> Meaning | None:
    """The input that a title names, with the unit written in it or `below` it."""
    key, under = squash(title), without_method(below)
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
    key, under = without_method(title), without_method(below)
    if not key or len(key) > MAX_TITLE:
        return None
    return _measured(quantity, key, "" if under in ("na", "none") else under)


def at_condition(quantity: str, condition: str) -> Meaning | None:
    """What a quantity is at a temperature that is written apart from its name, such as `20 °C`."""
    if quantity not in CONDITIONED:
        return None
    meaning = meaning_as(quantity, f"{COLUMNS[quantity].label} at {condition}")
    return None if meaning is None or meaning.is_bare_density else meaning


def temperature_in_caption(cells: Sequence[str], word: re.Pattern[str] = _DENSITY_WORD) -> str | None:
    """What a line such as `Densities measured at 20 °C` or `Density at: | 20 °C` says of the densities."""
    if not (0 < len(cells) <= 2 and word.search(cells[0])) or _DIGIT.search("".join(cells[:-1])):
        return None
    match = _CAPTION.fullmatch(re.sub(r"(?i)m-?[23²³]", "", METHOD.sub("", " ".join(cells))))
    return match[1] if match and not _RELATIVE.search(cells[0]) else None


def method_in(title: str) -> str | None:
    """The test method that a title names, as it is written there."""
    match = METHOD.search(title)
    return match[0].replace("_", " ") if match else None


def unit_in(title: str, quantity: str | Family) -> Unit | None:
    """The unit in the brackets or the last word of a title that a profile has named."""
    units = (family_of(quantity) if isinstance(quantity, str) else quantity).units
    return next((units[key] for part in units_written_in(title) if (key := squash(part)) in units), None)


def units_written_in(title: str) -> list[str]:
    """The parts of a title that may be its unit."""
    return [*re.findall(r"[(\[]([^)\]]*)", title), *title.replace("_", " ").split()[1:][-1:]]


@lru_cache(maxsize=4096)
def without_method(text: str) -> str:
    # D4868 is a calculation, so a heat by that method is not a measured one.
    text = re.sub(r"(?i)(?:astm[ _-]*)?d[ -]?4868(?:-\d+)?", " calculated ", text)
    # D95 finds water by volume.
    text = re.sub(r"(?i)(?<!astm)(?<!astm[ _-])(?<![^\W_])d[ -]?95(?![^\W_])", " vol ", text)
    return squash(temperatures.spelt_out(METHOD.sub("/", _INSTRUMENT.sub("/", text))))


def _measured(quantity: str, key: str, under: str) -> Meaning | None:
    names, family = measured_names()[quantity], family_of(quantity)
    symbols = entry_of(quantity).get("symbols", ())
    if key[0] in symbols and (key[1:] or under) in family.units:
        # A symbol counts as the loosest name, where the table's other columns must confirm it.
        key = (max if quantity == DENSITY_TEMPERATURE else min)(names, key=names.__getitem__) + key[1:]
    if not any(name in key for name in names):
        return None
    upper, lowers = (readings(each, _pieces(quantity), quantity in CONDITIONED) for each in (key, under))
    pieces = next((each for each in upper if any(kind == "name" for kind, _ in each)), None)
    lower = next(lowers, None)
    if pieces is None:
        return None
    found = [*pieces, *(lower or [])]
    units = {value for _, value in found if isinstance(value, Unit)}
    objections = [str(value) for kind, value in found if kind == "objection"]
    if lower is None:
        objections.append(f"{IN_ANOTHER_UNIT} {family.symbols()}{_TO_OVERRULE}")
    if len(units) > 1:
        objections.append(
            f"{_TWO_UNITS}, {' and '.join(sorted(unit.symbol for unit in units))}{_TO_OVERRULE}"
        )
    # Only its unit tells water by volume from water by mass.
    if "like" in aliases()["columns"].get(quantity, {}) and (objections or not units):
        return None
    meaning = Meaning(
        quantity,
        unit=min(units, key=str, default=None),
        rank=min(value for _, value in found if isinstance(value, int)),
        objection=objections[0] if objections else None,
        lacks_basis=quantity == AROMATICS and not says_by_volume(f"{key}/{under}"),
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
        where = _ELSEWHERE if stated else "not said to be at"
        objection = meaning.objection or f"{where} {CONDITIONED[quantity]}"
        return replace(meaning, objection=objection, lacks_temperature=not (stated or meaning.objection))
    unit = G_PER_ML if quantity == "relative_density" else meaning.unit
    return Meaning(DENSITY if celsius == 15 else OBSERVED_DENSITY, unit, meaning.rank, temperature=celsius)


def readings(
    key: str, pieces: Mapping[str, Piece], takes_temperature: bool, depth: int = 0
) -> Iterator[list[Piece]]:
    """Each way to cut a squashed title into known pieces, longest pieces first."""
    if not key:
        yield []
    if not key or depth > 9:
        return
    options = [(end, pieces[key[:end]]) for end in range(len(key), 0, -1) if key[:end] in pieces]
    if takes_temperature:
        options += [(end, ("temperature", stated)) for end, stated in temperatures.leading(key)]
    for end, piece in options:
        for rest in readings(key[end:], pieces, takes_temperature, depth + 1):
            yield [piece, *rest]


def pieces_of(family: Family, names: Mapping[str, int]) -> dict[str, Piece]:
    """What the title of something with these units and names may be made of."""
    return {
        **{squash(word): ("filler", None) for word in (*aliases()["fillers"], *family.basis)},
        **{word: ("objection", words) for word, words in family.foreign.items()},
        **{word: ("unit", unit) for word, unit in family.units.items()},
        **{word: ("name", rank) for word, rank in names.items()},
    }


@cache
def _pieces(quantity: str) -> Mapping[str, Piece]:
    family = family_of(quantity)
    elsewhere = [word for word, unit in family.units.items() if unit.column not in (None, quantity)]
    foreign: dict[str, Piece] = dict.fromkeys(elsewhere, ("objection", "by volume, not by mass"))
    return pieces_of(family, measured_names()[quantity]) | foreign
