"""Singles: the observations that are no part of a complete test, and the faults that reject one."""

from collections.abc import Iterator, Mapping, Sequence

import polars as pl

from schemas.columns import IDENTITY, below_limit
from schemas.configuration.tables import Constant
from schemas.fields import Requirement
from schemas.validation import possible, rules_among, validate
from transforms.basis import Basis
from transforms.calculation import Need, need
from transforms.catalogue import DELIVERY, DELIVERY_TEMPERATURES, Catalogue
from transforms.converting import measured_parts
from transforms.counting.lines import CONTEXT, OF_LINE, SAME_SINGLE, SAME_TEST, Lines, stacked
from transforms.counting.replicates import given_twice, in_one_reading, numbered_lines
from transforms.inputs import blank_cell, given, is_unreadable

DELIVERY_NEEDS = (need("volume_unit"), need(*DELIVERY_TEMPERATURES))


def values_of(name: str, rows: pl.DataFrame, catalogue: Catalogue) -> dict[str, pl.Expr]:
    """The columns that make a row's cell an observation."""
    is_below = (
        pl.col(below_limit(name)).fill_null(False) if below_limit(name) in rows.columns else pl.lit(False)
    )
    return {
        "property": pl.lit(name, catalogue.property_type),
        "value": pl.col(name),
        "text": pl.lit(None, pl.String),
        "below_limit": is_below,
        "above_limit": pl.lit(False),
        **measured_parts(name, rows.columns),
    }


def _may_have_singles(lines: Lines, spent: Mapping[str, pl.Series]) -> pl.Series:
    is_left = (given([name], lines.rows.columns) & ~pl.lit(marks) for name, marks in spent.items())
    return lines.rows.select(pl.any_horizontal(pl.repeat(False, pl.len()), *is_left)).to_series()


def find_singles(lines: Lines, spent: Mapping[str, pl.Series], catalogue: Catalogue) -> pl.DataFrame:
    """The observations outside complete tests, accepted or not."""
    rows = lines.rows.filter(lines.of_samples_with(_may_have_singles(lines, spent)))
    rows = rows.with_columns(has_no_number=is_unreadable("replicate", rows))
    shared = (*OF_LINE, *CONTEXT, "has_no_number")
    found = [rows.clear().with_columns(volume=0.0).select(*shared, **values_of(DELIVERY, rows, catalogue))]
    for name in spent:
        tables = [key for key, each in lines.layouts.items() if name in each.inputs]
        gives = pl.col("layout_id").is_in(tables) & given([name], rows.columns)
        is_single = rows.select(gives).to_series() & ~spent[name].gather(rows["row"])
        if is_single.any():
            # They are numbered among all the rows that give the property, to match those of complete tests.
            own = rows.with_columns(is_single=is_single).filter(gives)
            own = numbered_lines(lines, own, [*SAME_TEST, "instrument"]).filter("is_single")
            found.append(own.select(*shared, **values_of(name, rows, catalogue)))
    return pl.concat([*found, *_further(lines, shared, catalogue)])


def _further(lines: Lines, shared: Sequence[str], catalogue: Catalogue) -> Iterator[pl.DataFrame]:
    if lines.further.height:
        rows = lines.rows.with_columns(has_no_number=is_unreadable("replicate", lines.rows)).select(shared)
        own = rows[lines.further["row"]].hstack(lines.further.drop("row"))
        own = numbered_lines(lines, own, SAME_SINGLE)
        qualifier = pl.col("qualifier")
        parts = {name: pl.col(name) for name in ("property", "value", "text")}
        parts |= {"below_limit": qualifier.eq_missing("<"), "above_limit": qualifier.eq_missing(">")}
        yield own.select(*shared, **values_of(DELIVERY, own, catalogue) | parts)


def faults_of_singles(lines: Lines, singles: pl.DataFrame, basis: Basis) -> pl.DataFrame:
    """A single is lost by a fault in its own cell, its delivery's, or one that says which test it is."""
    rows, column, name = lines.rows, pl.col("column"), pl.col("property").cast(pl.String)
    faults = lines.unread
    if singles.height:
        # A further value that is impossible was found so when it was read.
        names = [
            each
            for each in singles["property"].unique().sort()
            if each in rows.columns and each in basis.catalogue.columns
        ]
        requirements = [*_requirements(names, rows.columns, basis.config.defaults)]
        faults = pl.concat([faults, validate(rows.filter(lines.marked(singles["row"])), {}, requirements)])
    companions = [each for one in DELIVERY_NEEDS for each in one.columns]
    found = singles.select("row", "property", "replicate", "has_no_number").join(faults, on="row")
    found = found.filter(
        column.is_null()
        | column.is_in(IDENTITY)
        | (column == name)
        | (column.is_in(companions) & (name == DELIVERY))
    )
    numbers = singles.filter("replicate_given")
    for _, own in numbers.group_by("property"):
        twice = given_twice(own, in_one_reading(own, SAME_SINGLE))
        found = stacked(
            [found, own.select("row", "property", "replicate", "has_no_number").join(twice, on="row")]
        )
    return found.select(
        "row",
        "column",
        "reason",
        pl.when(~pl.col("has_no_number")).then("replicate"),
        cost=name,
        awaits_input=False,
    )


def _requirements(
    names: Sequence[str], columns: Sequence[str], defaults: Mapping[str, Constant]
) -> Iterator[Requirement]:
    needs: list[Need] = [need("sample_id")]
    checked = ["replicate", *names]
    if DELIVERY in names:
        needs += [each for each in DELIVERY_NEEDS if not any(name in defaults for name in each.columns)]
        checked += DELIVERY_TEMPERATURES
        yield from rules_among([DELIVERY])
    yield from (blank_cell(each.columns[0], given(each.columns, columns)) for each in needs)
    yield from (possible(name, pl.lit(True)) for name in checked)
