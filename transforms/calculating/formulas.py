"""The results of a lab's formulas, from one row or from several."""

import math
from collections.abc import Iterator

import polars as pl

from schemas.fields import shown
from schemas.formulas import Formula
from schemas.frames import Flags, Frame, empty
from schemas.messages import coded, message
from schemas.validation import within_range
from transforms.basis import Basis
from transforms.calculating.assembly import Assembly, inherited, waiting_for
from transforms.calculating.means import described
from transforms.calculating.members import has, in_tests, is_complete, is_one_of
from transforms.calculation import Calculation
from transforms.counting.observations import Observations
from transforms.flags import as_flags
from transforms.judging.equivalents import in_terms_of
from transforms.judging.specified import property_named
from transforms.judging.terms import as_reported_in, as_usually_reported, places_of
from transforms.sorted_groups import any_in_run, runs_of

_PROPERTY, _VALUE, _FORM, _BELOW = map(pl.col, ("property", "value", "form", "below_limit"))


def by_formula(calculation: Calculation, observations: Observations, basis: Basis) -> Assembly | None:
    """None if no sample has any of its inputs. A row that has them all is a test by itself."""
    formula, catalogue = calculation.formula, basis.catalogue
    if formula is None or (members := _members(formula, observations.determinations, basis)).is_empty():
        return None
    needs = {name: is_one_of([name], catalogue) for name in formula.names}
    members = in_tests(
        members, [*needs.values()], basis.config.assembly.max_span_days, alone=[*needs.values()]
    )
    members = members.filter(_FORM.min().over("test", _PROPERTY) == _FORM).with_columns(is_needed=True)
    is_made = is_complete(members, "test", needs.values())
    # A weighing of the lab's own shows a sample to be meant for the formula, and so does another whole test.
    columns = [catalogue.properties[name] for name in formula.names if name in catalogue.properties]
    is_own = is_one_of((each.name for each in columns if each.is_declared), catalogue)
    is_further = is_one_of((each.name for each in columns if each.is_further), catalogue)
    is_retest = is_further & pl.lit(any_in_run(members["group"], is_made))
    is_wanted = has(members, "test", (is_own | is_retest) & ~pl.col("is_missing"))
    waiting = waiting_for(members.filter(~is_made & is_wanted), needs, calculation)
    members = _paired_off(members.filter(is_made)).with_columns(line="row", row=runs_of("test"))
    nothing = pl.DataFrame(), pl.Series(dtype=pl.Int64)
    if members.is_empty():
        return Assembly(pl.DataFrame(), empty(Flags), members, waiting, *nothing)
    inputs = _inputs(members, formula, basis)
    rows, flags = _evaluated(calculation, formula, inputs, basis)
    rows = described(members, calculation).hstack(rows)
    used = members.filter(pl.lit(rows["fault"].is_null()).gather("row"))
    return Assembly(rows, pl.concat([*flags, *inherited(used, observations.flags)]), used, waiting, *nothing)


def _members(formula: Formula, determinations: pl.DataFrame, basis: Basis) -> pl.DataFrame:
    """The values that give its inputs, in order and in its terms: a density may come from an API gravity."""
    determinations = determinations.with_row_index("order")
    found = pl.concat(
        in_terms_of(determinations, name).with_columns(property=pl.lit(name, basis.catalogue.property_type))
        for name in formula.names
    ).filter(_VALUE.is_not_null(), ~pl.col("needs_density"))
    form = ~pl.col("is_direct") + 10 * pl.col("is_calculated") + 100 * pl.col("is_missing")
    found = found.with_columns(form=form, measured_as=pl.lit(None, pl.String)).sort("order")
    return found.filter(_FORM.min().over("row", _PROPERTY) == _FORM)


def _paired_off(members: pl.DataFrame) -> pl.DataFrame:
    """Where a test has each input equally often, they pair off in order. Two crucibles have no mean."""
    count, turn = pl.len().over("test", _PROPERTY), pl.int_range(pl.len()).over("test", _PROPERTY)
    members = members.with_columns(count=count, turn=turn)
    pairs_off = ((pl.col("count").min() == pl.col("count").max()) & (pl.col("count").min() > 1)).over("test")
    members = members.with_columns(pairs_off=pairs_off).with_columns(
        turn=pl.when("pairs_off").then("turn").otherwise(0),
        replicate=pl.when("pairs_off").then(pl.col("turn") + 1).otherwise("replicate").cast(pl.Int32),
        is_one_row=pl.col("is_one_row") | pl.col("pairs_off"),
    )
    return members.sort("test", "turn", maintain_order=True).with_columns(test=runs_of("test", "turn"))


def _inputs(members: pl.DataFrame, formula: Formula, basis: Basis) -> dict[str, pl.DataFrame]:
    """By name, each test's `mean`, and the `lowest` and `highest` that it may be.

    A content of `<x` counts as x/2, as in the standard methods. Any other `<x` or `>x` `is_unbounded`.
    """
    found = {}
    for name in formula.names:
        column = basis.catalogue.properties.get(name)
        is_content = column is not None and column.low == 0
        found[name] = (
            members.filter(property=name)
            .group_by(pl.col("row").set_sorted(), maintain_order=True)
            .agg(
                mean=(_VALUE / (1 + _BELOW)).mean().round_sig_figs(12),
                lowest=(_VALUE * ~_BELOW).min(),
                highest=_VALUE.max(),
                is_below=_BELOW.any(),
                is_unbounded=(pl.col("above_limit") | (_BELOW & (not is_content))).any(),
            )
        )
    return found


def _evaluated(
    calculation: Calculation, formula: Formula, inputs: dict[str, pl.DataFrame], basis: Basis
) -> tuple[pl.DataFrame, list[Frame[Flags]]]:
    (quantity,) = calculation.quantities
    column, stated = basis.catalogue.properties[quantity.name], basis.config.properties[quantity.name]
    unit = property_named(quantity.name, stated.unit, basis.catalogue)
    is_unbounded = pl.select(pl.any_horizontal(each["is_unbounded"] for each in inputs.values())).to_series()
    rows = is_unbounded.to_frame("is_unbounded").with_row_index("row")

    def exact(varied: str | None = None, end: str = "mean") -> pl.Series:
        value = formula.of(lambda name: pl.lit(inputs[name][end if name == varied else "mean"]))
        return rows.select(
            pl.when(~pl.col("is_unbounded")).then((value + unit.offset) * unit.factor)
        ).to_series()

    def reported(value: pl.Expr) -> pl.Expr:
        if not stated.has_rounding:
            return as_usually_reported(value, column)
        return as_reported_in(value, stated.decimals, stated.significant_digits, unit.factor, unit.offset)

    value, unrounded = pl.col(quantity.column), pl.col(quantity.unrounded)
    rows = rows.with_columns(exact().alias(quantity.unrounded)).with_columns(
        reported(unrounded).alias(quantity.column)
    )
    places = places_of(unrounded, column.decimals, column.significant_digits)
    if stated.has_rounding:
        places = places_of(unrounded / unit.factor, stated.decimals, stated.significant_digits)
        places += max(math.ceil(round(-math.log10(unit.factor), 9)), 0)
    fault = pl.when(value.is_null(), ~pl.col("is_unbounded")).then(message("no_number", term=column.label))
    if column.low is not None:
        possible = within_range(column, value, pl.lit(True))
        fault = fault.when(~possible.holds).then(possible.reason)  # type: ignore[assignment]
    rows = rows.with_columns(
        formula_inputs=pl.struct(
            each["mean"].alias(name) for name, each in inputs.items()
        ).struct.json_encode(),
        formula=pl.lit(formula.text),
        places=pl.lit(places, pl.Int8) if isinstance(places, int) else places.cast(pl.Int8),
        in_scope=~pl.col("is_unbounded"),
        assumed_inputs=pl.lit(None, pl.String),
        fault=fault,
    )

    def flags() -> Iterator[Frame[Flags]]:
        words = {"code": pl.lit("OUT_OF_SCOPE"), "severity": pl.lit("warning")}
        yield as_flags(
            rows.filter("is_unbounded").select("row", **words, message=pl.lit(coded("unbounded_input")))
        )
        moves = [
            [exact(name, end) - unrounded for end in ("lowest", "highest")]
            for name, each in inputs.items()
            if (each["lowest"] < each["highest"]).any()
        ]
        if not moves:
            return
        # Each input's doubt is added to the others'. An end that gives no value leaves all open.
        low = unrounded + pl.sum_horizontal(
            pl.min_horizontal(0, *(m.fill_null(-math.inf) for m in both)) for both in moves
        )
        high = unrounded + pl.sum_horizontal(
            pl.max_horizontal(0, *(m.fill_null(math.inf) for m in both)) for both in moves
        )
        is_below = pl.any_horizontal(each["is_below"] for each in inputs.values())
        ends = rows.with_columns(low=reported(low), high=reported(high), is_below=is_below)
        figures = {
            "value": shown(pl.col("low")),
            "value2": shown(pl.col("high")) + f" {column.unit}".rstrip(),
        }
        yield as_flags(
            ends.filter(pl.col("low") < pl.col("high"), pl.col("fault").is_null()).select(
                *("row", "low", "high"),
                quantity=pl.lit(quantity.name),
                code=pl.when("is_below")
                .then(pl.lit("BELOW_DETECTION_LIMIT"))
                .otherwise(pl.lit("INPUTS_DISAGREE")),
                severity=pl.lit("note"),
                message=pl.when(pl.col("low").is_finite(), pl.col("high").is_finite())
                .then(message("open_result", **figures))
                .otherwise(pl.lit(coded("unbounded_input"))),
            )
        )

    return rows.drop("row", "is_unbounded"), list(flags())
