"""The units that each quantity may be written in, and their size in the catalogue's unit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

from schemas.columns import COLUMNS, Column
from schemas.spelling import squash

# These stay in the scale that they were given in: each has a `_c` and an `_f` column.
TWO_SCALES = ("t10", "t50", "t90", "temperature")
QUANTITIES = (*(name for name in COLUMNS if name[:-2] not in TWO_SCALES), *TWO_SCALES)
DENSITY, OBSERVED_DENSITY = "density_15c_kg_m3", "observed_density_kg_m3"
DENSITY_TEMPERATURE, VISCOSITY = "density_temperature_c", "viscosity_50c_mm2_s"
AROMATICS = "aromatics_vol_pct"
# The inputs that are converted after reading, and what each becomes.
CONVERTS_TO = {
    OBSERVED_DENSITY: DENSITY,
    "water_vol_pct": "water_mass_pct",
    "water_mg_l": "water_mass_pct",
    "sulfur_mg_l": "sulfur_mass_pct",
}


@dataclass(frozen=True)
class Unit:
    """A value in this unit is (value + offset) × factor in the catalogue's.

    Where an input has a column for each basis, `column` is the one that takes this unit.
    """

    symbol: str
    factor: float = 1.0
    offset: float = 0.0
    column: str | None = None


@dataclass(frozen=True)
class Family:
    """Units by their squashed spelling.

    basis: words that only confirm what is measured, such as `wt`.
    foreign: spellings that show another quantity, with the words for it.
    """

    units: Mapping[str, Unit] = field(default_factory=dict)
    basis: tuple[str, ...] = ()
    foreign: Mapping[str, str] = field(default_factory=dict)

    def symbols(self) -> str:
        return ", ".join(dict.fromkeys(unit.symbol for unit in self.units.values())) or "no unit"


def _spelt(*entries: tuple[Unit, str]) -> dict[str, Unit]:
    return {spelling: unit for unit, spellings in entries for spelling in spellings.split()}


def _with_basis(basis: str, words: str) -> str:
    return " ".join(f"{word}{kind} {kind}{word}" for word in words.split() for kind in basis.split())


PERCENT = Unit("%")
CELSIUS = Unit("°C")
FAHRENHEIT = Unit("°F")
KELVIN = Unit("K", 1, -273.15)
G_PER_ML = Unit("g/mL", 1000)

# What a unit or word may show that makes a value another property, and not just another form of one.
_DYNAMIC, _CALCULATED = OTHER_PROPERTIES = "dynamic, not kinematic", "calculated, not measured"

_PERCENT = "% pct percent درصد"
_BY_MASS = "mass wt weight mm ww وزنی جرمی"
_BY_VOLUME = "vol volume vv lv حجمی"
_MASS_PERCENT = _with_basis(f"{_BY_MASS} m w bymass byweight", _PERCENT) + " g100g"
_VOLUME_PERCENT = _with_basis(f"{_BY_VOLUME} v byvolume", _PERCENT) + " ml100ml"
_PPM = "ppm mgkg mgkg1 ugg ppmw ppmm wppm ppmwt میلیگرمبرکیلوگرم"
_PPM_BY_VOLUME = f"ppmv vppm ull mlm3 {_with_basis(f'{_BY_VOLUME} byvolume', 'ppm')}"
_CELSIUS = "c degc degreec degreesc oc celsius centigrade سلسیوس درجهسلسیوس سانتیگراد درجهسانتیگراد"
_FAHRENHEIT = "f degf degreef degreesf fahrenheit فارنهایت درجهفارنهایت"
_KELVIN = "k degk kelvin kelvins کلوین"

SCALES = _spelt((CELSIUS, _CELSIUS), (FAHRENHEIT, _FAHRENHEIT), (KELVIN, _KELVIN))

_MASS_FRACTION = Family(
    _spelt(
        (PERCENT, f"{_PERCENT} {_MASS_PERCENT}"),
        (Unit("mg/kg", 1e-4), _PPM),
        (Unit("g/kg", 0.1), "gkg mgg"),
        (Unit("µg/kg", 1e-7), "ppb ugkg"),
    ),
    tuple(_BY_MASS.split()),
    dict.fromkeys(f"{_BY_VOLUME} {_VOLUME_PERCENT} ppmv mgl gl mll".split(), "by volume, not by mass"),
)


def _contents(name: str, *, may_be_by_volume: bool) -> dict[str, Family]:
    """The families of sulfur's or water's columns. Each knows the others' units, which a cell may have."""
    mass, volume, per_litre = f"{name}_mass_pct", f"{name}_vol_pct", f"{name}_mg_l"
    percent, ppm = Unit("% v/v", column=volume), Unit("ppm v/v", 1e-4, column=volume)
    by_volume = _spelt(
        (percent, _VOLUME_PERCENT), (ppm, _PPM_BY_VOLUME), (Unit("mL/L", 0.1, 0, volume), "mll")
    )
    others = (by_volume if may_be_by_volume else {}) | _spelt(
        (Unit("mg/L", column=per_litre), "mgl mgl1 mglit mgdm3 ugml میلیگرمبرلیتر میلیگرمدرلیتر"),
        (Unit("g/L", 1000, column=per_litre), "gl gl1 mgml گرمبرلیتر"),
    )
    by_mass = {word: replace(unit, column=mass) for word, unit in _MASS_FRACTION.units.items()}
    families = {
        mass: replace(_MASS_FRACTION, units={**_MASS_FRACTION.units, **others}),
        per_litre: Family(others | by_mass),
    }
    if may_be_by_volume:
        plain = _spelt((percent, _PERCENT), (ppm, "ppm"))
        families[volume] = Family(others | by_mass | plain, tuple(_BY_VOLUME.split()))
    return families


_VOLUME_FRACTION = Family(
    _spelt((PERCENT, f"{_PERCENT} {_VOLUME_PERCENT}")),
    tuple(_BY_VOLUME.split()),
    dict.fromkeys(f"{_BY_MASS} {_MASS_PERCENT} {_PPM}".split(), "by mass, not by volume"),
)
_DENSITY = Family(
    _spelt(
        (Unit("kg/m³"), "kgm3 kgperm3 gl کیلوگرمبرمترمکعب"),
        (G_PER_ML, "gml gcm3 gcc grcm3 grml kgl kglit kgdm3 tm3 گرمبرسانتیمترمکعب گرمبرمیلیلیتر"),
    )
)
_HEAT = Family(
    _spelt(
        (Unit("MJ/kg"), "mjkg mjkg1 kjg مگاژولبرکیلوگرم"),
        (Unit("kJ/kg", 0.001), "kjkg jg"),
        # The International Table Btu and calorie.
        (Unit("Btu/lb", 0.002326), "btulb btulbm"),
        (Unit("kcal/kg", 0.0041868), "kcalkg calg کیلوکالریبرکیلوگرم"),
    ),
    foreign=dict.fromkeys(("calculated", "estimated"), _CALCULATED),
)
_VOLUME = Family(
    _spelt(
        (Unit("L"), "l lt ltr litre litres liter liters لیتر"),
        (Unit("mL"), "ml"),
        (Unit("m³"), "m3 مترمکعب"),
        (Unit("gal"), "gal gallon gallons usgal گالن"),
        (Unit("imp gal"), "impgal ukgal"),
        (Unit("bbl"), "bbl barrel barrels بشکه"),
        (Unit("ft³"), "ft3 cuft"),
    )
)
_MASS = Family(
    _spelt((Unit("g"), "g gr gram grams گرم"), (Unit("mg", 0.001), "mg"), (Unit("kg", 1000), "kg"))
)
_IN_CELSIUS = Family(_spelt((CELSIUS, _CELSIUS), (Unit("°F", 5 / 9, -32), _FAHRENHEIT), (KELVIN, _KELVIN)))
_VISCOSITY = Family(
    _spelt((Unit("mm²/s"), "mm2s mm2s1 mm2sec cst centistoke centistokes سانتیاستوک سانتیاستوکس")),
    foreign=dict.fromkeys(("dynamic", "cp", "mpas", "دینامیک", "دینامیکی"), _DYNAMIC),
)
_ANY_PERCENT = Family(_spelt((PERCENT, f"{_PERCENT} {_MASS_PERCENT} %rh")))

_FAMILIES = {
    DENSITY: _DENSITY,
    OBSERVED_DENSITY: _DENSITY,
    VISCOSITY: _VISCOSITY,
    "api_gravity": Family(_spelt((Unit("°API"), "api degapi deg degrees"))),
    AROMATICS: _VOLUME_FRACTION,
    "measured_gross_heat_mj_kg": _HEAT,
    "volume": _VOLUME,
    "thermometer_uncertainty_c": Family(_spelt((CELSIUS, f"{_CELSIUS} k"))),
    "temperature_coefficient": Family(_spelt((Unit("%/°C"), "%c %k perc"))),
    **dict.fromkeys(("sample_temperature_c", DENSITY_TEMPERATURE), _IN_CELSIUS),
    **dict.fromkeys(TWO_SCALES, Family(SCALES)),
    **dict.fromkeys(("accuracy_pct", "relative_humidity_pct", "reading", "resolution"), _ANY_PERCENT),
    **{name: _MASS_FRACTION for name in COLUMNS if name.endswith("_mass_pct")},
    **{name: _MASS for name in COLUMNS if name.endswith("_g")},
    **_contents("sulfur", may_be_by_volume=False),
    **_contents("water", may_be_by_volume=True),
}

ALL_SPELLINGS = frozenset(word for family in _FAMILIES.values() for word in (*family.units, *family.foreign))


def says_by_volume(text: str) -> bool:
    """Whether a title or a cell gives a content's basis as volume, as `vol %` and `% v/v` do."""
    key = squash(text)
    return any(word in key for word in f"{_BY_VOLUME} {_VOLUME_PERCENT}".split())


def family_of(quantity: str) -> Family:
    return _FAMILIES.get(quantity) or Family()


_PER_VOLUME = Family(
    _spelt(
        (Unit("mg/L"), "mgl mgl1 mgdm3 میلیگرمبرلیتر"),
        (Unit("g/m³"), "gm3"),
        (Unit("mg/100 mL", 10), "mg100ml"),
    )
)
_PRESSURE = Family(
    _spelt(
        (Unit("kPa"), "kpa کیلوپاسکال"),
        (Unit("hPa", 0.1), "hpa mbar"),
        (Unit("bar", 100), "bar"),
        (Unit("psi", 6.894757293), "psi psia"),
        (Unit("mmHg", 0.133322387), "mmhg"),
    )
)
_LENGTH = Family(_spelt((Unit("mm"), "mm میلیمتر"), (Unit("µm", 0.001), "um micron microns میکرون میکرومتر")))
_PORTION = Family(_spelt((Unit("mL"), "ml cm3 میلیلیتر"), (Unit("L", 1000), "l"), (Unit("µL", 0.001), "ul")))
_ACID_NUMBER = Family(_spelt((Unit("mg KOH/g"), "mgkohg mgkohgr mgkohgm mgg")))
# Any property that is in one of these units may be written in the others of its family.
_CONVERTIBLE = (
    *(_MASS_FRACTION, _IN_CELSIUS, _VISCOSITY, _HEAT, _MASS, _DENSITY),
    *(_PER_VOLUME, _PRESSURE, _LENGTH, _PORTION, _ACID_NUMBER),
)


@lru_cache(maxsize=1024)
def units_of(column: Column) -> Family:
    """The units in which a property may be written, with their sizes in its own."""
    if not column.is_further:
        return family_of(quantity_of(column.name))
    key = squash(column.unit)
    if key == "%" and not column.name.endswith("_mass_pct"):
        return _VOLUME_FRACTION if column.name.endswith("_vol_pct") else Family(_spelt((PERCENT, _PERCENT)))
    family = next((each for each in _CONVERTIBLE if key in each.units), None)
    if family is None:
        return Family({key: Unit(column.unit)} if key else {})
    own = family.units[key]
    units = {
        word: Unit(
            unit.symbol,
            float(f"{unit.factor / own.factor:.15g}"),
            unit.offset - own.offset * own.factor / unit.factor,
        )
        for word, unit in family.units.items()
    }
    return replace(family, units=units)


def quantity_of(name: str) -> str:
    """`t10` for `t10_c` and `t10_f`; any other column is its own quantity."""
    return name[:-2] if name[:-2] in TWO_SCALES else name


def column_of(quantity: str, unit: Unit | None = None) -> str:
    """The catalogue column that takes a quantity in this unit."""
    if quantity not in TWO_SCALES:
        return unit.column if unit and unit.column else quantity
    return f"{quantity}_f" if unit == FAHRENHEIT else f"{quantity}_c"


def base_of(quantity: str) -> str:
    """The input that a quantity is, or is converted into."""
    return CONVERTS_TO.get(quantity, quantity)


def is_measured(quantity: str) -> bool:
    """False for what says which test a row is, or describes it."""
    column = COLUMNS.get(column_of(quantity))
    return column is None or column.kind == "number"
