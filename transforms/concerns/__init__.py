"""What needs a person among the outcomes of some samples. A concern becomes an item of the view `attention`.

Concerns that belong to no sample's outcomes, such as a rejected file, are in `flows.stages.review`.
"""

import polars as pl

from schemas.frames import Frame, empty
from schemas.outcomes import Concerns
from transforms.basis import Basis
from transforms.calculating import Calculated
from transforms.concerns.of_flags import of_flags
from transforms.concerns.of_records import of_changed_values, of_early_tests, of_future_dates, of_rejections
from transforms.concerns.of_verdicts import of_verdicts, of_waiting
from transforms.counting import Counted
from transforms.counting.lines import stacked
from transforms.judging.final_values import FinalValues
from transforms.judging.samples import Materials


def concerns(
    counted: Counted,
    materials: Materials,
    calculated: Calculated,
    final: FinalValues,
    verdicts: pl.DataFrame,
    rejections: pl.DataFrame,
    basis: Basis,
) -> Frame[Concerns]:
    lines = counted.lines
    found = [
        *of_verdicts(verdicts, basis),
        *of_waiting(calculated.waiting, verdicts, materials, lines.registered, basis),
        *of_flags(final, basis.catalogue),
        *of_changed_values(calculated.observations, lines, basis.catalogue),
        *of_future_dates(counted),
        *of_early_tests(materials, lines),
        *of_rejections(rejections, lines),
    ]
    rows = stacked([empty(Concerns).with_columns(lab_no=pl.lit(None, pl.Int32)), *found])
    if rows.is_empty():
        return rows
    # Two series of one day may each fail.
    nth = pl.int_range(pl.len()).over(
        "sample_id", "lab_no", "kind", "property", "tested_on", "about", order_by="message"
    )
    return rows.with_columns(
        lab=pl.lit(lines.facts.testers["lab"]).gather("lab_no"),
        about=pl.concat_str("about", pl.when(nth > 0).then(nth), separator=" ", ignore_nulls=True),
    )
