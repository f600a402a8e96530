"""The methods that Assayline knows."""

from collections.abc import Mapping
from typing import Annotated

from schemas.columns import COLUMNS, FURTHER
from schemas.configuration.errors import ConfigError
from schemas.configuration.settings import Config
from schemas.configuration.specifications import Samples
from schemas.configuration.tables import Known, Number, Switch, between
from transforms.calculation import Calculation
from transforms.catalogue import Catalogue
from transforms.methods.coffee.oven import OVEN
from transforms.methods.coffee.records import METERS, REFERENCE_READINGS
from transforms.methods.coffee.routine import CALIBRATIONS, ROUTINE
from transforms.methods.d2962 import PITCH
from transforms.methods.d3338 import AVIATION_HEAT
from transforms.methods.d3343 import HYDROGEN
from transforms.methods.d4868 import HEAT
from transforms.methods.d4868_from_gross import NET_FROM_GROSS
from transforms.methods.iso4264 import CETANE
from transforms.methods.iso8217 import AROMATICITY, RESIDUAL_ENERGY

_ALL = (
    HEAT,
    NET_FROM_GROSS,
    HYDROGEN,
    PITCH,
    OVEN,
    METERS,
    REFERENCE_READINGS,
    ROUTINE,
    AVIATION_HEAT,
    CETANE,
    RESIDUAL_ENERGY,
    AROMATICITY,
)

CALCULATIONS = {calculation.name: calculation for calculation in _ALL}
DERIVATIONS = (CALIBRATIONS,)
BUILT_IN = Catalogue(COLUMNS, CALCULATIONS, DERIVATIONS, FURTHER)


def switched_on(config: Config) -> list[Calculation]:
    """The calculations that run under this configuration, on all samples or on some."""
    return [each for each in CALCULATIONS.values() if wanted_for(config, each)]


def wanted_for(config: Config, calculation: Calculation) -> list[Samples]:
    """Its samples are those that match any of these.

    They are the ones that `[methods.X]` gives it, and any whose specification or chart needs its result.
    So a limit on cetane index gives no jet fuel a result.
    """
    if calculation.is_formula:
        return [Samples()] if calculation.formula else []
    table, names = config.methods.get(calculation.method, {}), {each.name for each in calculation.quantities}
    formulas = {name: each.formula.names for name, each in config.properties.items() if each.formula}
    while using := {name for name, inputs in formulas.items() if names.intersection(inputs)} - names:
        names |= using
    is_asked_for = "applies_to" in table or not calculation.is_opt_in or not names.isdisjoint(formulas)
    own = [table.get("applies_to", Samples())] if table.get("enabled", is_asked_for) else []
    # A meter's results rest on its calibration, which is made of other samples.
    served = (each.dependent for each in DERIVATIONS if any(one is calculation for one in each.sources))
    if Samples() in own or any(
        wanted_for(config, each) for each in served if each.method == calculation.method
    ):
        return [Samples()]
    return [
        *own,
        *(each.applies_to for each in config.specification if names.intersection(each.limits)),
        *(Samples(sample_id=each.sample_id) for each in config.control if each.property in names),
    ]


def known_keys() -> Known:
    """What the configuration may say of the methods and their results."""
    keys: dict[str, dict[str, object]] = {}
    for calculation in CALCULATIONS.values():
        names = (*calculation.options, *(("r", "R") if calculation.precision else ()))
        keys.setdefault(calculation.method, {}).update(dict.fromkeys(names, Annotated[Number, between(0)]))
        keys[calculation.method] |= {"enabled": Switch, "applies_to": Samples}
    return Known(keys, BUILT_IN.quantities)


def check_limits(methods: Mapping[str, Mapping[str, float]]) -> None:
    """Refuse configured values of r and R that cannot both be true."""
    for calculation in CALCULATIONS.values():
        if calculation.precision:
            options = calculation.options_from(methods)
            if not calculation.precision.levels and ("r" in options) != ("R" in options):
                raise ConfigError(
                    f"[methods.{calculation.method}] must give both r and R, since the method has neither "
                    "built in; an R for a guard band alone goes in the specification's limit"
                )
            for _, r, big_r in calculation.precision.configured(options).levels:
                if not 0 < r <= big_r:
                    raise ConfigError(
                        f"[methods.{calculation.method}] gives r = {r:g} and R = {big_r:g}; "
                        "r must be above zero and no greater than R"
                    )
