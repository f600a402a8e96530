"""Running one calculation on a few rows."""

from dataclasses import replace
from fractions import Fraction

import polars as pl
from hypothesis import strategies as st

from schemas.columns import dtype_of
from schemas.messages import worded
from transforms.calculation import Context
from transforms.evaluate import evaluate


def evaluated(calculation, rows, defaults=None, **options):
    """With its flags and faults in English."""
    frame = pl.DataFrame(rows, infer_schema_length=None).with_columns(sample_id=pl.lit("S"))
    frame = frame.cast({name: dtype_of(name) for name in frame.columns if not name.endswith("_below_limit")})
    context = Context({**calculation.options, **options})
    found = evaluate(calculation, frame.with_row_index("row"), context, defaults or {})
    return replace(
        found,
        flags=found.flags.with_columns(worded(found.flags["message"])),
        faults=found.faults.with_columns(worded(found.faults["reason"])),
    )


def one(calculation, row, defaults=None, **options):
    """The computed row, with its `flags` as (code, severity) and their `messages`."""
    evaluation = evaluated(calculation, [row], defaults, **options)
    assert evaluation.faults.is_empty(), evaluation.faults.rows()
    flags = evaluation.flags
    return evaluation.rows.row(0, named=True) | {
        "flags": set(flags.select("code", "severity").rows()),
        "messages": flags["message"].to_list(),
    }


def faults(calculation, row):
    evaluation = evaluated(calculation, [row])
    assert evaluation.rows.is_empty()
    return dict(evaluation.faults.select("column", "reason").rows())


def decimals(low, high, places):
    """Exact decimals, as a lab would type them."""
    scale = 10**places
    return st.integers(round(low * scale), round(high * scale)).map(lambda units: Fraction(units, scale))


def batches(*columns):
    return st.lists(st.tuples(*columns), min_size=20, max_size=60)


def floats(names, rows):
    return [dict(zip(names, map(float, row), strict=True)) for row in rows]


def reported(exact: Fraction, places):
    """Python rounds a Fraction exactly, with ties to even."""
    return float(round(exact, places))
