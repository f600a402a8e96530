"""Net heat of combustion from a measured gross heat: ASTM D4868, INSO 19541 §4.2."""

from dataclasses import replace

import polars as pl

from schemas.fields import shown
from schemas.messages import message
from transforms.calculation import Calculation, Context, Options, Quantity, Rule, Step, need
from transforms.methods.d3343 import HYDROGEN
from transforms.methods.d4868 import EDITION
from transforms.rounding import round_half_even
from transforms.scope import cited

_CLAUSE = "D4868, INSO 19541 §4.2"
_MEASURED = pl.col("hydrogen_mass_pct")
_ESTIMATED = _MEASURED.is_null()
_METHANE_HYDROGEN_PCT = 25.2


def net_from_gross(gross: pl.Expr, hydrogen_pct: pl.Expr) -> pl.Expr:
    """Eq. 1: net = gross − 0.2122 H, in MJ/kg, with H in mass %.

    >>> pl.select(net_from_gross(pl.lit(45.5175), pl.lit(12.5)).round(3)).item()
    42.865
    """
    return gross - 0.2122 * hydrogen_pct


def _compute(rows: pl.DataFrame, context: Context) -> pl.DataFrame:
    hydrogen = pl.coalesce(_MEASURED, "hydrogen_unrounded")
    return HYDROGEN.compute(rows, context).with_columns(
        estimated_hydrogen_pct=pl.when(_ESTIMATED).then("hydrogen_unrounded"),
        net_heat_from_gross_unrounded=net_from_gross(pl.col("measured_gross_heat_mj_kg"), hydrogen),
    )


def _rules(options: Options) -> list[Rule]:
    estimate = shown(round_half_even(pl.col("estimated_hydrogen_pct"), 2))
    estimated = message("estimated_hydrogen", value=estimate + " %")
    too_much = message("too_much_hydrogen", value=shown(_MEASURED) + " %", value2=_METHANE_HYDROGEN_PCT)
    return [
        Rule("ESTIMATED_HYDROGEN", "note", _ESTIMATED, cited(estimated, _CLAUSE)),
        Rule("UNUSUAL_INPUT", "warning", _MEASURED > _METHANE_HYDROGEN_PCT, cited(too_much, _CLAUSE)),
        *(replace(rule, when=rule.when & _ESTIMATED) for rule in HYDROGEN.rules(options)),
    ]


NET_FROM_GROSS = Calculation(
    name="net_from_gross",
    method="D4868",
    title="net heat from measured gross heat",
    edition=EDITION,
    needs=(
        need("measured_gross_heat_mj_kg"),
        *(replace(each, unless="hydrogen_mass_pct") for each in HYDROGEN.needs),
    ),
    own=("measured_gross_heat_mj_kg", "hydrogen_mass_pct"),
    optional=("hydrogen_mass_pct",),
    advisory=HYDROGEN.advisory,
    quantities=(Quantity("net_heat_from_gross", "Net heat from the measured gross heat (eq. 1)", "MJ/kg"),),
    steps=(Step("estimated_hydrogen_pct", "The unrounded D3343 estimate, where hydrogen was not measured"),),
    compute=_compute,
    assembles=True,
    rules=_rules,
)
