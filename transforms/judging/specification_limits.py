"""The limits of the configured specifications, and the checks that need the methods to be known."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import polars as pl

from schemas.configuration.errors import ConfigError
from schemas.configuration.settings import Config
from schemas.configuration.specifications import Limit, Samples, Specification
from schemas.configuration.tables import Constant
from schemas.frames import schema_of
from schemas.outcomes import Limits
from transforms.judging.specified import Property, as_regex, property_named
from transforms.registry import check_limits


@dataclass(frozen=True)
class PropertyLimit:
    """One limit of a specification. Both are numbered from 1, in the order of the configuration."""

    specification_no: int
    specification: Specification
    limit_no: int
    property: Property
    stated: Limit


def limits_of(config: Config) -> list[PropertyLimit]:
    limits = []
    for number, specification in enumerate(config.specification, start=1):
        for limit_no, (name, stated) in enumerate(specification.limits.items(), start=1):
            with _told_as(f"specification {number}"):
                limited = property_named(name, stated.unit)
                limited.check_possible("min", stated.min)
                limited.check_possible("max", stated.max)
                if stated.big_r and limited.quantity and limited.quantity.uncertainty_column:
                    raise ConfigError(f"{name} takes no R: its margin is each result's expanded uncertainty")
            limits.append(PropertyLimit(number, specification, limit_no, limited, stated))
    return limits


def limit_table(limits: Sequence[PropertyLimit]) -> pl.DataFrame:
    """The limits as rows. Their figures are in `unit`, which is `factor` times the property's own."""
    rows = [
        {
            "limit_id": number,
            "specification_no": limit.specification_no,
            "specification": limit.specification.name,
            "rule": limit.specification.rule,
            "limit_no": limit.limit_no,
            "property": limit.property.name,
            "method": limit.property.calculation and limit.property.calculation.method,
            "unit": limit.property.unit,
            "factor": limit.property.factor,
            **{name: getattr(limit.stated, name) for name in ("min", "max", "r", "big_r")},
        }
        for number, limit in enumerate(limits)
    ]
    return pl.DataFrame(rows, schema=schema_of(Limits))


def is_among(selections: Sequence[Samples], lab: pl.Expr, default_fuel: Constant | None) -> pl.Expr:
    """Whether a row's sample matches any of them. Any of the sample's rows may give its `fuel_type`."""
    sample_id, fuel_type = pl.col("sample_id"), pl.col("fuel_type")

    def matches(selection: Samples) -> Iterator[pl.Expr]:
        yield pl.lit(True)
        if selection.sample_id:
            yield sample_id.str.contains(as_regex(selection.sample_id))
        if selection.lab:
            yield lab.str.contains(as_regex(selection.lab))
        if selection.fuel_type:
            pattern = as_regex(selection.fuel_type)
            by_default = pl.lit(default_fuel, pl.String).str.contains(pattern)
            yield fuel_type.str.contains(pattern).max().over(sample_id, lab).fill_null(by_default)

    return pl.any_horizontal(pl.all_horizontal(matches(each)) for each in selections)


def check_configuration(config: Config) -> None:
    """Refuse what is wrong with r and R, the specifications or the controls."""
    check_limits(config.methods)
    limits_of(config)
    for name, times in Counter(each.name for each in config.specification).items():
        if times > 1:
            raise ConfigError(f"{times} specifications are named {name!r}; each needs a name of its own")
    for number, control in enumerate(config.control, start=1):
        with _told_as(f"control {number}"):
            charted = property_named(control.property, control.unit)
            charted.check_possible("centre", control.centre)
            if charted.unit is None:
                raise ConfigError(f'{control.property} needs a unit, such as unit = "L"')


@contextmanager
def _told_as(table: str) -> Iterator[None]:
    try:
        yield
    except ConfigError as error:
        raise ConfigError(f"{table}: {error}") from None
