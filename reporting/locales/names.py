"""Quantities, inputs and verdicts in words."""

from reporting.layout.text import Span, Tone, styled
from reporting.locales.speech import listed, phrase, term
from schemas.columns import COLUMNS
from transforms.judging.control_charts import RULE_WORDS
from transforms.registry import CALCULATIONS

QUANTITIES = {quantity.name: quantity for each in CALCULATIONS.values() for quantity in each.quantities}
# Where a column's label alone would not tell the basis.
_FULL_NAMES = {
    "density_15c_kg_m3": phrase("density at 15 °C"),
    "viscosity_50c_mm2_s": phrase("viscosity at 50 °C"),
    "sulfur_mass_pct": phrase("sulfur by mass"),
    "water_mass_pct": phrase("water by mass"),
    "ash_mass_pct": phrase("ash by mass"),
    "hydrogen_mass_pct": phrase("hydrogen by mass"),
    "water_vol_pct": phrase("water by volume"),
    "aromatics_vol_pct": phrase("aromatics by volume"),
}
_TONES: dict[str, Tone] = {
    phrase("accepted"): "good",
    phrase("not compared"): "plain",
    phrase("warning"): "warn",
    phrase("no calibration"): "bad",
    phrase("out of scope"): "bad",
    phrase("repeatability exceeded"): "bad",
    phrase("reproducibility exceeded"): "bad",
    phrase("suspect"): "bad",
    phrase("measured"): "plain",
    phrase("of another day"): "plain",
    phrase("met"): "good",
    phrase("exceeded"): "bad",
    phrase("expired"): "bad",
    phrase("pass"): "good",
    phrase("marginal pass"): "warn",
    phrase("marginal fail"): "warn",
    phrase("fail"): "bad",
    phrase("no verdict"): "warn",
}


def english_name(name: str) -> str:
    """Of a quantity or an input column. It is a message of the catalogues."""
    if name in QUANTITIES:
        return QUANTITIES[name].description
    return _FULL_NAMES.get(name) or (COLUMNS[name].label if name in COLUMNS else name)


def label(name: str) -> Span:
    return term(english_name(name), capital=True)


def label_with_unit(name: str) -> Span:
    return listed([label(name), COLUMNS[name].unit])


def badge(verdict: str, tone: Tone | None = None) -> Span:
    return styled(tone or _TONES.get(verdict, "bad"), term(verdict))


def input_names(names: str) -> Span:
    """Of a view's comma-separated list."""
    return listed(term(english_name(name.strip())) for name in names.split(","))


def broken_rules(names: str) -> Span:
    """Of a control chart, as `control_points` lists them."""
    return listed(term(RULE_WORDS.get(name, name)) for name in names.split())
