"""Volume of coal-tar pitch at the standard temperature: ASTM D2962, INSO 17577."""

import polars as pl

from schemas.fields import shown
from schemas.messages import message
from transforms.calculation import Calculation, Context, Options, Quantity, Rule, Step, need
from transforms.methods.conversions import celsius
from transforms.rounding import decimals_for, denoised
from transforms.scope import cited, in_table, outside_range

_STANDARD = "D2962, INSO 17577"
LIGHTEST, HEAVIEST, _ROW_STEP = 1.160, 1.340, 0.010
# Table 1, millionths per degree, by relative density. The uneven steps are the standard's, and the
# second row is not 1.8 times the first.
_PER_F = (345, 340, 330, 325, 320, 315, 310, 305, 300, 295, 290, 285, 280, 275, 270, 265, 260, 255, 250)
_PER_C = (620, 610, 600, 590, 580, 570, 565, 555, 545, 535, 525, 520, 510, 500, 490, 480, 470, 460, 450)

_IN_F, _IN_C = pl.col("temperature_f"), pl.col("temperature_c")


def corrected_volume(volume: pl.Expr, coefficient: pl.Expr, degrees_above_standard: pl.Expr) -> pl.Expr:
    """§4.5: with A = 1 + coefficient × |t − standard|, volume / A above 60 °F (15.6 °C), volume × A below.

    >>> round(pl.select(corrected_volume(pl.lit(95_000), pl.lit(280e-6), pl.lit(350 - 60))).item())
    87865
    """
    factor = 1 + coefficient * degrees_above_standard.abs()
    return pl.when(degrees_above_standard > 0).then(volume / factor).otherwise(volume * factor)


def _coefficient(column: tuple[int, ...]) -> pl.Expr:
    """The table's value, interpolated between rows, and null outside them."""
    position = denoised((pl.col("relative_density") - LIGHTEST) / _ROW_STEP)
    row = position.floor().clip(0, len(column) - 2).cast(pl.Int32)
    values = pl.lit(pl.Series(column))
    lower, upper = values.gather(row), values.gather(row + 1)
    interpolated = (lower + (upper - lower) * (position - row)) * 1e-6
    return pl.when(position.is_between(0, len(column) - 1)).then(interpolated.round(15))


def _compute(rows: pl.DataFrame, _context: Context) -> pl.DataFrame:
    coefficient, degrees = pl.col("expansion_per_degree"), pl.coalesce(_IN_F - 60, _IN_C - 15.6)
    return (
        rows.with_columns(
            expansion_per_degree=pl.when(_IN_F.is_not_null())
            .then(_coefficient(_PER_F))
            .otherwise(_coefficient(_PER_C))
        )
        .with_columns(
            correction_factor=(1 + coefficient * degrees.abs()).round(14),
            corrected_volume_unrounded=corrected_volume(pl.col("volume"), coefficient, degrees),
        )
        .with_columns(volume_decimals=decimals_for(pl.col("corrected_volume_unrounded"), 5))
    )


def _rules(_options: Options) -> list[Rule]:
    clause = in_table(_STANDARD, "1")
    differ = message("scales_differ", value=shown(_IN_F) + " °F", value2=shown(_IN_C) + " °C")
    return [
        outside_range("relative density", pl.col("relative_density"), "", LIGHTEST, HEAVIEST, clause),
        Rule(
            "UNUSUAL_INPUT", "warning", (celsius(_IN_F) - _IN_C).abs() > 1, cited(differ, f"{_STANDARD} §4.5")
        ),
    ]


PITCH = Calculation(
    name="pitch",
    method="D2962",
    title="pitch volume",
    edition="ASTM D2962:2010, INSO 17577:2012",
    needs=(
        need("relative_density"),
        need("volume"),
        need("volume_unit"),
        need("temperature_f", "temperature_c"),
    ),
    own=("volume", "volume_unit", "temperature_f", "temperature_c"),
    quantities=(
        Quantity(
            "corrected_volume",
            "Volume at 60 °F or 15.6 °C",
            unit_column="volume_unit",
            decimals_column="volume_decimals",
        ),
    ),
    steps=(
        Step("expansion_per_degree", "Coefficient of table 1, per degree of the scale that was given"),
        Step("correction_factor", "A of §4.5"),
        Step("volume_decimals", "Decimal places to which the volume is reported", pl.Int8()),
    ),
    compute=_compute,
    rules=_rules,
    assembles=True,
    looks_up=("relative_density",),
    view="pitch_volume",
)
