"""r, R and an uncertainty, each of which may depend on the level x of the property."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import polars as pl
from pydantic import PlainValidator

from schemas.configuration.tables import refusal, wrong
from schemas.formulas import Formula, FormulaError

_FORMS = (
    'a number above zero, a formula such as "0.029 * x", or a list such as [{ up_to = 0.079, value = 0.003 }]'
)


@dataclass(frozen=True)
class Level:
    """Each step holds up to its bound, inclusive. Beyond the last there is no figure."""

    steps: tuple[tuple[float, float | Formula], ...]

    @property
    def constant(self) -> float | None:
        (bound, figure), *others = self.steps
        return figure if isinstance(figure, float) and bound == math.inf and not others else None

    def at(self, level: pl.Expr) -> pl.Expr:
        """Null where it gives nothing above zero."""
        figure = pl.lit(None, pl.Float64)
        for bound, step in reversed(self.steps):
            own = step.of(lambda _name: level) if isinstance(step, Formula) else pl.lit(step)
            figure = pl.when(level.round(9) <= bound).then(own).otherwise(figure)
        return figure.clip(lower_bound=0).replace(0, None)


def parsed_formula(text: object) -> Formula:
    if not isinstance(text, str):
        raise wrong("a formula in quotes")
    try:
        return Formula.parsed(text)
    except FormulaError as error:
        raise refusal(f"<key> in <table>: {error}") from None


def _is_number(value: object) -> bool:
    return type(value) in (int, float) and math.isfinite(value)  # type: ignore[arg-type]


def _figure(given: Any) -> float | Formula:  # noqa: ANN401
    if isinstance(given, str):
        parsed = parsed_formula(given)
        for name in (name for name in parsed.names if name != "x"):
            raise refusal(f"<key> in <table>: {parsed.error_at(name, 'the only name here is x, the level')}")
        return parsed
    if not _is_number(given):
        raise wrong(_FORMS)
    if given <= 0:
        raise wrong("above zero")
    return float(given)


def _level(given: object) -> Level:
    if not isinstance(given, list):
        return Level(((math.inf, _figure(given)),))
    if not given or not all(isinstance(step, dict) and {*step} - {"up_to"} == {"value"} for step in given):
        raise wrong(_FORMS)
    if not all(_is_number(step.get("up_to", 0)) for step in given):
        raise wrong(_FORMS)
    bounds = [float(step.get("up_to", math.inf)) for step in given]
    if bounds != sorted(set(bounds)):
        raise refusal("<key> in <table> needs an up_to in each step but the last, and they must rise")
    return Level(tuple(zip(bounds, (_figure(step["value"]) for step in given), strict=True)))


ByLevel = Annotated[Level, PlainValidator(_level)]
