"""Every kind of input row: its columns with their units and possible values, and the rules across them.

Each column may be absent or blank here. Which ones a result needs is declared by its method.
"""

import datetime

import pandera.polars as pa
import polars as pl

from schemas.fields import column, number, rule, shown

Verdict = tuple[pl.Expr, pl.Expr]


def _falls(lower: str, upper: str, scale: str) -> Verdict:
    """The fault lies with the lower point's cell, in the scale in which it is given."""

    def in_celsius(point: str) -> pl.Expr:
        return pl.coalesce(f"{point}_c", (pl.col(f"{point}_f") - 32) / 1.8)

    def as_given(point: str) -> pl.Expr:
        return pl.coalesce(shown(pl.col(f"{point}_c")) + " °C", shown(pl.col(f"{point}_f")) + " °F")

    is_in_scale = pl.col(f"{lower}_c").is_not_null() == (scale == "c")
    words = f"{lower.upper()} {{}} is above {upper.upper()} {{}}: distillation temperatures cannot fall"
    return (
        is_in_scale & ((in_celsius(lower) - in_celsius(upper)).round(9) > 0),
        pl.format(words, as_given(lower), as_given(upper)),
    )


class Sample(pa.DataFrameModel):
    """What any test may say of itself."""

    sample_id: str | None = column("identifier", "sample id")
    lab: str | None = column("identifier", "laboratory")
    operator: str | None = column("identifier", "operator")
    tested_at: datetime.datetime | None = column("timestamp", "test date")
    replicate: pl.Int32 | None = number("replicate number", "", 0, 1_000_000, kind="integer")
    sampling_method: str | None = column("text", "sampling method")
    location: str | None = column("text", "location")
    remarks: str | None = column("text", "remarks")
    instrument: str | None = column("text", "instrument")
    customer: str | None = column("text", "customer")
    description: str | None = column("text", "description")
    sampled_at: datetime.datetime | None = column("timestamp", "date of sampling")
    received_at: datetime.datetime | None = column("timestamp", "date of receipt")


class Fuel(Sample):
    """A liquid fuel, for its heat of combustion and its hydrogen content."""

    fuel_type: str | None = column("text", "fuel type")
    density_15c_kg_m3: float | None = number("density", "kg/m³", 300, 2000, about="at 15 °C")
    api_gravity: float | None = number("API gravity", "°API", -60, 200, about="at 60 °F")
    relative_density: float | None = number("relative density", "", 0.3, 2, about="at 60/60 °F")
    sulfur_mass_pct: float | None = number("sulfur", "%", 0, 100, about="by mass", may_be_below_limit=True)
    water_mass_pct: float | None = number("water", "%", 0, 100, about="by mass", may_be_below_limit=True)
    ash_mass_pct: float | None = number("ash", "%", 0, 100, about="by mass", may_be_below_limit=True)
    aromatics_vol_pct: float | None = number(
        "aromatics", "%", 0, 100, about="by volume", may_be_below_limit=True
    )
    hydrogen_mass_pct: float | None = number("hydrogen", "%", 0, 100, about="by mass, measured")
    measured_gross_heat_mj_kg: float | None = number(
        "measured gross heat", "MJ/kg", 5, 150, about="by calorimeter"
    )
    t10_c: float | None = number("T10", "°C", -100, 1000, about="10 % recovered in distillation")
    t10_f: float | None = number("T10", "°F", -148, 1832, about="10 % recovered in distillation")
    t50_c: float | None = number("T50", "°C", -100, 1000, about="50 % recovered in distillation")
    t50_f: float | None = number("T50", "°F", -148, 1832, about="50 % recovered in distillation")
    t90_c: float | None = number("T90", "°C", -100, 1000, about="90 % recovered in distillation")
    t90_f: float | None = number("T90", "°F", -148, 1832, about="90 % recovered in distillation")
    viscosity_50c_mm2_s: float | None = number("viscosity", "mm²/s", 0.2, 1e6, about="kinematic, at 50 °C")
    # These are converted into the inputs above.
    observed_density_kg_m3: float | None = number(
        "observed density", "kg/m³", 300, 2000, about="at density_temperature_c"
    )
    density_temperature_c: float | None = number("density temperature", "°C", -50, 150)
    water_vol_pct: float | None = number("water", "%", 0, 100, about="by volume", may_be_below_limit=True)
    water_mg_l: float | None = number("water", "mg/L", 0, 1e6, may_be_below_limit=True)
    sulfur_mg_l: float | None = number("sulfur", "mg/L", 0, 1e6, may_be_below_limit=True)

    @rule(blames="sulfur_mass_pct")
    def impurities_leave_some_fuel(self) -> Verdict:
        """Sulfur, water and ash add up to less than 100 %. A single figure over 100 is reported by itself."""
        sulfur, water, ash = (pl.col(f"{name}_mass_pct") for name in ("sulfur", "water", "ash"))
        total = sulfur + water + ash
        return (
            (total.round(9) >= 100) & (pl.max_horizontal(sulfur, water, ash) <= 100),
            pl.format("sulfur, water and ash add up to {} %, which leaves no fuel", shown(total)),
        )

    @rule(blames="t10_c")
    def t10_c_is_not_above_t50(self) -> Verdict:
        return _falls("t10", "t50", "c")

    @rule(blames="t10_f")
    def t10_f_is_not_above_t50(self) -> Verdict:
        return _falls("t10", "t50", "f")

    @rule(blames="t50_c")
    def t50_c_is_not_above_t90(self) -> Verdict:
        return _falls("t50", "t90", "c")

    @rule(blames="t50_f")
    def t50_f_is_not_above_t90(self) -> Verdict:
        return _falls("t50", "t90", "f")


class Pitch(Sample):
    """A delivery of coal-tar pitch."""

    relative_density: float | None = Fuel.__dict__["relative_density"]
    volume: float | None = number("volume", "", 0, 1e12, about="as measured, in volume_unit")
    volume_unit: str | None = column("text", "volume unit")
    temperature_c: float | None = number("temperature", "°C", -100, 1000, about="when it was measured")
    temperature_f: float | None = number("temperature", "°F", -148, 1832, about="when it was measured")

    @rule(blames="volume")
    def volume_is_not_zero(self) -> Verdict:
        return pl.col("volume") == 0, pl.lit("the volume is zero")


_M0, _M1, _M2 = pl.col("sample_mass_g"), pl.col("mass_before_g"), pl.col("mass_after_g")


class Oven(Sample):
    """The weighings of a portion of green coffee, and the label of a reference sample."""

    sample_mass_g: float | None = number("sample mass", "g", 0, 10_000, about="m0, the test portion")
    mass_before_g: float | None = number("mass before drying", "g", 0, 10_000, about="m1, with dish and lid")
    mass_after_g: float | None = number("mass after drying", "g", 0, 10_000, about="m2, with dish and lid")
    dish_mass_g: float | None = number("dish mass", "g", 0, 10_000)
    lid_mass_g: float | None = number("lid mass", "g", 0, 10_000)
    species: str | None = column("text", "species")
    decaffeinated: bool | None = column("boolean", "decaffeinated")
    prepared_on: datetime.date | None = column("date", "date of preparation")
    expires_on: datetime.date | None = column("date", "expiry date")

    @rule(blames="sample_mass_g")
    def sample_has_mass(self) -> Verdict:
        return _M0 == 0, pl.format("sample mass is {} g", shown(_M0))

    @rule(blames="mass_before_g")
    def mass_before_includes_the_sample(self) -> Verdict:
        words = "mass before drying {} g is less than the sample mass {} g that it includes"
        return _M1 < _M0, pl.format(words, shown(_M1), shown(_M0))

    @rule(blames="mass_after_g")
    def drying_adds_no_mass(self) -> Verdict:
        words = "mass after drying {} g is more than the mass before, {} g"
        return _M2 > _M1, pl.format(words, shown(_M2), shown(_M1))

    @rule(blames="mass_after_g")
    def drying_leaves_some_sample(self) -> Verdict:
        words = "the loss on drying, {} g, is not less than the sample mass {} g"
        return (_M0 > 0) & ((_M1 - _M2).round(9) >= _M0), pl.format(words, shown(_M1 - _M2), shown(_M0))

    @rule(blames="expires_on")
    def expiry_follows_preparation(self) -> Verdict:
        words = "expiry date {} is before the date of preparation {}"
        return pl.col("expires_on") < pl.col("prepared_on"), pl.format(words, "expires_on", "prepared_on")


class Meter(pa.DataFrameModel):
    """The description of a coffee moisture meter."""

    meter_id: str | None = column("identifier", "meter id")
    readout: str | None = column("choice", "readout", "direct", "indirect")
    curve: str | None = column("choice", "curve", "linear", "quadratic")
    accuracy_pct: float | None = number("accuracy", "%", 0, 100, about="the maker's ± figure")
    resolution: float | None = number("resolution", "", 0, 1000, about="in the unit of its readings")
    thermometer_uncertainty_c: float | None = number(
        "thermometer uncertainty", "°C", 0, 50, about="expanded, k = 2"
    )
    temperature_coefficient: float | None = number(
        "temperature coefficient", "", -1000, 1000, about="the maker's, in reading units per °C"
    )
    compensates_temperature: bool | None = column("boolean", "automatic temperature compensation")

    @rule(blames="resolution")
    def resolution_is_not_zero(self) -> Verdict:
        return pl.col("resolution") == 0, pl.lit("a resolution cannot be zero")


class Routine(Sample):
    """A meter's reading of a lot of coffee."""

    meter_id: str | None = Meter.__dict__["meter_id"]
    reading: float | None = number("reading", "", -1e6, 1e6, about="what the meter showed")
    sample_temperature_c: float | None = number("sample temperature", "°C", -50, 100)


class Calibration(Routine):
    """A meter's reading of a reference sample."""

    calibration_id: str | None = column("identifier", "calibration id")
    stage: str | None = column("choice", "stage", "alignment", "calibration", "temperature")
    relative_humidity_pct: float | None = number("relative humidity", "%", 0, 100, about="of the room")

    @rule(blames="sample_temperature_c")
    def temperature_stage_has_a_temperature(self) -> Verdict:
        return (
            (pl.col("stage") == "temperature") & pl.col("sample_temperature_c").is_null(),
            pl.lit("a reading of the temperature stage needs its sample temperature"),
        )


MODELS = (Sample, Fuel, Pitch, Oven, Meter, Routine, Calibration)
