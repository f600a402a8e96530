"""Hydrogen content of aviation fuels: ASTM D3343, INSO 20664."""

import polars as pl

from schemas.messages import coded, message
from transforms.calculation import Calculation, Context, Options, Precision, Quantity, Rule, Step, need
from transforms.methods.conversions import fahrenheit
from transforms.methods.fuel_inputs import DISTILLATION, DISTILLATION_COLUMNS, POINTS, in_celsius
from transforms.methods.fuel_types import fuel_type_rules, with_fuel_family
from transforms.scope import beyond, cited

_SCOPE = "D3343, INSO 20664 §1"
_EXCLUDED = ("non-hydrocarbon fuel", "crude oil", "residual fuel", "gasoline", "pure hydrocarbon")
# Table 2, each equation in its own units: (equations, label, column, unit, mean, standard deviation).
_FITTED = (
    ((1, 2), "aromatics", "aromatics_vol_pct", "%", 14.1, 21.6),
    ((1,), "API gravity", "api_gravity", "°API", 49.1, 12.4),
    ((1,), "mean distillation point", "mean_distillation_f", "°F", 352, 96),
    ((2,), "density", "density_15c_kg_m3", "kg/m³", 783, 54),
    ((2,), "mean distillation point", "mean_distillation_c", "°C", 178, 53),
)


def hydrogen_from_api(g: pl.Expr, a: pl.Expr, v: pl.Expr) -> pl.Expr:
    """Eq. 1: mass % from API gravity g, aromatics a in volume %, and mean distillation point v in °F.

    >>> pl.select(hydrogen_from_api(pl.lit(44), pl.lit(12), pl.lit(400)).round(2)).item()
    13.93
    """
    return 0.06317 * g - 0.041089 * a + 0.000072135 * a * v + 0.00005684 * g * v - 0.0004960 * g * a + 10.56


def hydrogen_from_density(d: pl.Expr, a: pl.Expr, t: pl.Expr) -> pl.Expr:
    """Eq. 2: mass % from density d in kg/m³, aromatics a in volume %, and mean distillation point t in °C.

    >>> pl.select(hydrogen_from_density(pl.lit(805.9), pl.lit(12), pl.lit(205)).round(2)).item()
    13.94
    """
    return (9201.2 + 14.49 * t - 70.22 * a) / d + 0.02652 * a + 0.0001298 * a * t - 0.01347 * t + 2.003


def _in_fahrenheit(point: str) -> pl.Expr:
    return pl.coalesce(fahrenheit(pl.col(f"{point}_c")), f"{point}_f")


def _compute(rows: pl.DataFrame, _context: Context) -> pl.DataFrame:
    density, aromatics = pl.col("density_15c_kg_m3"), pl.col("aromatics_vol_pct")
    return (
        with_fuel_family(rows)
        .with_columns(
            equation=pl.when(density.is_null()).then(1).otherwise(2).cast(pl.Int8),
            mean_distillation_c=pl.sum_horizontal(map(in_celsius, POINTS), ignore_nulls=False) / 3,
            mean_distillation_f=pl.sum_horizontal(map(_in_fahrenheit, POINTS), ignore_nulls=False) / 3,
        )
        .with_columns(
            hydrogen_unrounded=pl.coalesce(
                hydrogen_from_density(density, aromatics, pl.col("mean_distillation_c")),
                hydrogen_from_api(pl.col("api_gravity"), aromatics, pl.col("mean_distillation_f")),
            )
        )
    )


def fitted_range(name: str, deviations: int = 2) -> tuple[float, float]:
    """So many standard deviations around the mean of table 2. Two are the method's scope."""
    mean, deviation = next(entry[4:] for entry in _FITTED if entry[2] == name)
    return round(mean - deviations * deviation, 1), round(mean + deviations * deviation, 1)


def _rules(_options: Options) -> list[Rule]:
    rules = [
        *fuel_type_rules(_EXCLUDED, _SCOPE),
        Rule(
            "REDUCED_ACCURACY",
            "note",
            pl.col("fuel_family").is_in(["diesel", "kerosine"]),
            cited(message("not_aviation_fuel", text=pl.col("fuel_type")), "D3343, INSO 20664 §6.2"),
        ),
    ]
    source = coded("clause_and_table", standard=_SCOPE, table=2)
    for equations, label, name, unit, _, _ in _FITTED:
        applies = pl.col("equation").is_in(equations)
        (past_one, one), (past_two, two) = (
            beyond(label, pl.col(name), unit, *fitted_range(name, deviations)) for deviations in (1, 2)
        )
        far, near = message("two_deviations", message=two), message("one_deviation", message=one)
        rules += [
            Rule("OUT_OF_SCOPE", "warning", applies & past_two, cited(far, source)),
            Rule("REDUCED_ACCURACY", "warning", applies & past_one & ~past_two, cited(near, source)),
        ]
    return rules


HYDROGEN = Calculation(
    name="hydrogen",
    method="D3343",
    title="hydrogen content",
    edition="ASTM D3343:2015, INSO 20664:2016",
    needs=(
        need("density_15c_kg_m3", "api_gravity"),
        need("aromatics_vol_pct"),
        *DISTILLATION,
    ),
    own=DISTILLATION_COLUMNS,
    advisory=("fuel_type",),
    quantities=(Quantity("hydrogen", "Hydrogen content by mass", "%"),),
    steps=(
        Step("equation", "1 from API gravity, 2 from density", pl.Int8()),
        Step("mean_distillation_c", "Mean of T10, T50 and T90, °C"),
    ),
    compute=_compute,
    rules=_rules,
    precision=Precision(((0, 0.03, 0.10),), "D3343, INSO 20664 §6.1"),
    assembles=True,
    view="hydrogen_content",
)
