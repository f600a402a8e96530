"""What the configuration says of a study's levels, in the units of the views."""

import polars as pl

from schemas.configuration.errors import ConfigError
from schemas.configuration.settings import Config
from schemas.configuration.studies import Study
from transforms.basis import Basis
from transforms.catalogue import Catalogue
from transforms.judging.final_values.calculated import precision_in_use
from transforms.judging.precision import limits_at
from transforms.judging.specified import Property, as_regex, property_named
from transforms.judging.terms import source_of
from transforms.lab_catalogue import catalogue_of

_PROPERTY = pl.col("property")
_STATED = ("stated_value", "stated_uncertainty", "stated_sigma")


def in_studies(values: pl.DataFrame, basis: Basis) -> pl.DataFrame:
    """Each value once for each study that takes it, with the `table_no` of the first table that does."""
    own = (
        values.filter(
            pl.col("sample_id").str.contains(as_regex(table.sample_id)),
            _PROPERTY.is_in(table.properties) | (not table.properties),
        ).with_columns(study=pl.lit(table.name), table_no=pl.lit(number, pl.Int32))
        for number, table in enumerate(basis.config.study)
    )
    number = pl.col("table_no")
    return pl.concat(own).filter(number == number.min().over("study", "sample_id", "property"))


def stated_terms(table: Study, config: Config, catalogue: Catalogue) -> dict[str, list[float | None]]:
    """By property: the assigned value, its U and σ, each where the table gives it."""

    def unit_of(name: str, unit: str | None = None) -> Property:
        own = config.properties.get(name)
        found = property_named(name, unit or (own.unit if own else None), catalogue)
        if found.name != name or found.unit is None or (found.column and found.column.kind != "number"):
            raise ConfigError(f"{name} takes no figure here: it is no number in one unit of its own")
        return found

    for name in table.properties:
        property_named(name, None, catalogue)
    terms: dict[str, list[float | None]] = {}
    for name, given in table.assigned.items():
        unit = unit_of(name, given.unit)
        unit.check_possible("value", given.value)
        uncertainty = given.uncertainty and given.uncertainty * unit.factor
        terms[name] = [(given.value + unit.offset) * unit.factor, uncertainty, None]
    for name, sigma in () if isinstance(table.sigma, str) else table.sigma.items():
        assigned = table.assigned.get(name)
        terms.setdefault(name, [None] * 3)[2] = (
            sigma * unit_of(name, assigned.unit if assigned else None).factor
        )
    return terms


def check_studies(config: Config) -> None:
    """Refuse a property or a figure that a `[[study]]` cannot have."""
    for number, table in enumerate(config.study, start=1):
        try:
            stated_terms(table, config, catalogue_of(config))
        except ConfigError as error:
            raise ConfigError(f"study {number}: {error}") from None


def with_stated_terms(labs: pl.DataFrame, basis: Basis) -> pl.DataFrame:
    tables = basis.config.study
    stated = pl.DataFrame(
        [
            (number, name, *figures)
            for number, table in enumerate(tables)
            for name, figures in stated_terms(table, basis.config, basis.catalogue).items()
        ],
        {"table_no": pl.Int32, "property": pl.String, **dict.fromkeys(_STATED, pl.Float64)},
        orient="row",
    )
    kinds = pl.Series([each.sigma if isinstance(each.sigma, str) else "stated" for each in tables])
    found = labs.join(stated, on=["table_no", "property"], how="left", maintain_order="left")
    return found.with_columns(sigma_kind=pl.lit(kinds).gather("table_no"))


def with_method_precision(rows: pl.DataFrame, level: pl.Expr, basis: Basis) -> pl.DataFrame:
    """Add r and R at a level: those of the `[property]` table, or else of the standard method."""
    names, book, quantities = rows["property"].unique(), basis.terms, basis.catalogue.quantities
    of_methods = {
        name: limits_at(level, precision)
        for name in names
        if name in quantities and (precision := precision_in_use(quantities[name][0], basis))
    }
    for place, (key, kind) in enumerate((("r", "repeatability"), ("big_r", "reproducibility"))):
        sources = {name: book.of_property(name, key) for name in names}
        source = _PROPERTY.replace_strict(sources, default=None, return_dtype=pl.Int32)
        standard = (pl.when(name == _PROPERTY).then(limits[place]) for name, limits in of_methods.items())
        rows = rows.with_columns(source.alias(source_of(key))).with_columns(
            pl.coalesce(book.figure(key, level), *standard).alias(f"method_{kind}")
        )
    return rows
