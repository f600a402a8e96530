"""Which calculations a table's columns call for, and which of its rows each one takes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from transforms.calculation import Calculation
from transforms.catalogue import DELIVERY, DELIVERY_TEMPERATURES, Catalogue
from transforms.converting import DENSITY_FORMS, SOURCES, awaits_density
from transforms.inputs import given


@dataclass(frozen=True)
class Fit:
    """How well a table suits one calculation."""

    calculation: Calculation
    missing: tuple[tuple[str, ...], ...]
    has_own: bool
    present: int

    @property
    def is_near_miss(self) -> bool:
        return bool(self.missing) and self.has_own and self.present >= len(self.missing)

    def has_most(self, hinted: Collection[str]) -> bool:
        """Whether most of its inputs are there, if only in a form that cannot be used."""
        lacking = [names for names in self.missing if not any(name in hinted for name in names)]
        return 2 * len(lacking) < len(self.missing) + self.present

    def shortfall(self, hints: Mapping[str, str], *, alternatives: bool = True) -> str:
        """What the table lacks, and what it has in its place."""
        lacks = "; ".join(" or ".join(names if alternatives else names[:1]) for names in self.missing)
        reasons = dict.fromkeys(hints[name] for names in self.missing for name in names if name in hints)
        because = f" ({'; '.join(reasons)})" if reasons else ""
        return f"{self.calculation.method} {self.calculation.title} lacks {lacks}{because}"


def fits(
    columns: Collection[str], catalogue: Catalogue, defaults: Collection[str], hinted: Collection[str] = ()
) -> list[Fit]:
    """Every calculation, the best suited first. `hinted` columns are there in a form that cannot be used."""
    found = []
    for calculation in catalogue.of_rows:
        missing: dict[tuple[str, ...], None] = {}
        for need in calculation.all_needs:
            if not {*need.columns, need.unless}.intersection((*columns, *defaults)):
                missing[(need.unless,) if need.unless else need.columns] = None
        present = sum(any(name in columns for name in need.columns) for need in calculation.needs)
        has_own = any(name in columns or name in hinted for name in calculation.own)
        found.append(Fit(calculation, tuple(missing), has_own, present))
    return sorted(found, key=lambda fit: (not fit.has_own, len(fit.missing) - fit.present))


def _is_meant_for(calculation: Calculation, columns: Collection[str]) -> pl.Expr:
    has_own, foreign = given(calculation.own, columns), calculation.foreign
    return has_own & ~given(foreign, columns) if foreign and foreign[0] in columns else has_own


def route(
    rows: pl.DataFrame, columns: Collection[str], catalogue: Catalogue, defaults: Collection[str]
) -> pl.DataFrame:
    """A Boolean column for each calculation that a table's `columns` serve: whether it takes the row.

    Blanks are judged before defaults.
    """
    complete = [fit for fit in fits(columns, catalogue, defaults) if not fit.missing]
    own = {fit.calculation.name: _is_meant_for(fit.calculation, rows.columns) for fit in complete}
    takes = dict(own)
    for fit in complete:
        calculation = fit.calculation
        own_needs = [need for need in calculation.needs if set(need.columns) <= set(calculation.own)]
        if all(any(name in defaults for name in need.columns) for need in own_needs):
            # The configuration gives all of its own inputs: it takes what would otherwise be lost.
            takes[calculation.name] |= ~pl.any_horizontal(*own.values()) if fit.has_own else pl.lit(True)
    # A content by volume waits for a measured density. Without a default, the row is rejected for its blank.
    for fit in complete if {*defaults} & {*DENSITY_FORMS} else ():
        for name in fit.calculation.inputs:
            takes[fit.calculation.name] &= ~awaits_density(name, rows.columns)
    return rows.with_columns(**{f"to {name}": mask for name, mask in takes.items()}).select(
        pl.col(f"to {name}").alias(name) for name in takes
    )


def observed(
    columns: Collection[str], suitability: Sequence[Fit], catalogue: Catalogue, defaults: Collection[str]
) -> list[str]:
    """The columns of a table whose values are observations. Without any, only a complete test can use it."""
    if "sample_id" not in columns:
        return []
    complete = [fit.calculation for fit in suitability if not fit.missing]
    found = [name for name in catalogue.determined if name in columns]
    fuels = (each for each in catalogue.assembled if not each.looks_up)
    is_fuel = any(name in found for each in fuels for name in catalogue.own_properties(each))
    if not complete and not is_fuel:
        if any(fit.is_near_miss and not fit.calculation.assembles for fit in suitability):
            return []
        companions = (["volume_unit"], DELIVERY_TEMPERATURES)
        if DELIVERY in found and not all({*names} & {*columns, *defaults} for names in companions):
            return []  # No other file can give a volume its unit or temperature.
    # Beside a fuel's own inputs, a volume is the titrator's or the tank's.
    is_delivery = any(each.looks_up for each in complete) or not (is_fuel or complete)
    if DELIVERY in found and is_delivery:
        found += [name for name in DELIVERY_TEMPERATURES if name in columns]
    others = (name for each in complete if not each.assembles for name in catalogue.properties_of(each))
    found += [name for name in others if name in columns and name not in SOURCES]
    return [name for name in dict.fromkeys(found) if name != DELIVERY or is_delivery]
