"""The series of one calculation's results: compared with r and R, and what each comes to."""

from dataclasses import replace

import polars as pl

from schemas.frames import empty
from schemas.messages import coded
from schemas.outcomes import Checks, ResultTerms
from schemas.spelling import method_key
from schemas.units import Unit
from transforms.basis import Basis
from transforms.calculating.ids import Results
from transforms.calculation import Calculation, Precision, Quantity
from transforms.counting import Counted
from transforms.counting.lines import stacked, with_columns_of, with_methods
from transforms.judging.control_charts import is_control
from transforms.judging.final_values.forms import CALCULATED, MISSING, first_of
from transforms.judging.outliers import compare_and_sift
from transforms.judging.precision import exceeds, limits_at, range_flags
from transforms.judging.samples import SAME_DAY, Materials
from transforms.judging.specified import litres_in
from transforms.judging.terms import source_of
from transforms.rounding import round_half_even

_VALUE, _N = pl.col("value"), pl.col("n")
_IS_CURRENT = pl.col("end_reason").is_null()


def precision_in_use(calculation: Calculation, basis: Basis) -> Precision | None:
    precision = calculation.precision and calculation.precision.configured(
        calculation.options_from(basis.config.options)
    )
    return precision if precision and precision.levels else None


def of_calculated(
    calculation: Calculation, results: Results, counted: Counted, materials: Materials, basis: Basis
) -> tuple[Results, pl.DataFrame]:
    """Compare one calculation's results by its method's r and R, or if it has none by a specification's."""
    config, precision = basis.config, precision_in_use(calculation, basis)
    if not calculation.quantities or results.rows.is_empty():
        return results, empty(Checks)
    is_missing = pl.col("row").is_in(results.flags.filter(code="MISSING_FROM_SOURCE")["row"].implode())
    rows = results.rows.with_columns(day=pl.col("tested_at").dt.date(), is_missing=is_missing, id="result_id")
    rows = rows.with_columns(
        is_left_out=_is_left_out(rows, counted), is_local=_is_local(calculation, counted)
    )
    # A control sample has its chart, and a row that its file no longer has may be a slip of the pen.
    is_compared = (
        _IS_CURRENT & pl.col("in_scope") & ~pl.col("is_missing") & ~is_control(config, pl.col("sample_id"))
    ) & ~materials.is_merged()
    names, clause = {each.column: each.name for each in calculation.quantities}, coded("set_in_configuration")
    first = calculation.quantities[0]
    if precision:
        clause = (
            coded("configured_limits", standard=precision.clause)
            if precision.is_configured
            else precision.clause
        )
    elif len(names) == 1 and basis.terms.has(first.name, "r", "big_r") and not first.unit_column:
        rows = materials.of(rows) if basis.limits else rows
        rows = materials.with_terms(rows, first.name, basis.terms).drop("^(material|chain|is_by_day)$")
    else:
        return replace(results, rows=rows), empty(Checks)
    rows = _with_method_keys(rows, calculation, counted, basis)
    units = {each.column: (each.name, Unit(each.unit)) for each in calculation.quantities}
    rows, checks, sifted = compare_and_sift(
        rows, is_compared, units, precision or basis.terms, config.precision
    )
    flags = range_flags(rows, checks, "row", units, clause)
    if sifted.height:
        flags = stacked([flags, sifted.join(rows.select("id", "row"), on="id").drop("id")])
        rows = rows.with_columns(pl.col("is_left_out").fill_null(pl.when("is_outlier").then(True)))
    final = (
        pl.when(quantity=each.name).then(_as_reported(pl.col("mean"), each, basis))
        for each in calculation.quantities
    )
    own_rounding = pl.lit(basis.terms.of_property(first.name, "has_rounding"), pl.Int32)
    checks = checks.with_columns(own_rounding.alias(source_of("has_rounding"))).with_columns(
        is_of_results=pl.lit(calculation.is_formula or None, pl.Boolean),
        final_value=pl.when(~pl.col("between_labs"), ~pl.col("exceeded")).then(pl.coalesce(final)),
    )
    flags = stacked([results.flags, flags.drop("sample_id").with_columns(is_own=False)])
    return replace(results, rows=rows, flags=flags, checks=checks), checks


def _with_method_keys(
    rows: pl.DataFrame, calculation: Calculation, counted: Counted, basis: Basis
) -> pl.DataFrame:
    """Results whose rows name different methods for one input, such as D86 and D2887, are no replicates."""
    named, inputs = counted.lines.rows["test_methods"], basis.catalogue.inputs_of(calculation)
    if "line" not in rows.columns or not inputs or named.drop_nulls().n_unique() < 2:
        return rows
    own = rows.select(*SAME_DAY, test_methods=pl.lit(named).gather("line"))
    keys = []
    for name in inputs:
        methods = with_methods(own.with_columns(property=pl.lit(name)))
        distinct, key = methods["method"].drop_nulls().unique(), pl.col("method")
        key = key.replace(distinct, pl.select(method_key(pl.lit(distinct))).to_series())
        # A row that names no method goes with those that do.
        keys.append(
            methods.select(key.fill_null(key.min().over(SAME_DAY)).fill_null("").alias(name)).to_series()
        )
    return rows.with_columns(method_key=pl.concat_str(keys, separator="|"))


def _as_reported(mean: pl.Expr, quantity: Quantity, basis: Basis) -> pl.Expr:
    column = basis.catalogue.properties.get(quantity.name)
    return basis.terms.rounded(mean, column) if column else round_half_even(mean, quantity.decimals)


def _is_local(calculation: Calculation, counted: Counted) -> pl.Expr:
    local_in = calculation.precision and calculation.precision.local_samples_in
    if (tests := counted.complete.get(local_in or "")) is None:
        return pl.lit(False)
    return pl.col("sample_no").is_in(tests.filter(_IS_CURRENT)["sample_no"].implode())


def _is_left_out(rows: pl.DataFrame, counted: Counted) -> pl.Expr:
    """Whether a result is missing from its file, and a successor or the day's others stand in for it."""
    if not rows["is_missing"].any():
        return pl.lit(None, pl.Boolean)
    current = rows.filter(_IS_CURRENT).select(
        "row",
        *SAME_DAY,
        "is_missing",
        is_replaced=pl.when(pl.col("assembled").is_null()).then("is_replaced"),
        path=counted.lines.of_file("path_no"),
    )
    pairs = current.filter("is_missing").join(current.filter(~pl.col("is_missing")), on="sample_no")
    same = {name: pl.col(name).eq_missing(pl.col(f"{name}_right")) for name in ("lab_no", "day", "path")}
    left_out = pairs.filter((same["lab_no"] & same["day"]) | pl.coalesce("is_replaced", same["path"]))
    return pl.when(pl.col("row").is_in(left_out["row"].implode())).then(True)


def series_of_results(
    calculation: Calculation,
    quantity: Quantity,
    results: Results,
    retests: pl.DataFrame,
    materials: Materials,
    basis: Basis,
) -> pl.DataFrame:
    """Results that were compared for repeatability are one series. Any other is one by itself.

    `retests` are the `ranges_with_retests`. They may take a pass away, but no failure.
    """
    name, precision = quantity.name, precision_in_use(calculation, basis)
    doubts = (
        results.flags.filter(pl.col("low").is_not_null(), (pl.col("quantity") == name).fill_null(True))
        .group_by("row")
        .agg(
            open_from=pl.col("low").min(),
            open_to=pl.col("high").max(),
            disagree=(pl.col("code") == "INPUTS_DISAGREE").any(),
        )
    )
    if retests.height:
        doubts = doubts.join(retests, on="row", how="full", coalesce=True).select(
            "row",
            open_from=pl.min_horizontal("open_from", "retest_from"),
            open_to=pl.max_horizontal("open_to", "retest_to"),
            disagree=pl.col("disagree").fill_null(True),
            failure_stands=pl.col("open_from").is_null(),
        )
    checks = results.checks.filter(~pl.col("between_labs"), quantity=name).select(
        "final_value", "exceeded", "mean", repeatability_check="check_id"
    )
    rows = with_columns_of(
        results.rows,
        {"repeatability_check": pl.Int64(), exceeds(quantity.column, "reproducibility"): pl.Boolean()},
    )
    rows = rows.filter(_IS_CURRENT, pl.col("is_left_out").is_null()).select(
        *("row", "sample_id", *SAME_DAY, "repeatability_check", "is_missing", "in_scope"),
        value=quantity.column,
        unrounded=quantity.unrounded,
        exceeds=exceeds(quantity.column, "reproducibility"),
        is_uncalibrated=pl.col("row").is_in(results.flags.filter(code="NO_CALIBRATION")["row"].implode()),
        result_ids=pl.col("result_id") + calculation.quantities.index(quantity),
        uncertainty=quantity.uncertainty_column or pl.lit(None, pl.Float64),
        decimals=quantity.decimals_column or pl.lit(quantity.decimals),
        own_unit=quantity.unit_column or pl.lit(quantity.unit),
        own_factor=litres_in(quantity),
    )
    gathered = ("result_ids", "row", "open_from", "open_to", "disagree", "failure_stands", "series")
    series = (
        rows.join(doubts, on="row", how="left")
        .group_by(series=pl.coalesce("repeatability_check", -pl.col("result_ids")))
        .agg(
            pl.exclude(gathered).first(),
            pl.col("result_ids").sort(),
            "row",
            pl.col("open_from", "^failure_stands$").min(),
            pl.col("open_to", "disagree").max(),
            n=pl.len(),
        )
        .join(checks, on="repeatability_check", how="left")
        .with_columns(
            value=pl.when(_N > 1).then("final_value").otherwise(_VALUE),
            exact=pl.coalesce("mean", "unrounded"),
        )
        .drop("mean")
    )
    series = series.with_columns(form=pl.when("is_missing").then(MISSING).otherwise(CALCULATED))
    series = materials.of(series) if basis.limits else series
    r, big_r = limits_at(_VALUE, precision) if precision else (pl.lit(None, pl.Float64),) * 2
    series = series.with_columns(r=r, big_r=big_r)
    return series.with_columns(
        property=pl.lit(name),
        lowest=_VALUE,
        highest=_VALUE,
        own_method=pl.lit(None if calculation.is_formula else calculation.method, pl.String),
        open_because=first_of(
            {"inputs disagree": pl.col("disagree"), "below detection limit": ~pl.col("disagree")}
        ),
        doubt=first_of(
            {
                "missing from source": pl.col("is_missing"),
                "no calibration": pl.col("is_uncalibrated"),
                "out of scope": ~pl.col("in_scope"),
                "repeatability exceeded": pl.col("exceeded"),
                "reproducibility exceeded": pl.col("exceeds"),
            }
        ),
    )


def terms_of_results(series: pl.DataFrame, name: str, materials: Materials, basis: Basis) -> pl.DataFrame:
    """The `ResultTerms` of these series."""
    book = basis.terms
    if not book.has(name, "method", "uncertainty"):
        return empty(ResultTerms)
    terms = materials.with_terms(series, name, book).select(
        "sample_id",
        result_id=pl.col("result_ids").list.first(),
        limit_method=pl.when(pl.col(source_of("method")) < book.limits).then(book.method()),
        uncertainty=book.figure("uncertainty", _VALUE).round_sig_figs(12),
    )
    return terms.filter(pl.col("limit_method").is_not_null() | pl.col("uncertainty").is_not_null())
