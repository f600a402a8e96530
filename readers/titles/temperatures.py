"""The temperature in a title, as in `Density at 20 °C`, `SG 60/60 °F` and `KV50`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from schemas.properties import Column
from schemas.spelling import squash
from schemas.units import CELSIUS, DENSITY, FAHRENHEIT, KELVIN, OBSERVED_DENSITY, SCALES, VISCOSITY, Unit

# The quantities that depend on temperature, and the one at which the methods take each.
CONDITIONED = {
    DENSITY: "15 °C",
    OBSERVED_DENSITY: "15 °C",
    "relative_density": "60/60 °F",
    "api_gravity": "60 °F",
    VISCOSITY: "50 °C",
}
TEMPERATURE_WORD = re.compile(
    r"(?i)(?<![a-z])temp(?:erature)?(?![a-z])|^t\d?(?![^\W_])|^(?:at|@)?[ (\[]*[°º] ?[CF]\W*$|دما|حرارت\b"
)
VISCOSITY_WORD = re.compile(r"(?i)visc|گرانرو|ویسکوز")
# For polars. Without a degree sign, a longer number is more likely a method's.
IN_A_NAME = r"(?:^|[\s@(_])(\d\d(?:[.,]\d+)? ?[CF]\b|\d+(?:[.,]\d+)? ?[°º] ?[CF]\b|[23]\d\d(?:[.,]\d+)? ?K\b)"
# A smaller number with no scale counts replicates, and a larger one may be in °F.
_PLAINLY_CELSIUS = (15, 50)
# Below this, the `k` starts a unit, as in `Density 15 kg/L`.
_COLDEST_KELVIN = 200
# A test at a temperature further off than this is another test.
_NEAR_C = 0.5
_WRITTEN = re.compile(r"(?<![\d.,٫])([-−]?\d+(?:[.,٫]\d+)?)(?: ?± ?[\d.,]+)?\s*([^\d(),;@±]*)")
_NUMBER = re.compile(r"(minus)?(\d+(?:point\d+)?)")
_SCALE = re.compile("|".join([*sorted(SCALES, key=len, reverse=True), "درجه", "deg"]))
_SIXTY_FAHRENHEIT = re.compile(r"(60|1556?|156)+")


@dataclass(frozen=True)
class Stated:
    """A number in a title. A dash before it may be a minus sign or mere punctuation."""

    number: float
    scale: Unit | None = None
    follows_dash: bool = False

    @property
    def celsius(self) -> float | None:
        if self.follows_dash:
            return None
        if self.scale == FAHRENHEIT:
            # 15 °F is more likely a slip for °C than a frost.
            return round((self.number - 32) / 1.8, 10) if self.number >= 32 else None
        low, high = _PLAINLY_CELSIUS
        return self.number if self.scale or low <= self.number <= high else None


def spelt_out(title: str) -> str:
    """With words for the signs between digits, which squashing would drop: 15.6 must not become 156."""
    title = re.sub(r"(?<=\d)[.,٫]0+(?!\d)", "", title)
    # 15/15 is a ratio to water, and no density at 15 °C.
    title = re.sub(r"(?<![\d.,])15 ?/ ?(?=15(?![\d.,]))", "15", title)
    # The 3 of m3 is no part of the number after it.
    title = re.sub(r"(?<![mM\d])(?<![mM]-)(\d+)[.,٫](?=\d)", r"\1point", title)
    title = re.sub(r"(?i)(?:(?<=@)|(?<=\bat)) ?[-−](?=\d)|(?<=[\s(])[-−](?!15|60)(?=\d)|منفی", "minus", title)
    return re.sub(r"(?<=\d)[^\w%٪]+(?=\d)|(?<=\d)_(?=\d)", " at ", title)


def leading(key: str) -> Iterator[tuple[int, Stated]]:
    """Each temperature that a squashed title may start with, and where it ends."""
    if match := _NUMBER.match(key):
        number, follows_dash = float(match[2].replace("point", ".")), bool(match[1])
        scale = _SCALE.match(key, match.end())
        if scale and SCALES.get(scale[0]) != KELVIN:
            yield scale.end(), Stated(number, SCALES.get(scale[0]), follows_dash)
        elif scale and number > _COLDEST_KELVIN:
            yield scale.end(), Stated(round(number + KELVIN.offset, 10), CELSIUS)
        yield match.end(), Stated(number, None, follows_dash)


def in_celsius(text: str) -> float | None:
    """The temperature in a cell such as `122 °F` or `3 h at 50 °C`. A bare number is taken as °C.

    >>> in_celsius("122 °F"), in_celsius("3 h at 50 °C"), in_celsius("40"), in_celsius("3 h")
    (50.0, 50.0, 40.0, None)
    """
    for match in _WRITTEN.finditer(text):
        number, scale = float(re.sub("[,٫]", ".", match[1]).replace("−", "-")), SCALES.get(squash(match[2]))
        if scale or (match[0].strip() == text.strip() and squash(match[2]) in ("", "deg", "درجه")):
            return (number - 32) / 1.8 if scale == FAHRENHEIT else number + (scale or CELSIUS).offset
    return None


def is_tested_elsewhere(column: Column, temperature: str) -> bool:
    """Whether a property is defined at one temperature, and this is plainly another."""
    celsius = in_celsius(temperature)
    if celsius is None or (column.at is None and column.condition is None):
        return False
    if column.at is not None:
        return abs(celsius - column.at) > _NEAR_C
    return not any(
        re.fullmatch(column.condition or "", f"{round(celsius, places):g} °C") for places in (0, 1)
    )


def count_replicates(stated: Sequence[Stated]) -> bool:
    """Whether the first of a title's numbers is no temperature, as in `Density 2`."""
    return bool(stated) and stated[0].scale is None and stated[0].number < _PLAINLY_CELSIUS[0]


def is_reference(quantity: str, stated: Sequence[Stated]) -> bool:
    if quantity == VISCOSITY:
        return {each.celsius for each in stated} == {50}
    if quantity in (DENSITY, OBSERVED_DENSITY):
        return all(each.celsius == each.number == 15 for each in stated)
    digits = "".join(f"{each.number:g}".replace(".", "") for each in stated)
    is_sixty_celsius = any(each.celsius == 60 for each in stated)
    return _SIXTY_FAHRENHEIT.fullmatch(digits) is not None and not is_sixty_celsius


def of_density(quantity: str, stated: Sequence[Stated]) -> float | None:
    """The temperature in °C at which the column is a density, if it is one. Water at 4 °C is 1 g/mL."""
    is_to_water = len(stated) == 2 and stated[1].number == 4 and stated[1].scale != FAHRENHEIT
    if quantity not in (DENSITY, OBSERVED_DENSITY) and not (quantity == "relative_density" and is_to_water):
        return None
    # 20/20 is a ratio to water, whatever the title calls it. 20 °C (68 °F) is one temperature.
    if len(stated) > 1 and not is_to_water and len({each.number for each in stated}) == 1:
        return None
    values = {each.celsius for each in (stated[:1] if is_to_water else stated)}
    return values.pop() if len(values) == 1 else None
