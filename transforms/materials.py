"""Dividing a sample's tests into materials, and a material's into series.

A sample id does not always stand for one material: numbers are reused, and a tank keeps its name.
"""

from collections.abc import Callable

import polars as pl

from transforms.sorted_groups import any_in_run, for_each_member, runs_of

_DAY = pl.col("day")


def divide(
    tests: pl.DataFrame,
    name: str,
    max_gap_days: int,
    *,
    shows_new_material: Callable[[pl.DataFrame], pl.Series] | None = None,
    undated_apart: bool = True,
) -> pl.DataFrame:
    """Number the tests' `material`, and their `same_day` within one `name`.

    They are in order of name and day.

    A gap of over `max_gap_days` starts a new `chain` of tests, which is one material. But a chain that lasts
    longer than that gap has a name that is reused daily, such as a tank's, and each of its days is a
    material. So has a chain in which `shows_new_material` marks a test.

    The gap is `[assembly] max_span_days` within a lab, and `[precision] max_gap_days` between labs.
    Undated tests are a chain of their own, or else belong to the chain that they follow.
    """
    day = _DAY.cast(pl.Int32)
    gaps = ((day if undated_apart else day.forward_fill()).diff() > max_gap_days).fill_null(False).cum_sum()
    tests = tests.with_columns(
        chain=runs_of(name, gaps, *[day.is_null()] * undated_apart), same_day=runs_of(name, day)
    )
    # As a rule there are as many chains as days, and so no chain has two.
    if tests.is_empty() or tests["same_day"][-1] == tests["chain"][-1]:
        return tests.with_columns(material="chain", is_reused_daily=False)
    spans = tests.group_by("chain", maintain_order=True).agg(span=day.max() - day.min())["span"]
    is_daily = tests.select(for_each_member((spans > max_gap_days).fill_null(False), "chain")).to_series()
    if shows_new_material:
        is_daily |= any_in_run(tests["chain"], shows_new_material(tests))
    tests = tests.with_columns(is_reused_daily=is_daily)
    return tests.with_columns(material=runs_of("chain", pl.when("is_reused_daily").then("same_day")))


def on_several_days(tests: pl.DataFrame, marks: pl.Series) -> pl.Series:
    """Whether each test's chain has marked tests on more than one day."""
    days = tests.select("chain", day=pl.when(pl.lit(marks)).then(_DAY))
    return days.select((_DAY.max() > _DAY.min()).over("chain").fill_null(False)).to_series()


def in_series(values: pl.DataFrame, *also: str) -> pl.DataFrame:
    """Sort one property's values, and number each `series`: a sample's from one day, lab and operator.

    A material never ends within a day, so a series lies in one material.
    """
    key = ["sample_no", "day", "lab_no", "operator_no", *also]
    key = [name for name in key if name == "sample_no" or values[name].null_count() < values.height]
    return values.sort(key, maintain_order=True).with_columns(series=runs_of(*key))
