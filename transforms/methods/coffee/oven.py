"""Moisture of green coffee by oven: ISO 6673, as annex A.2 of ISO 24115 (INSO 16887) applies it."""

import polars as pl

from schemas.fields import shown
from schemas.messages import message
from transforms.calculation import Calculation, Context, Options, Precision, Quantity, Rule, need
from transforms.rounding import denoised
from transforms.scope import cited, in_table, outside_range

VALIDATED_PCT = (8.5, 13.5)
_WEIGHING_TOLERANCE_G = 0.005

_M0, _M1, _M2 = pl.col("sample_mass_g"), pl.col("mass_before_g"), pl.col("mass_after_g")


def oven_moisture(sample_mass: pl.Expr, mass_before: pl.Expr, mass_after: pl.Expr) -> pl.Expr:
    """w = (m1 − m2) / m0 × 100, in mass %; validated from 8.5 to 13.5.

    >>> pl.select(oven_moisture(pl.lit(10.0775), pl.lit(83.2864), pl.lit(82.3956)).round(2)).item()
    8.84
    """
    return denoised(mass_before - mass_after) / sample_mass * 100


def _compute(rows: pl.DataFrame, _context: Context) -> pl.DataFrame:
    return rows.with_columns(oven_moisture_unrounded=oven_moisture(_M0, _M1, _M2))


def _rules(_options: Options) -> list[Rule]:
    parts = pl.col("dish_mass_g") + pl.col("lid_mass_g") + _M0
    differ = message(
        "weighings_differ",
        value=shown(_M1) + " g",
        value2=shown(parts) + " g",
        value3=f"{_WEIGHING_TOLERANCE_G} g",
    )
    return [
        outside_range("moisture", pl.col("oven_moisture"), "%", *VALIDATED_PCT, "ISO 6673, INSO 16887 A.1.5"),
        Rule(
            "UNUSUAL_INPUT",
            "warning",
            denoised(_M1 - parts).abs() > _WEIGHING_TOLERANCE_G,
            cited(differ, in_table("ISO 6673, INSO 16887", "A.1")),
        ),
    ]


OVEN = Calculation(
    name="oven",
    method="ISO6673",
    title="coffee moisture by oven",
    edition="ISO 6673:2003, as in ISO 24115:2012 and INSO 16887:2013 annex A",
    needs=(need("sample_mass_g"), need("mass_before_g"), need("mass_after_g")),
    own=("sample_mass_g", "mass_before_g", "mass_after_g"),
    optional=("prepared_on", "expires_on"),
    advisory=("dish_mass_g", "lid_mass_g", "species", "decaffeinated"),
    quantities=(Quantity("oven_moisture", "Loss in mass on drying", "%"),),
    compute=_compute,
    rules=_rules,
    precision=Precision(
        (
            (9.37, 0.39, 0.48),
            (10.52, 0.28, 0.39),
            (11.42, 0.17, 0.36),
            (12.53, 0.22, 0.36),
            (13.52, 0.31, 0.34),
        ),
        "ISO 6673, INSO 16887 table C.2",
        local_samples_in="reference_readings",
    ),
)
