"""Step 1 of settling: which observations count.

A row that has all of a method's inputs is one *complete test* for that method, and is accepted, corrected or
rejected as a whole. Any other measured value is a *single*, and is a test by itself.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from schemas.facts import Facts
from transforms.basis import Basis, Earlier
from transforms.counting.identity import Records
from transforms.counting.lines import Lines
from transforms.counting.observations import Observations
from transforms.counting.rejections import rejections_of
from transforms.counting.set_aside import without_set_aside
from transforms.counting.tests import split_into_tests


@dataclass(frozen=True)
class Counted:
    """The tests that were accepted, each once and with any `end_reason`, and what they come to."""

    lines: Lines
    complete: Mapping[str, pl.DataFrame]
    singles: pl.DataFrame
    observations: Observations
    rejections: pl.DataFrame
    # The lines that gave a test, and of those the ones that gave no new test.
    is_used: pl.Series
    is_repeated: pl.Series
    retracted_lines: pl.DataFrame


def count(facts: Facts, earlier: Earlier, basis: Basis) -> Counted:
    lines = Lines.of(facts, basis)
    tests = split_into_tests(lines, earlier, basis)
    rejections, is_used = rejections_of(lines, tests, basis)
    records = Records(lines, basis)
    calculations = basis.catalogue.calculations
    complete: Mapping[str, pl.DataFrame] = {
        name: records.without_repeats(rows, calculations[name]) for name, rows in tests.complete.items()
    }
    singles = records.without_repeats(tests.singles, None)
    complete, singles = without_set_aside(complete, singles, lines, basis.catalogue)
    observations = Observations.of(lines, complete, singles, rejections, basis)
    return Counted(
        lines,
        complete,
        singles,
        observations,
        rejections,
        is_used,
        records.is_repeated() | (tests.needs_no_test & lines.rows["is_known_row"]),
        records.retracted_lines(),
    )
