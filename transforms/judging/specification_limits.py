"""The limits of the configured specifications, and the checks that need the methods to be known."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product

import polars as pl

from schemas.configuration.errors import ConfigError
from schemas.configuration.settings import Config
from schemas.configuration.specifications import Limit, Samples, Specification
from schemas.configuration.tables import Constant
from schemas.frames import schema_of
from schemas.outcomes import Limits
from schemas.spelling import comparable, squash
from transforms.catalogue import Catalogue
from transforms.judging.specified import Property, as_regex, property_named
from transforms.lab_catalogue import catalogue_of
from transforms.registry import check_limits

_TO_JUDGE_BY: dict[str, pl.DataType] = {
    **dict.fromkeys(("low", "high"), pl.Float64()),
    **dict.fromkeys(("is_low_strict", "is_high_strict"), pl.Boolean()),
    "one_of": pl.List(pl.String),
}


@dataclass(frozen=True)
class PropertyLimit:
    """One limit of a specification. Both are numbered from 1, in the order of the configuration."""

    specification_no: int
    specification: Specification
    limit_no: int
    property: Property
    stated: Limit
    # The bounds as numbers, where a class stands for its place among the classes.
    bounds: dict[str, float]


def limits_of(config: Config, catalogue: Catalogue) -> list[PropertyLimit]:
    limits = []
    for number, specification in enumerate(config.specification, start=1):
        for limit_no, (name, stated) in enumerate(specification.limits.items(), start=1):
            with _told_as(f"specification {number}"):
                limited = property_named(name, stated.unit, catalogue)
                bounds = _bounds(stated, limited)
                _check_unit_is_plain(limited, stated.unit, list(bounds.values()))
                if (
                    (stated.big_r or stated.uncertainty)
                    and limited.quantity
                    and limited.quantity.uncertainty_column
                ):
                    raise ConfigError(
                        f"{name} takes no R or U: its margin is each result's expanded uncertainty"
                    )
            limits.append(PropertyLimit(number, specification, limit_no, limited, stated, bounds))
    return limits


def _bounds(stated: Limit, limited: Property) -> dict[str, float]:
    name, kind = limited.name, limited.column.kind if limited.column else "number"
    if kind != "number" and stated.is_of_numbers:
        raise ConfigError(f"{name} is not a number, so its limit takes no unit, r, R, U or rounding")
    if kind == "text" and stated.bounds:
        raise ConfigError(f'{name} is text, so its limit is one_of = ["…"] or report = true')
    if kind == "number" and stated.one_of:
        raise ConfigError(f"{name} is a number, so its limit takes min or max, and not one_of")
    bounds = {}
    for key, bound in stated.bounds.items():
        if kind == "choice":
            # A maximum of 1 admits 1b, and a minimum of 1 admits 1a.
            bounds[key] = float(_places(bound, limited)[key in ("max", "above")])
        elif isinstance(bound, str):
            raise ConfigError(f"{key} of {name} must be a number, not {bound!r}")
        else:
            limited.check_possible(key, bound)
            bounds[key] = bound
    for each in stated.one_of if kind == "choice" else ():
        _places(each, limited)
    for low, high in product({"min", "above"} & {*bounds}, {"max", "below"} & {*bounds}):
        if bounds[low] > bounds[high] or (bounds[low] == bounds[high] and (low, high) != ("min", "max")):
            lower, upper = (f"{key} = {_as_text(stated.bounds[key])}" for key in (low, high))
            raise ConfigError(f"{name} has {lower} above {upper}, which no value can meet")
    return bounds


def _as_text(bound: float | str) -> str:
    return bound if isinstance(bound, str) else f"{bound:g}"


def _places(name: float | str, limited: Property) -> tuple[int, int]:
    assert limited.column
    places = {squash(each): ranks for each, ranks in limited.column.ranks.items()}
    if (key := squash(_as_text(name))) not in places:
        raise ConfigError(
            f"{name!r} is not a class of {limited.name}, which has {', '.join(limited.column.choices)}"
        )
    return places[key]


def _check_unit_is_plain(limited: Property, unit: str | None, figures: Sequence[float]) -> None:
    """With no unit, a figure is in the catalogue's. That is plain of 0.3 % of sulfur, but not of 10 %."""
    column = limited.column
    if unit is None and column and column.stated_unit not in (None, column.unit):
        is_plain = column.unit == "%" and all(figure < 1 for figure in figures)
        if figures and not is_plain:
            raise ConfigError(
                f'{limited.name} needs unit = "{column.stated_unit}" or unit = "{column.unit}": '
                f"its [property] table has the one, and its name the other"
            )


def _in_words(limit: PropertyLimit) -> str | None:
    stated = limit.stated
    if stated.report or stated.one_of:
        return " or ".join(stated.one_of) or "report"
    is_class = limit.property.column and limit.property.column.kind == "choice"
    return ", ".join(f"{key} {_as_text(bound)}" for key, bound in stated.bounds.items()) if is_class else None


def _admitted(limit: PropertyLimit) -> list[str] | None:
    """The texts that a `one_of` admits. A whole class admits its parts, and a text its other spellings."""
    texts, column = list(limit.stated.one_of), limit.property.column
    if texts and column and column.kind == "choice":
        places = {
            place
            for each in texts
            for place in range(_places(each, limit.property)[0], _places(each, limit.property)[1] + 1)
        }
        texts = [name for name, (best, worst) in column.ranks.items() if places >= {*range(best, worst + 1)}]
    if texts and column and column.kind == "text" and column.spellings:
        spelt, meant = (_comparable(each) for each in zip(*column.spellings, strict=True))
        means = dict(zip(spelt, meant, strict=True))
        admitted = {means.get(each, each) for each in _comparable(texts)}
        texts = sorted({*admitted, *(each for each in spelt if means[each] in admitted)})
    return _comparable(texts) if texts else None


def _comparable(texts: Sequence[str]) -> list[str]:
    return pl.select(comparable(pl.lit(pl.Series(texts)))).to_series().to_list()


def limit_table(limits: Sequence[PropertyLimit]) -> pl.DataFrame:
    """The limits as rows. Their figures are in `unit`, which is `factor` times the property's own.

    Beside the stored columns, `low` and `high` are the bounds of any form, and `one_of` the admitted texts.
    """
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
            "offset": limit.property.offset,
            **({} if _in_words(limit) else limit.bounds),
            "requirement": _in_words(limit),
            "either_no": next(
                (
                    no
                    for no, each in enumerate(limit.specification.any_of)
                    if [*limit.specification.limits][limit.limit_no - 1] in each
                ),
                None,
            ),
            "low": limit.bounds.get("min", limit.bounds.get("above")),
            "high": limit.bounds.get("max", limit.bounds.get("below")),
            "is_low_strict": "above" in limit.bounds,
            "is_high_strict": "below" in limit.bounds,
            "one_of": _admitted(limit),
        }
        for number, limit in enumerate(limits)
    ]
    return pl.DataFrame(rows, schema={**schema_of(Limits), **_TO_JUDGE_BY})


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
    """Refuse what is wrong with r and R, the formulas, the specifications or the controls."""
    check_limits(config.options)
    catalogue = catalogue_of(config)
    limits_of(config, catalogue)
    for name, times in Counter(each.name for each in config.specification).items():
        if times > 1:
            raise ConfigError(f"{times} specifications are named {name!r}; each needs a name of its own")
    for number, control in enumerate(config.control, start=1):
        with _told_as(f"control {number}"):
            charted = property_named(control.property, control.unit, catalogue)
            if charted.column and charted.column.kind != "number":
                raise ConfigError(f"{control.property} is not a number, so it cannot be charted")
            _check_unit_is_plain(charted, control.unit, [control.centre] if control.centre else [])
            charted.check_possible("centre", control.centre)
            if charted.unit is None:
                raise ConfigError(f'{control.property} needs a unit, such as unit = "L"')


@contextmanager
def _told_as(table: str) -> Iterator[None]:
    try:
        yield
    except ConfigError as error:
        raise ConfigError(f"{table}: {error}") from None
