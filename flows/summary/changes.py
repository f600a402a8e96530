"""What a run changed in what was already there: the difference between the earlier outcomes and the new."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, field

import polars as pl

from schemas.facts import Facts
from schemas.outcomes import Rejections
from transforms.basis import Earlier, Outcomes
from transforms.calculation import Calculation
from transforms.catalogue import Catalogue
from transforms.counting.lines import with_columns_of
from transforms.judging.precision import KINDS, exceeds

_MOST_LISTED = 50
_ID = pl.col("result_id")


@dataclass
class Changes:
    """Full counts, and the first changes as (method, quantity, sample, lab, what, before, after)."""

    results_ended: int = 0
    results_recomputed: int = 0
    measurements_rejected: int = 0
    verdicts: int = 0
    missing_from_source: int = 0
    listed: list[tuple[str | None, ...]] = field(default_factory=list)
    # New determinations outside complete rows, and new values of further properties.
    singles: int = 0
    further_values: int = 0
    # Tests that came again and stay retracted, and tests of a retracted file that another file gives too.
    repeats_of_retracted: int = 0
    kept_despite_retraction: int = 0

    @contextmanager
    def undone_on_error(self) -> Iterator[None]:
        """For work that is rolled back and may be done again."""
        before = deepcopy(vars(self))
        try:
            yield
        except Exception:
            vars(self).update(before)
            raise

    def note(self, facts: Facts, earlier: Earlier, outcomes: Outcomes, catalogue: Catalogue) -> None:
        is_news = pl.col("line_id") >= earlier.first_new_line
        is_input = outcomes.singles.filter(pl.col("test_id") >= earlier.first_new_line)["property"].is_in(
            catalogue.determined
        )
        self.singles += int(is_input.sum())
        self.further_values += int((~is_input).sum())
        self.repeats_of_retracted += outcomes.retracted_lines.filter(is_news, "is_repeat").height
        self.kept_despite_retraction += outcomes.retracted_lines.filter("is_kept").height
        assembled = outcomes.tables[Rejections].filter("is_assembled")
        self.measurements_rejected += assembled.join(
            earlier.rejections, on=["file_id", "source_row"], how="anti"
        ).height
        for name, calculation in catalogue.calculations.items():
            endings = outcomes.endings.filter(calculation=name)
            recomputed = endings.filter(pl.col("successor_id").is_not_null() | pl.col("is_rejected"))
            self.results_recomputed += recomputed.height * len(calculation.quantities)
            self.results_ended += (endings.height - recomputed.height) * len(calculation.quantities)
            self.measurements_rejected += int(endings["is_rejected"].sum())
            if (before := earlier.results.get(name)) is not None:
                before = before.with_columns(lab=pl.lit(facts.testers["lab"]).gather("lab_no"))
                after = outcomes.results.get(name, before.clear())
                self._list_recomputed(
                    calculation, before.join(recomputed, on="result_id", maintain_order="left"), after
                )
                self._list_verdicts(calculation, before.filter(earlier.published_below > _ID), after)

    def _list_recomputed(self, calculation: Calculation, before: pl.DataFrame, after: pl.DataFrame) -> None:
        for name, column in ((each.name, each.column) for each in calculation.quantities if before.height):
            values = after.select(successor_id=_ID, after=column)
            rows = before.join(values, on="successor_id", how="left", maintain_order="left").with_columns(
                before=column
            )
            what = (
                pl.when("is_rejected")
                .then(pl.lit("rejected"))
                .when(pl.col("before").ne_missing(pl.col("after")))
                .then(pl.lit("value"))
                .otherwise(pl.lit("flags or inputs"))
            )
            self._list(calculation, name, rows.with_columns(what=what))

    def _list_verdicts(self, calculation: Calculation, before: pl.DataFrame, after: pl.DataFrame) -> None:
        columns = {
            (each.name, kind): exceeds(each.column, kind) for each in calculation.quantities for kind in KINDS
        }
        after = with_columns_of(after, dict.fromkeys(columns.values(), pl.Boolean()))
        before, after = (rows.filter(pl.col("end_reason").is_null()) for rows in (before, after))
        both = before.join(
            after.select(_ID, *columns.values()), on="result_id", suffix=" after", maintain_order="left"
        )
        for (name, kind), column in columns.items():
            old, new = pl.col(column), pl.col(f"{column} after")
            changed = both.filter(old.ne_missing(new))
            self.verdicts += changed.height
            self._list(
                calculation,
                name,
                changed.with_columns(what=pl.lit(kind), before=_verdict(old), after=_verdict(new)),
            )

    def _list(self, calculation: Calculation, quantity: str, rows: pl.DataFrame) -> None:
        first = rows.head(_MOST_LISTED - len(self.listed))
        first = first.select("sample_id", "lab", "what", pl.col("before", "after").cast(pl.String))
        self.listed += [(calculation.method, quantity, *row) for row in first.rows()]


def _verdict(is_exceeded: pl.Expr) -> pl.Expr:
    return is_exceeded.replace_strict({True: "exceeded", False: "passed"}, default="not judged")
