"""Quantities, inputs and verdicts in words."""

from reporting.layout.text import Span, Tone, span, styled
from reporting.locales.speech import listed, phrase, say, spoken, term
from reporting.properties import in_use
from transforms.calculation import Calculation
from transforms.judging.control_charts import RULE_WORDS
from transforms.registry import BUILT_IN, CALCULATIONS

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
    phrase("reported"): "plain",
    phrase("met by its alternative"): "good",
}


def english_name(name: str) -> str:
    """Of a quantity or a property. Unless it `has_own_names`, it is a message of the catalogues."""
    if name in QUANTITIES:
        return QUANTITIES[name].description
    column = in_use().catalogue.properties.get(name)
    if column is None:
        return name
    return column.label if _is_the_labs(name) else _FULL_NAMES.get(name, column.label)


def has_own_names(name: str) -> bool:
    """Whether the catalogue of properties names it, and not those of the languages."""
    column, built_in = in_use().catalogue.properties.get(name), BUILT_IN.properties.get(name)
    if column is None or built_in is None:
        return column is not None
    return column.is_further or (column.label, column.persian) != (built_in.label, built_in.persian)


def _is_the_labs(name: str) -> bool:
    built_in = BUILT_IN.properties.get(name)
    return built_in is None or built_in.label != in_use().catalogue.properties[name].label


def name_of(name: str, *, capital: bool = False) -> Span:
    """In the document's language. A name that the lab gave stands as it is written."""
    words = english_name(name)
    if not has_own_names(name):
        return term(words, capital=capital)
    persian = in_use().catalogue.properties[name].persian
    if persian and spoken().code == "fa":
        return span(persian)
    return span(words[:1].upper() + words[1:] if capital and not _is_the_labs(name) else words)


def label(name: str) -> Span:
    return name_of(name, capital=True)


def title_of(calculation: Calculation) -> Span:
    if calculation.is_formula:
        return label(calculation.quantities[0].name)
    return term(calculation.title, capital=True)


def method_name(method: str | None) -> Span:
    """The views say `formula` for a formula that names no test method."""
    return say("formula") if method == "formula" else span(method)


def badge(verdict: str, tone: Tone | None = None) -> Span:
    return styled(tone or _TONES.get(verdict, "bad"), term(verdict))


def input_names(names: str) -> Span:
    """Of a view's comma-separated list."""
    return listed(name_of(name.strip()) for name in names.split(","))


def broken_rules(names: str) -> Span:
    """Of a control chart, as `control_points` lists them."""
    return listed(term(RULE_WORDS.get(name, name)) for name in names.split())
