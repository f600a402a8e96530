"""What is wrong with the lab's records: values that were changed, dates in doubt, and rejected rows."""

from collections.abc import Iterator

import polars as pl

from schemas.messages import has_code, message
from transforms.catalogue import Catalogue
from transforms.concerns.words import labels
from transforms.counting import Counted
from transforms.counting.lines import SAME_TEST, Lines, stacked
from transforms.counting.observations import Observations
from transforms.judging.samples import Materials
from transforms.judging.verdicts import in_figures

_DAY, _PROPERTY = pl.col("tested_at").dt.date(), pl.col("property").cast(pl.String)


def _place(lines: Lines) -> pl.Expr:
    file, row = lines.of_file("source_file"), pl.col("source_row")
    return pl.coalesce(message("file_sheet_row", file=file, text=pl.col("sheet"), n=row), lines.place())


def of_changed_values(
    observations: Observations, lines: Lines, catalogue: Catalogue
) -> Iterator[pl.DataFrame]:
    """Each observation that a file has corrected, with the value that takes its place."""
    if observations.ended.is_empty():
        return
    ended = observations.ended.filter(has_code(pl.col("end_reason"), "corrected_by", "read_again"))
    same = [*SAME_TEST, "file_replicate", "property"]
    sign = (
        pl.when("below_limit").then(pl.lit("<")).when("above_limit").then(pl.lit(">")).otherwise(pl.lit(""))
    )
    value = pl.coalesce("text", sign + in_figures(pl.coalesce("value", "measured_value"), 7))
    successors = observations.current.join(ended, on=same, how="semi", nulls_equal=True)
    pairs = ended.select(*same, "sample_id", "observation_id", old=value).join(
        successors.select(*same, new=value, place=_place(lines)), on=same, nulls_equal=True
    )
    unit = _PROPERTY.replace({name: column.unit for name, column in catalogue.properties.items()})
    yield pairs.filter(pl.col("old") != pl.col("new")).select(
        *("sample_id", "lab_no", _PROPERTY),
        tested_on=_DAY,
        kind=pl.lit("changed_value"),
        about=pl.col("observation_id").cast(pl.String),
        message=message(
            "value_changed",
            term=labels(_PROPERTY, catalogue),
            value=pl.col("old"),
            value2=(pl.col("new") + " " + unit).str.strip_chars_end(),
            place=pl.col("place"),
        ),
        figures=pl.col("old") + " " + pl.col("new"),
    )


def of_future_dates(counted: Counted) -> Iterator[pl.DataFrame]:
    if not counted.lines.rows["is_future"].any():
        return
    counts = pl.col("is_future") & pl.col("end_reason").is_null() & ~pl.col("is_replaced")
    named = ("sample_id", "lab_no", "tested_at", "file_id", "sheet", "source_row")
    tests = stacked(
        each.filter(counts).select(named) for each in (counted.singles, *counted.complete.values())
    )
    yield (
        tests.sort(named[3:])
        .select(
            *named[:2],
            tested_on=_DAY,
            kind=pl.lit("odd_date"),
            message=message("dated_in_future", place=_place(counted.lines), day=_DAY),
            figures=pl.lit(""),
        )
        .unique([*named[:2], "tested_on"], keep="first")
    )


def of_early_tests(materials: Materials, lines: Lines) -> Iterator[pl.DataFrame]:
    """A test that a slip of the pen dates before its register's row escapes the product's specification."""
    if lines.registered.height and materials.each.height:
        entries = lines.registered.select("sample_id", "registered_on", of_lab="lab_no")
        pairs = materials.each.filter(pl.col("registration").is_null()).join(entries, on="sample_id")
        is_near = (pl.col("registered_on") - pl.col("day")).dt.total_days().is_between(1, lines.max_span_days)
        yield (
            pairs.filter(is_near, (pl.col("of_lab") == pl.col("lab_no")).fill_null(True))
            .sort("registered_on")
            .unique("material", keep="first")
            .select(
                *("sample_id", "lab_no"),
                tested_on="day",
                kind=pl.lit("odd_date"),
                about=pl.lit("register"),
                message=message("dated_before_register", day=pl.col("day"), day2=pl.col("registered_on")),
            )
        )


def of_rejections(rejections: pl.DataFrame, lines: Lines) -> Iterator[pl.DataFrame]:
    """One for each row. It stays the same concern when the row moves in its file."""
    if (faults := rejections.filter("is_open")).is_empty():
        return
    place, title, reason = _place(lines), pl.col("column_name"), pl.col("reason")
    said = pl.coalesce(
        message(
            "in_cell", place=place, title=title, text=pl.col("raw_value").replace("", None), reason=reason
        ),
        message("in_column", place=place, title=title, reason=reason),
        message("in_row", place=place, reason=reason),
    )
    faults = faults.sort("column_name", "reason").with_columns(
        said=said,
        cell=pl.concat_str(title, "raw_value", reason, separator=" ", ignore_nulls=True),
        about=pl.concat_str(lines.of_file("source_file"), "sheet", separator=" ", ignore_nulls=True),
        lab_no=pl.lit(lines.facts.testers["lab_no"]).gather("tester_id"),
    )
    yield (
        faults.group_by("sample_id", "file_id", "sheet", "source_row")
        .agg(
            pl.col("lab_no").first(),
            tested_on=_DAY.first(),
            about=pl.col("about").first() + " " + pl.col("cell").str.join(" "),
            message=pl.col("said").unique(maintain_order=True).str.join("; "),
        )
        .select(pl.exclude("file_id", "sheet", "source_row"), kind=pl.lit("rejected_row"), figures=pl.lit(""))
    )
