"""The methods that Assayline knows."""

from collections.abc import Mapping

from schemas.settings import ConfigError
from transforms.coffee.oven import OVEN
from transforms.coffee.records import METERS, REFERENCE_READINGS
from transforms.coffee.routine import CALIBRATIONS, ROUTINE
from transforms.d2962 import PITCH
from transforms.d3343 import HYDROGEN
from transforms.d4868 import HEAT
from transforms.d4868_from_gross import NET_FROM_GROSS

_ALL = (
    HEAT,
    NET_FROM_GROSS,
    HYDROGEN,
    PITCH,
    OVEN,
    METERS,
    REFERENCE_READINGS,
    ROUTINE,
)

CALCULATIONS = {calculation.name: calculation for calculation in _ALL}
DERIVATIONS = (CALIBRATIONS,)


def method_options() -> dict[str, set[str]]:
    """The keys that each `[methods.X]` table of the configuration may hold."""
    options: dict[str, set[str]] = {}
    for calculation in CALCULATIONS.values():
        limits = ("r", "R") if calculation.precision else ()
        options.setdefault(calculation.method, set()).update(calculation.options, limits)
    return options


def check_limits(methods: Mapping[str, Mapping[str, float]]) -> None:
    """Refuse configured values of r and R that cannot both be true."""
    for calculation in CALCULATIONS.values():
        if calculation.precision:
            for _, r, big_r in calculation.precision.configured(calculation.options_from(methods)).levels:
                if not 0 < r <= big_r:
                    raise ConfigError(
                        f"[methods.{calculation.method}] gives r = {r:g} and R = {big_r:g}; "
                        "r must be above zero and no greater than R"
                    )
