"""Which calculations a table's columns call for, and which of its rows each one takes."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import polars as pl

from transforms.calculation import Calculation
from transforms.inputs import given
from transforms.registry import CALCULATIONS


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

    def shortfall(self, hints: Mapping[str, str]) -> str:
        """What the table lacks, and what it has in its place."""
        lacks = "; ".join(" or ".join(names) for names in self.missing)
        reasons = dict.fromkeys(hints[name] for names in self.missing for name in names if name in hints)
        because = f" ({'; '.join(reasons)})" if reasons else ""
        return f"{self.calculation.method} {self.calculation.title} lacks {lacks}{because}"


def fits(columns: Collection[str], defaults: Collection[str], hinted: Collection[str] = ()) -> list[Fit]:
    """Every calculation, the best suited first. `hinted` columns are there in a form that cannot be used."""
    found = []
    for calculation in (each for each in CALCULATIONS.values() if not each.is_opt_in):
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


def route(rows: pl.DataFrame, complete: Collection[Fit], defaults: Collection[str]) -> pl.DataFrame:
    """A Boolean column for each calculation: whether it takes the row. Blanks are judged before defaults."""
    own = {fit.calculation.name: _is_meant_for(fit.calculation, rows.columns) for fit in complete}
    takes = dict(own)
    for fit in complete:
        calculation = fit.calculation
        own_needs = [need for need in calculation.needs if set(need.columns) <= set(calculation.own)]
        if all(any(name in defaults for name in need.columns) for need in own_needs):
            # The configuration gives all of its own inputs: it takes what would otherwise be lost.
            takes[calculation.name] |= ~pl.any_horizontal(*own.values()) if fit.has_own else pl.lit(True)
    return rows.with_columns(**{f"to {name}": mask for name, mask in takes.items()}).select(
        pl.col(f"to {name}").alias(name) for name in takes
    )
