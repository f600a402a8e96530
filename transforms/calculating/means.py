"""An assembled test's determinations as one row of inputs, and the flags that only a mean can earn."""

from collections.abc import Iterator, Mapping

import polars as pl

from schemas.columns import COLUMNS, DESCRIPTION, below_limit
from schemas.configuration.tables import Constant
from schemas.fields import shown
from schemas.frames import ComputedRows, Flags, Frame
from schemas.messages import message
from transforms.calculating.members import is_one_of
from transforms.calculation import Calculation, Context
from transforms.catalogue import DELIVERY_TEMPERATURES, Catalogue
from transforms.converting import BY_VOLUME, at_15c
from transforms.flags import (
    as_flags,
    at_fraction_of_limit,
    below_limit_cell,
    open_range,
    repeatability_of,
    swing_flags,
)
from transforms.methods.conversions import content_by_mass, density_in_any_form
from transforms.rounding import denoised

_VALUE, _BELOW, _ROW = pl.col("value"), pl.col("below_limit"), pl.col("row")
_CARRIED = (*DESCRIPTION, "other_columns", "fuel_type", "volume_unit", *DELIVERY_TEMPERATURES)


def with_conversions(rows: pl.DataFrame, defaults: Mapping[str, Constant]) -> pl.DataFrame:
    """Convert contents by volume to mass with the test's density, and densities again with its fuel type."""
    before = rows["value"]
    if rows["measured_at_c"].count() and rows["fuel_type"].count():
        fuel_types = rows.select(pl.col("fuel_type").drop_nulls().last().over("test")).to_series()
        again = at_15c(rows["measured_value"], rows["measured_at_c"], fuel_types)
        rows = rows.with_columns(
            pl.when(fuel_types.is_not_null()).then(again).fill_null(_VALUE).alias("value")
        )
    if before.has_nulls():
        own = density_in_any_form(lambda name: pl.when(property=name).then(_VALUE))
        default = density_in_any_form(lambda name: pl.lit(defaults.get(name), pl.Float64))
        rows = rows.with_columns(density=own).with_columns(
            pl.col("density").mean().over("test").fill_null(default)
        )
        content = content_by_mass(
            pl.col("measured_value"), pl.col("measured_as") == BY_VOLUME, pl.col("density")
        )
        places = before.is_null().arg_true()
        rows = rows.with_columns(
            rows["value"].clone().scatter(places, rows[places].select(content).to_series())
        )
    return rows.with_columns(is_converted_here=_VALUE.ne_missing(pl.lit(before)))


def averaged(
    members: pl.DataFrame, calculation: Calculation, catalogue: Catalogue
) -> tuple[pl.DataFrame, dict[str, pl.DataFrame]]:
    """One row for each `row` of `members`; and by input, the extremes of those that have several values."""
    rows = described(members.filter("is_needed", ~is_one_of(calculation.looks_up, catalogue)), calculation)
    extremes = {}
    for name in catalogue.properties_of(calculation):
        own = members.filter(property=name).select("row", "value", "below_limit")
        if own.is_empty():
            continue
        if own["row"].n_unique() < own.height:
            own = _means(own)
            extremes[name] = own.filter(pl.col("count") > 1)
        columns = {"value": name} | (
            {"below_limit": below_limit(name)} if COLUMNS[name].may_be_below_limit else {}
        )
        for old, new in columns.items():
            blank = pl.repeat(None, rows.height, dtype=own[old].dtype, eager=True)
            rows = rows.with_columns(blank.scatter(own["row"], own[old]).alias(new))
    return rows, extremes


def described(leading: pl.DataFrame, calculation: Calculation) -> pl.DataFrame:
    """Which test each `row` is. It has the place and the time of its latest determination."""
    rows = leading.filter(_ROW.ne_missing(_ROW.shift(-1))).select(
        "row", "line", "row_id", "sample_no", "sample_id", "lab_no", "tested_at",
        "file_id", "sheet", "source_row",
        replicate=pl.when("is_one_row").then("replicate").otherwise(1),
    )  # fmt: skip
    return rows.with_columns(_agreed(leading, calculation))


def _agreed(leading: pl.DataFrame, calculation: Calculation) -> pl.DataFrame:
    """Who did the tests, if that is one person, and the latest word on everything else."""
    operator, instrument, remarks = pl.col("operator_no"), pl.col("instrument"), pl.col("remarks")
    figures = {name: pl.col(name).drop_nulls().last() for name in _CARRIED} | {
        "operator_no": pl.when(operator.min() == operator.max()).then(operator.min()),
        "instrument": pl.when(instrument.n_unique() == 1).then(instrument.first()),
        "remarks": remarks.drop_nulls().unique(maintain_order=True).str.join("; ").replace("", None),
    }
    wanted = {*calculation.input_dtypes, "operator_no", "other_columns"}
    given = {name: figure for name, figure in figures.items() if name in wanted and leading[name].count()}
    agreed = leading.group_by(_ROW.set_sorted(), maintain_order=True).agg(**given)
    return agreed if "operator_no" in given else agreed.with_columns(operator_no=pl.lit(None, pl.Int32))


def _means(own: pl.DataFrame) -> pl.DataFrame:
    """A `<x` counts as x/2. Where all are such, the mean stays one, so that it is flagged as any `<x` is."""
    counted = pl.col("counted")
    own = own.with_columns(
        counted=pl.when(_BELOW).then(_VALUE / 2).otherwise(_VALUE),
        at_zero=pl.when(~_BELOW).then(_VALUE).otherwise(0),
    )
    means = own.group_by(_ROW.set_sorted(), maintain_order=True).agg(
        _BELOW.all(),
        pl.col("at_zero").mean(),
        count=pl.len(),
        mean=counted.mean(),
        lowest=counted.min(),
        highest=counted.max(),
        at_limit=_VALUE.mean(),
    )
    limits = own.filter(_BELOW).group_by("row").agg(limit=_VALUE.max())
    return means.join(limits, on="row", how="left", maintain_order="left").with_columns(
        value=pl.when(_BELOW).then("at_limit").otherwise("mean").round_sig_figs(12)
    )


def flags_of_means(
    rows: Frame[ComputedRows],
    extremes: Mapping[str, pl.DataFrame],
    calculation: Calculation,
    context: Context,
) -> Iterator[Frame[Flags]]:
    censored = [name for name in calculation.inputs if COLUMNS[name].may_be_below_limit]
    r, source = repeatability_of(calculation, context)

    def computed(varied: pl.DataFrame, name: str, *ends: str) -> list[pl.DataFrame]:
        halved = at_fraction_of_limit(varied, censored, 0.5)
        return [calculation.compute(halved.with_columns(pl.col(end).alias(name)), context) for end in ends]

    for name, spans in extremes.items():
        column, unit = COLUMNS[name], f" {COLUMNS[name].unit}".rstrip()
        varied = rows.join(spans.drop("value"), on="row", maintain_order="left")
        mixed = varied.filter(pl.col("limit").is_not_null() & ~_BELOW)
        if name not in calculation.advisory and mixed.height:
            cell = below_limit_cell(name, pl.col("limit"))
            at_zero, at_limit = computed(mixed, name, "at_zero", "at_limit")
            yield from swing_flags(mixed, cell, at_zero, at_limit, calculation, context)
        varied = varied.filter(pl.col("lowest") < pl.col("highest"))
        if source is None or varied.is_empty():
            continue
        ends = computed(varied, name, "lowest", "highest")
        for quantity in calculation.quantities:
            one, other = (pl.col(end) for end in ("one", "other"))
            results = varied.with_columns(one=ends[0][quantity.unrounded], other=ends[1][quantity.unrounded])
            low, high = open_range([one, other], quantity)
            figures = [each.cast(pl.Decimal(scale=quantity.decimals)).cast(pl.String) for each in (low, high)]
            said = message(
                "inputs_disagree",
                term=column.label,
                value=shown(pl.col("lowest")),
                value2=shown(pl.col("highest")) + unit,
                value3=figures[0],
                value4=figures[1] + f" {quantity.unit}",
                value5=f"{r:g}",
            )
            yield as_flags(
                results.filter(denoised((one - other).abs()) > r).select(
                    "row",
                    low,
                    high,
                    quantity=pl.lit(quantity.name),
                    code=pl.lit("INPUTS_DISAGREE"),
                    severity=pl.lit("warning"),
                    message=message("cited", message=said, clause=source),
                )
            )
