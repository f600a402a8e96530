"""Every input column: its name, kind, unit and the values that are physically possible."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["identifier", "text", "number", "integer", "timestamp", "date", "boolean", "choice"]


@dataclass(frozen=True)
class Column:
    """One input. A value outside `low` to `high` is impossible, which is worse than out of scope."""

    name: str
    kind: Kind
    label: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    may_be_below_limit: bool = False
    choices: tuple[str, ...] = ()


def _percentage(name: str, label: str, *, may_be_below_limit: bool = False) -> Column:
    return Column(name, "number", label, "%", 0, 100, may_be_below_limit)


def _temperatures(stem: str, label: str) -> tuple[Column, Column]:
    return (
        Column(f"{stem}_c", "number", label, "°C", -100, 1000),
        Column(f"{stem}_f", "number", label, "°F", -148, 1832),
    )


_CATALOGUE = (
    Column("sample_id", "identifier", "sample id"),
    Column("lab", "identifier", "laboratory"),
    Column("operator", "identifier", "operator"),
    Column("tested_at", "timestamp", "test date"),
    Column("replicate", "integer", "replicate number", low=0, high=1_000_000),
    Column("sampling_method", "text", "sampling method"),
    Column("location", "text", "location"),
    Column("remarks", "text", "remarks"),
    # Fuels
    Column("fuel_type", "text", "fuel type"),
    Column("density_15c_kg_m3", "number", "density", "kg/m³", 300, 2000),
    Column("api_gravity", "number", "API gravity", "°API", -60, 200),
    Column("relative_density", "number", "relative density", "", 0.3, 2),
    _percentage("sulfur_mass_pct", "sulfur", may_be_below_limit=True),
    _percentage("water_mass_pct", "water", may_be_below_limit=True),
    _percentage("ash_mass_pct", "ash", may_be_below_limit=True),
    _percentage("aromatics_vol_pct", "aromatics", may_be_below_limit=True),
    _percentage("hydrogen_mass_pct", "hydrogen"),
    Column("measured_gross_heat_mj_kg", "number", "measured gross heat", "MJ/kg", 5, 150),
    *_temperatures("t10", "T10"),
    *_temperatures("t50", "T50"),
    *_temperatures("t90", "T90"),
    # Pitch
    Column("volume", "number", "volume", "", 0, 1e12),
    Column("volume_unit", "text", "volume unit"),
    *_temperatures("temperature", "temperature"),
    # Coffee: oven weighings
    Column("sample_mass_g", "number", "sample mass", "g", 0, 10_000),
    Column("mass_before_g", "number", "mass before drying", "g", 0, 10_000),
    Column("mass_after_g", "number", "mass after drying", "g", 0, 10_000),
    Column("dish_mass_g", "number", "dish mass", "g", 0, 10_000),
    Column("lid_mass_g", "number", "lid mass", "g", 0, 10_000),
    Column("species", "text", "species"),
    Column("decaffeinated", "boolean", "decaffeinated"),
    Column("prepared_on", "date", "date of preparation"),
    Column("expires_on", "date", "expiry date"),
    # Coffee: meters
    Column("meter_id", "identifier", "meter id"),
    Column("readout", "choice", "readout", choices=("direct", "indirect")),
    Column("curve", "choice", "curve", choices=("linear", "quadratic")),
    _percentage("accuracy_pct", "accuracy"),
    Column("resolution", "number", "resolution", "", 0, 1000),
    Column("thermometer_uncertainty_c", "number", "thermometer uncertainty", "°C", 0, 50),
    Column("temperature_coefficient", "number", "temperature coefficient", "", -1000, 1000),
    Column("compensates_temperature", "boolean", "automatic temperature compensation"),
    # Coffee: readings
    Column("calibration_id", "identifier", "calibration id"),
    Column("stage", "choice", "stage", choices=("alignment", "calibration", "temperature")),
    Column("reading", "number", "reading", "", -1e6, 1e6),
    Column("sample_temperature_c", "number", "sample temperature", "°C", -50, 100),
    _percentage("relative_humidity_pct", "relative humidity"),
)

COLUMNS = {column.name: column for column in _CATALOGUE}

IDENTITY = ("sample_id", "lab", "operator", "tested_at", "replicate")
DESCRIPTION = ("sampling_method", "location", "remarks")
SHARED_TEXTS = ("lab", "operator", *DESCRIPTION)


def below_limit(name: str) -> str:
    """Name of the Boolean column that is true where `name` holds the x of a `<x`."""
    return f"{name}_below_limit"
