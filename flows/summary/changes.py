"""What a run changed in results that were already there."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, field

import polars as pl

from transforms.calculation import Calculation
from warehouse.tables import judgements
from warehouse.tables.measurements import Measurements

_MOST_LISTED = 50
_KINDS = ("repeatability", "reproducibility")


@dataclass
class Changes:
    """Full counts, and the first changes as (method, quantity, sample, lab, what, before, after)."""

    results_ended: int = 0
    results_recomputed: int = 0
    measurements_rejected: int = 0
    verdicts: int = 0
    missing_from_source: int = 0
    listed: list[tuple[str | None, ...]] = field(default_factory=list)

    @contextmanager
    def undone_on_error(self) -> Iterator[None]:
        """For work that is rolled back and may be done again."""
        before = deepcopy(vars(self))
        try:
            yield
        except Exception:
            vars(self).update(before)
            raise

    def note_recomputed(
        self, store: Measurements, before: pl.DataFrame, after: pl.DataFrame, current: pl.Series
    ) -> None:
        """`before` and `after` are the same rows, of which those with the ids `current` had results."""
        if before.is_empty():
            return
        is_shown = before["measurement_id"].is_in(current.implode()) | before["fault"].is_not_null()
        before, after = before.filter(is_shown), after.filter(is_shown)
        self.results_recomputed += before.height * len(store.calculation.quantities)
        self.measurements_rejected += after["fault"].count()
        labs = judgements.testers(store.connection)["lab"]
        for quantity in store.calculation.quantities:
            old, new = (pl.lit(rows[quantity.name]) for rows in (before, after))
            what = (
                pl.when(pl.lit(after["fault"]).is_not_null())
                .then(pl.lit("rejected"))
                .when(old.ne_missing(new))
                .then(pl.lit("value"))
                .otherwise(pl.lit("flags or inputs"))
            )
            rows = before.select("tester_id", sample="sample_id", what=what, before=old, after=new)
            self._list(store.calculation, quantity.name, rows, labs)

    def note_verdicts(
        self,
        calculation: Calculation,
        rows: pl.DataFrame,
        labs: pl.Series,
        before: pl.DataFrame,
        after: pl.DataFrame,
    ) -> None:
        if rows.is_empty():
            return
        both = (
            rows.select("measurement_id", "sample", "tester_id")
            .join(before, on="measurement_id", how="left", maintain_order="left")
            .join(after, on="measurement_id", how="left", suffix="_after", maintain_order="left")
        )
        for quantity_no, quantity in enumerate(calculation.quantities):
            for kind in _KINDS:
                old, new = (pl.col(f"{kind}_strays{end}") & (1 << quantity_no) > 0 for end in ("", "_after"))
                changed = both.filter(old.ne_missing(new))
                self.verdicts += changed.height
                changed = changed.with_columns(what=pl.lit(kind), before=_verdict(old), after=_verdict(new))
                self._list(calculation, quantity.name, changed, labs)

    def _list(self, calculation: Calculation, quantity: str, rows: pl.DataFrame, labs: pl.Series) -> None:
        first = rows.head(_MOST_LISTED - len(self.listed)).select(
            "sample", pl.lit(labs).gather("tester_id"), "what", pl.col("before", "after").cast(pl.String)
        )
        self.listed += [(calculation.method, quantity, *row) for row in first.rows()]


def _verdict(exceeds: pl.Expr) -> pl.Expr:
    return exceeds.replace_strict({True: "exceeded", False: "passed"}, default="not judged")
