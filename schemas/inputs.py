"""Every kind of input row as a pandera model, with the named rules across its columns.

The columns, with their units and possible values, come from the table of the same name in `properties.toml`.
Each may be absent or blank here. Which ones a result needs is declared by its method.
"""

# mypy: disable-error-code="misc"

import polars as pl

from schemas.fields import column as column
from schemas.fields import model_of, rule, shown
from schemas.fields import number as number
from schemas.messages import message
from schemas.properties import built_in

# What must never be true of a row, and the message for it.
Breach = tuple[pl.Expr, pl.Expr]


def _falls(lower: str, upper: str, scale: str) -> Breach:
    """The fault lies with the lower point's cell, in the scale in which it is given."""

    def in_celsius(point: str) -> pl.Expr:
        return pl.coalesce(f"{point}_c", (pl.col(f"{point}_f") - 32) / 1.8)

    def as_given(point: str) -> pl.Expr:
        return pl.coalesce(shown(pl.col(f"{point}_c")) + " °C", shown(pl.col(f"{point}_f")) + " °F")

    is_in_scale = pl.col(f"{lower}_c").is_not_null() == (scale == "c")
    points = {"term": lower.upper(), "term2": upper.upper()}
    return (
        is_in_scale & ((in_celsius(lower) - in_celsius(upper)).round(9) > 0),
        message("distillation_falls", value=as_given(lower), value2=as_given(upper), **points),
    )


class Sample(model_of(built_in("sample"))):
    """What any test may say of itself."""


class Fuel(model_of(built_in("fuel"), Sample)):
    """A liquid fuel, for its heat of combustion and its hydrogen content."""

    @rule(blames="sulfur_mass_pct")
    def impurities_leave_some_fuel(self) -> Breach:
        """Sulfur, water and ash add up to less than 100 %. A single figure over 100 is reported by itself."""
        sulfur, water, ash = (pl.col(f"{name}_mass_pct") for name in ("sulfur", "water", "ash"))
        total = sulfur + water + ash
        return (
            (total.round(9) >= 100) & (pl.max_horizontal(sulfur, water, ash) <= 100),
            message("no_fuel_left", value=shown(total) + " %"),
        )

    @rule(blames="t10_c")
    def t10_c_is_not_above_t50(self) -> Breach:
        return _falls("t10", "t50", "c")

    @rule(blames="t10_f")
    def t10_f_is_not_above_t50(self) -> Breach:
        return _falls("t10", "t50", "f")

    @rule(blames="t50_c")
    def t50_c_is_not_above_t90(self) -> Breach:
        return _falls("t50", "t90", "c")

    @rule(blames="t50_f")
    def t50_f_is_not_above_t90(self) -> Breach:
        return _falls("t50", "t90", "f")


class Pitch(model_of(built_in("pitch"), Sample)):
    """A delivery of coal-tar pitch."""

    @rule(blames="volume")
    def volume_is_not_zero(self) -> Breach:
        return pl.col("volume") == 0, message("zero_volume")


_M0, _M1, _M2 = pl.col("sample_mass_g"), pl.col("mass_before_g"), pl.col("mass_after_g")


def _grams(mass: pl.Expr) -> pl.Expr:
    return shown(mass) + " g"


class Oven(model_of(built_in("oven"), Sample)):
    """The weighings of a portion of green coffee, and the label of a reference sample."""

    @rule(blames="sample_mass_g")
    def sample_has_mass(self) -> Breach:
        return _M0 == 0, message("no_sample_mass", value=_grams(_M0))

    @rule(blames="mass_before_g")
    def mass_before_includes_the_sample(self) -> Breach:
        return _M1 < _M0, message("lighter_than_sample", value=_grams(_M1), value2=_grams(_M0))

    @rule(blames="mass_after_g")
    def drying_adds_no_mass(self) -> Breach:
        return _M2 > _M1, message("heavier_when_dry", value=_grams(_M2), value2=_grams(_M1))

    @rule(blames="mass_after_g")
    def drying_leaves_some_sample(self) -> Breach:
        return (
            (_M0 > 0) & ((_M1 - _M2).round(9) >= _M0),
            message("nothing_left_when_dry", value=_grams(_M1 - _M2), value2=_grams(_M0)),
        )

    @rule(blames="expires_on")
    def expiry_follows_preparation(self) -> Breach:
        expiry, preparation = pl.col("expires_on"), pl.col("prepared_on")
        return expiry < preparation, message("expires_before_preparation", day=expiry, day2=preparation)


class Meter(model_of(built_in("meter"))):
    """The description of a coffee moisture meter."""

    @rule(blames="resolution")
    def resolution_is_not_zero(self) -> Breach:
        return pl.col("resolution") == 0, message("zero_resolution")


class Routine(model_of(built_in("routine"), Sample)):
    """A meter's reading of a lot of coffee."""


class Calibration(model_of(built_in("calibration"), Routine)):
    """A meter's reading of a reference sample."""

    @rule(blames="sample_temperature_c")
    def temperature_stage_has_a_temperature(self) -> Breach:
        return (
            (pl.col("stage") == "temperature") & pl.col("sample_temperature_c").is_null(),
            message("stage_needs_temperature"),
        )


MODELS = (Sample, Fuel, Pitch, Oven, Meter, Routine, Calibration)
