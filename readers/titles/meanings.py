"""What one column's title means.

A number's title is taken only if all of it is understood: a name, and perhaps a unit, a reference
temperature, a test method and fillers. So `Sulfur limit` and `Density at 20 °C` never pass for our inputs.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache

from schemas.columns import COLUMNS
from schemas.spelling import aliases, squash
from schemas.units import QUANTITIES, SCALES, Unit, column_of, family_of, is_measured

METHOD = re.compile(
    r"(?i)(?<![a-z])(?:(?:astm|iso|en|ip|inso|isiri|din|uop)[ _-]*)+[de]?[ -]?\d+"
    r"(?:[-:]\d++(?! ?[°º]|[cf]\b))?[a-z]?\b"
    r"|\bd[ -]?\d{4}\b|\bd86\b"
)
_DATE_PATTERN = re.compile(r"(ddmm(?:yy)+|mmdd(?:yy)+|yyyymmdd|شمسی|میلادی|shamsi|jalali)(?:hhmm(?:ss)?)?$")
_DATE_ORDERS = {"ddmm": "dmy", "mmdd": "mdy"}
_TEMPERATURE = re.compile(rf"(\d+)(?:{'|'.join(sorted(SCALES, key=len, reverse=True))}|درجه|deg)?")
# Squashed, so 15.6 °C is 156 and 60/60 °F is 6060.
_REFERENCE_TEMPERATURES = {
    "density_15c_kg_m3": ("15 °C", re.compile(r"15(?![\df]|deg(rees?)?f)")),
    "relative_density": ("60/60 °F", re.compile(r"(60|1556?|156)+(?!\d)(?<!60(?=c))")),
    "api_gravity": ("60 °F", re.compile(r"(60|1556?|156)+(?!\d)(?<!60(?=c))")),
}
CONDITIONED = tuple(_REFERENCE_TEMPERATURES)
_MAX_TITLE = 120

# What a piece of a title is, and its unit, rank or words.
_Piece = tuple[str, Unit | int | str | None]


@dataclass(frozen=True)
class Meaning:
    """`rank` is 0 for a sure name and grows for looser ones. With an `objection`, the column is not ours."""

    quantity: str
    unit: Unit | None = None
    rank: int = 0
    objection: str | None = None
    at_reference_temperature: bool = False
    date_order: str | None = None


@lru_cache(maxsize=4096)
def meaning_of(title: str, below: str = "") -> Meaning | None:
    """The input that a title names, with the unit written in it or `below` it."""
    key, under = squash(title), _without_method(below)
    pattern = _DATE_PATTERN.search(key + under) or _DATE_PATTERN.search(key)
    if plain := _plain_names().get(_DATE_PATTERN.sub("", key)):
        return Meaning(
            plain[0], rank=plain[1], date_order=_DATE_ORDERS.get(pattern[1][:4]) if pattern else None
        )
    key = _without_method(title)
    if not key or len(key) > _MAX_TITLE:
        return None
    under = "" if under in ("na", "none") else under
    meanings = [found for quantity in _measured_names() if (found := _measured(quantity, key, under))]
    return min(meanings, key=lambda found: (found.objection is not None, found.rank), default=None)


def resembled(title: str) -> str | None:
    """The measured quantity whose name begins a title that is not understood as a whole."""
    words = re.split(r"[\s_(\[,@]+", title.strip())
    for count in (3, 2, 1):
        for quantity, names in _measured_names().items():
            if names.get(squash(" ".join(words[:count]))) == 0:
                return quantity
    return None


def role_of(title: str) -> str | None:
    """`property`, `value`, `unit`, `qualifier`, `limit` or `time`, for the titles that `[roles]` lists."""
    return _roles().get(squash(title))


def companion_of(title: str) -> tuple[str, str] | None:
    """The role and the quantity of a title such as `Sulfur unit` or `Water LOD`."""
    key = squash(title)
    for word, role in _roles().items():
        rest = key.removesuffix(word) if key.endswith(word) else key.removeprefix(word)
        if rest != key and role in ("unit", "qualifier", "limit") and (meaning := meaning_of(rest)):
            return role, meaning.quantity
    return None


def unit_in(title: str, quantity: str) -> Unit | None:
    """The unit in the brackets or the last word of a title that a profile has named."""
    units = family_of(quantity).units
    parts = [*re.findall(r"[(\[]([^)\]]*)", title), *title.replace("_", " ").split()[1:][-1:]]
    return next((units[key] for part in parts if (key := squash(part)) in units), None)


def _without_method(text: str) -> str:
    # D4868 is a calculation, so a heat by that method is not a measured one.
    text = re.sub(r"(?i)(?:astm[ _-]*)?d[ -]?4868(?:-\d+)?", " calculated ", text)
    # Squashed as it stands, 15.0 °C would be 150 °C.
    return squash(METHOD.sub(" ", re.sub(r"(?<=\d)[.,٫]0+(?!\d)", "", text)))


def _measured(quantity: str, key: str, under: str) -> Meaning | None:
    names, family = _measured_names()[quantity], family_of(quantity)
    symbols = aliases()["columns"].get(quantity, {}).get("symbols", ())
    if key[0] in symbols and (key[1:] or under) in family.units:
        key = squash(quantity.partition("_")[0]) + key[1:]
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
        objections.append(f"in a unit that is not one of {family.symbols()}")
    if len(units) > 1:
        objections.append(f"given two units, {' and '.join(sorted(unit.symbol for unit in units))}")
    return Meaning(
        quantity,
        unit=min(units, key=str, default=None),
        rank=min(value for _, value in found if isinstance(value, int)),
        objection=objections[0] if objections else None,
        at_reference_temperature=any(kind == "reference" for kind, _ in found),
    )


def _readings(key: str, quantity: str, depth: int = 0) -> Iterator[list[_Piece]]:
    """Each way to cut a squashed title into known pieces, longest pieces first."""
    if not key:
        yield []
    if not key or depth > 7:
        return
    pieces = _pieces(quantity)
    options = [(end, pieces[key[:end]]) for end in range(len(key), 0, -1) if key[:end] in pieces]
    if quantity in _REFERENCE_TEMPERATURES and (temperature := _TEMPERATURE.match(key)):
        reference, pattern = _REFERENCE_TEMPERATURES[quantity]
        other = ("objection", f"at another temperature than {reference}")
        options.append((temperature.end(), ("reference", None) if pattern.match(key) else other))
    for end, piece in options:
        for rest in _readings(key[end:], quantity, depth + 1):
            yield [piece, *rest]


@cache
def _pieces(quantity: str) -> Mapping[str, _Piece]:
    family = family_of(quantity)
    return {
        **{squash(word): ("filler", None) for word in (*aliases()["fillers"], *family.basis)},
        **{word: ("objection", words) for word, words in family.foreign.items()},
        **{word: ("unit", unit) for word, unit in family.units.items()},
        **{word: ("name", rank) for word, rank in _measured_names()[quantity].items()},
    }


def _names(quantity: str) -> dict[str, int]:
    entry = aliases()["columns"].get(quantity) or {"names": [re.sub("_g$|_mass_pct$", "", quantity)]}
    # A catalogue name that ends in its unit is read like any title, so that the unit counts.
    own = [] if COLUMNS[column_of(quantity)].unit not in ("", "°API") and quantity in COLUMNS else [quantity]
    ranks = ([each] if isinstance(each, str) else each for each in entry.get("loose", ()))
    loose = {squash(name): rank for rank, equals in enumerate(ranks, 1) for name in equals}
    return loose | {squash(name): 0 for name in (*own, *entry.get("names", ()))}


@cache
def _measured_names() -> dict[str, dict[str, int]]:
    return {quantity: _names(quantity) for quantity in QUANTITIES if is_measured(quantity)}


@cache
def _plain_names() -> dict[str, tuple[str, int]]:
    plain = (quantity for quantity in QUANTITIES if not is_measured(quantity))
    return {name: (quantity, rank) for quantity in plain for name, rank in _names(quantity).items()}


@cache
def _roles() -> dict[str, str]:
    return {squash(word): role for role, words in aliases()["roles"].items() for word in words}
