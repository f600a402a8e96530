"""The faults of `tests.py` and `singles.py` as rejections: what each cost, and when it ceases to count."""

from collections.abc import Mapping, Sequence

import polars as pl

from schemas.facts import FURTHER_CELL
from schemas.messages import has_cause, message
from transforms.basis import Basis
from transforms.calculation import Calculation
from transforms.catalogue import Catalogue
from transforms.counting.lines import SAME_TEST, Lines, stacked
from transforms.counting.tests import Tests
from transforms.inputs import given

_ROW, _COLUMN, _COSTS, _AWAITS = map(pl.col, ("row", "column", "costs", "awaits_input"))
_OF_LINE = (
    *SAME_TEST,
    "sample_id",
    "meter_id",
    "tester_id",
    "file_id",
    "sheet",
    "is_future",
    "is_stale",
    "registration",
)
# These are false unless a rejection says otherwise.
_MARKS = (
    "awaits_input",
    "row_was_used",
    "is_broken",
    "is_unlisted",
    "is_spare",
    "is_of_result",
    "is_assembled",
    "is_filled",
)


def rejections_of(lines: Lines, tests: Tests, basis: Basis) -> tuple[pl.DataFrame, pl.Series]:
    """One row for each fault, and whether anything was made of each line.

    costs: the calculations and properties of which the fault cost a test.
    is_broken: the row has too many or too few cells, so that any of its properties may be in it.
    is_unlisted: the row's results do not need the cell. It rejects nothing, but still withholds a pass.
    is_spare: no calculation needs the cell, because the row has that input in a better form.
    is_closed: a later version of the file has the test again, or it was retracted.
    """
    catalogue = basis.catalogue
    is_computed = lines.marked(*(each["row"] for each in tests.complete.values()))
    has_single = lines.marked(tests.singles["row"])
    is_single = pl.col("cost").is_in(catalogue.determined).fill_null(False)
    is_left_out = is_single & ~_AWAITS & pl.lit(is_computed).gather(_ROW)
    is_lenient, is_needless = _is_lenient(lines, catalogue), ~pl.col("cost").is_in(basis.may_be_in_use)
    faults = tests.faults.with_columns(
        is_unlisted=pl.when(is_lenient).then(is_needless).otherwise(is_left_out)
    )
    faults = _each_once(faults, lines, catalogue)
    is_held_up = lines.marked(faults.filter(_AWAITS | pl.col("methods").is_not_null())["row"])
    is_faulty = lines.marked(faults.filter(~pl.col("is_unlisted"))["row"])
    is_used = is_computed | (has_single & ~is_held_up) | (tests.needs_no_test & ~is_faulty)
    names_its_blank = _COSTS.list.first().is_in(catalogue.determined).fill_null(False)
    # A title that is not understood is told of anyway, and a doubt beside a value leaves nothing out.
    is_told = has_cause(pl.col("reason"), "name_not_understood", "may_change_the_value").fill_null(False)
    is_noted = pl.col("is_unlisted") & ~is_told
    faults = faults.with_columns(
        awaits_input=_AWAITS & (names_its_blank | pl.lit(has_single).gather(_ROW)),
        left_out=pl.when(is_noted).then(_COSTS.list.first()),
    )
    faults = stacked([faults, _unread_and_unneeded(lines, faults, catalogue)])
    faults = faults.with_columns(row_was_used=pl.lit(is_used).gather(_ROW))
    found = stacked(
        [_located(_with_broken_rows(faults, lines), lines), _of_earlier_formats(lines, catalogue)]
    )
    found = _with_lines(found, lines).filter(~pl.col("is_stale"))
    return _with_closings(found, lines, tests), is_used


def _is_lenient(lines: Lines, catalogue: Catalogue) -> pl.Expr:
    """A further value that cannot be read is only noted, until a limit, a control or a formula uses it.

    So a file is never rejected for a property that Assayline has newly come to know.
    """
    is_further = pl.col("cost").is_in(
        [name for name, each in catalogue.properties.items() if each.is_further]
    )
    is_beside = pl.lit(lines.in_layouts(lambda each: each.is_beside_inputs)).gather(_ROW)
    is_own = _COLUMN.str.starts_with(FURTHER_CELL) | (is_further & (_COLUMN == "replicate"))
    return (is_own | (is_beside & pl.col("cost").is_not_null())).fill_null(False)


def _methods(catalogue: Catalogue) -> pl.Expr:
    methods = {name: each.method for name, each in catalogue.calculations.items()}
    named = _COSTS.list.eval(pl.element().replace_strict(methods, default=None, return_dtype=pl.String))
    return named.list.drop_nulls().list.unique().list.sort().list.join(", ").replace("", None)


def _each_once(faults: pl.DataFrame, lines: Lines, catalogue: Catalogue) -> pl.DataFrame:
    """A fault may cost several methods. The cells of a row that cannot be read at all only look blank."""
    unreadable = lines.unread.filter(_COLUMN.is_null())["row"]
    return (
        faults.filter(_COLUMN.is_null() | ~_ROW.is_in(unreadable.implode()))
        .group_by("row", "column", "reason", "is_unlisted", maintain_order=True)
        .agg(
            pl.col("replicate").min(),
            _AWAITS.all(),
            costs=pl.col("cost").drop_nulls().unique(maintain_order=True),
        )
        .with_columns(methods=_methods(catalogue))
    )


def _unread_and_unneeded(lines: Lines, faults: pl.DataFrame, catalogue: Catalogue) -> pl.DataFrame:
    """The measured cells that could not be read, and that no test of their row needed."""
    unread = lines.unread.filter(_COLUMN.is_in(catalogue.determined)).join(
        faults, on=["row", "column"], how="anti"
    )
    rows = lines.rows[unread["row"]].with_columns(unread["column"])
    needs = {need.columns for each in catalogue.assembled for need in each.needs}
    is_spare = (
        (name == _COLUMN) & given(forms[:place], rows.columns)
        for forms in needs
        for place, name in enumerate(forms)
    )
    return unread.with_columns(
        rows.select(is_spare=pl.any_horizontal(is_spare)).to_series(),
        costs=pl.concat_list(_COLUMN),
        is_unlisted=True,
    )


def _with_broken_rows(faults: pl.DataFrame, lines: Lines) -> pl.DataFrame:
    layouts = pl.Series([list(each.observed) for each in lines.layouts.values()], dtype=pl.List(pl.String))
    place = (
        pl.lit(lines.rows["layout_id"]).gather(_ROW).replace_strict(list(lines.layouts), range(len(layouts)))
    )
    is_broken = _COLUMN.is_null() & _ROW.is_in(lines.unread.filter(_COLUMN.is_null())["row"].implode())
    return faults.with_columns(
        is_broken=is_broken, costs=pl.when(is_broken).then(pl.lit(layouts).gather(place)).otherwise(_COSTS)
    )


def _located(faults: pl.DataFrame, lines: Lines) -> pl.DataFrame:
    """Add the cell as the user sees it. A column that the file lacks keeps the catalogue's name."""
    cells = lines.cells.select("row", "column", "source_row", "column_name", "raw_value", found="reason")
    return (
        faults.with_row_index("order")
        .join(cells, on=["row", "column"], how="left", nulls_equal=True)
        .sort("order", pl.col("found").ne_missing(pl.col("reason")))
        .unique("order", keep="first", maintain_order=True)
        .with_columns(pl.col("column_name").fill_null(_COLUMN))
        .drop("order", "found")
    )


def _of_earlier_formats(lines: Lines, catalogue: Catalogue) -> pl.DataFrame:
    """They kept a fault with what it cost, and not the values of its row."""
    faults = lines.cells.filter(_COSTS.is_not_null())
    return faults.with_columns(lines.rows["replicate"].gather(faults["row"]), methods=_methods(catalogue))


def _with_lines(faults: pl.DataFrame, lines: Lines) -> pl.DataFrame:
    rows = lines.rows[faults["row"]]
    marks = (
        pl.col(name).fill_null(False) if name in faults else pl.lit(False).alias(name) for name in _MARKS
    )
    return faults.with_columns(
        *rows.select(_OF_LINE), *marks, pl.col("source_row").fill_null(pl.lit(rows["source_row"]))
    )


def _with_closings(faults: pl.DataFrame, lines: Lines, tests: Tests) -> pl.DataFrame:
    """Add `is_closed`. A part of its identity that the faulty row lacks may be anything in the later version.

    A row whose sample is not known is closed by a version that has any of its file's samples. One that has
    none of them is the next night's export under the same name.
    """
    if faults.is_empty():
        return faults.with_columns(is_closed=False)
    subject = pl.coalesce("sample_id", "meter_id")
    same = {"subject": subject, "path_no": lines.of_file("path_no")}
    theirs = lines.of_samples_with(lines.marked(faults["row"]))
    parts = ("tested_at", "lab_no", "replicate")
    again = (
        lines.rows.filter(theirs)
        .select("row", "file_id", *parts[:2], **same)
        .join(tests.attempts.filter(theirs.gather(tests.attempts["row"])), on="row", how="left")
        .group_by(*same, *parts)
        .agg(later_file=pl.col("file_id").max())
    )
    faults = faults.with_row_index("order")
    mended = (
        faults.select("order", "file_id", "is_broken", *parts, **same)
        .join(again, on=list(same))
        .filter(
            pl.col("later_file") > pl.col("file_id"),
            pl.col("tested_at").is_null() | (pl.col("tested_at") == pl.col("tested_at_right")),
            pl.col("lab_no").is_null() | pl.col("is_broken") | (pl.col("lab_no") == pl.col("lab_no_right")),
            (pl.col("replicate") == pl.col("replicate_right")).fill_null(True),
        )
    )
    # The id of a broken row may be a shifted cell, if no other row has it.
    is_known = lines.of_samples_with(~lines.marked(faults.filter("is_broken")["row"]))
    is_nameless = subject.is_null() | ~pl.lit(is_known).gather(_ROW)
    return faults.with_columns(
        is_closed=pl.col("order").is_in(mended["order"].implode())
        | (is_nameless & lines.of_file("is_continued"))
        | pl.lit(lines.rows["retraction"]).gather(_ROW).is_not_null()
        | lines.of_file("retraction").is_not_null()
        | lines.of_file("is_cut_short")
    ).drop("order")


def of_results(faulty: pl.DataFrame, calculation: Calculation, lines: Lines) -> pl.DataFrame:
    """The rejections of tests whose inputs are each possible, but give no result. They have a `fault`."""
    faults = faulty.select(
        "source_row",
        pl.col("^assembled$").alias("is_assembled"),
        row="line",
        reason="fault",
        costs=pl.lit([calculation.name]),
        methods=pl.lit(calculation.method),
        is_of_result=True,
    )
    return _with_lines(faults, lines).with_columns(is_closed=False)


def is_open() -> pl.Expr:
    return ~pl.col("is_closed") & ~pl.col("is_filled")


def rejected_again(
    tests: pl.DataFrame, rejections: pl.DataFrame, same: Sequence[str], lines: Lines
) -> pl.Series:
    """For each test, a message if a later file gave it again in a row that was rejected.

    `cost` is its kind.
    """
    again = rejections.filter(
        is_open(), ~pl.col("is_unlisted"), ~pl.col("is_broken"), ~pl.col("is_of_result")
    )
    found = pl.repeat(None, tests.height, dtype=pl.String, eager=True)
    if again.is_empty() or lines.rows["file_id"].n_unique() == 1:
        return found
    same = [name for name in same if name in again.columns]
    said = message("rejected_again", place=lines.place(), reason=pl.col("reason"))
    again = again.select(
        *same, cost=_COSTS, file_replicate="replicate", rank=lines.of_file("rank"), said=said
    )
    key = [*same, "cost", "file_replicate"]
    pairs = (
        tests.select(*key, "last_rank")
        .with_row_index("place")
        .filter(pl.col(same[0]).is_in(again[same[0]].implode()))
        .join(again.explode("cost", empty_as_null=False), on=key, nulls_equal=True)
        .filter(pl.col("rank") > pl.col("last_rank"))
        .group_by("place")
        .agg(pl.col("said").min())
    )
    return found.scatter(pairs["place"], pairs["said"])


def with_blanks_filled(
    rejections: pl.DataFrame,
    observations: pl.DataFrame,
    assembled: Mapping[str, pl.DataFrame],
    is_control: pl.Expr,
    catalogue: Catalogue,
    max_span_days: int,
) -> pl.DataFrame:
    """Set `is_filled`. `assembled` has, by calculation, the observations that its results rest on.

    A blank is no fault while its row's values are part of a result for each method that it cost, nor in a
    control sample. A row with no value at all is no fault while another gives the sample that property.
    """
    blanks = rejections.with_row_index("order").filter(_AWAITS)
    if blanks.is_empty():
        return rejections
    is_empty = _COSTS.list.first().is_in(catalogue.determined).fill_null(False)
    lab, apart = ["sample_no", "lab_no"], pl.col("tested_at").dt.date() - pl.col("day")
    measured = (
        blanks.filter(is_empty)
        .join(observations.select(*lab, "day", "property"), on=lab, nulls_equal=True)
        .filter(_COSTS.list.contains(pl.col("property").cast(pl.String)))
        .filter((apart.dt.total_days().abs() <= max_span_days).fill_null(True))
    )
    test = [*lab, "tested_at"]
    used = [each.select(test).unique().with_columns(made=pl.lit(name)) for name, each in assembled.items()]
    made = stacked([blanks.select(*test, made=pl.lit("")).clear(), *used]).group_by(test).agg("made")
    completed = blanks.filter(~is_empty).join(made, on=test, how="left", nulls_equal=True)
    completed = completed.filter(is_control | (_COSTS.list.set_difference("made").list.len() == 0))
    filled = pl.concat([measured["order"], completed["order"]])
    return rejections.with_columns(is_filled=pl.int_range(pl.len(), dtype=pl.UInt32).is_in(filled.implode()))


def row_counts(
    lines: Lines, rejections: pl.DataFrame, is_used: pl.Series, is_repeated: pl.Series
) -> pl.DataFrame:
    """What each sample adds to its files' counts.

    A line that only points at another file's row is counted.
    """
    listed = rejections.filter(~pl.col("is_unlisted"), ~pl.col("is_assembled"))
    is_used &= ~lines.marked(listed.filter("is_of_result")["row"])
    is_accepted = is_used | lines.marked(listed.filter("is_filled")["row"])
    is_faulty = lines.marked(listed.filter(~pl.col("is_filled"))["row"])
    rows = lines.rows.select("sample_id", "file_id", "is_stale", was_counted=pl.col("is_known_row"))
    counts = rows.with_columns(
        rejected=~is_accepted,
        faulty=is_faulty,
        repeated=(is_repeated & is_used).cast(pl.Int32) - pl.col("was_counted").cast(pl.Int32),
    )
    differs = pl.col("rejected") | pl.col("faulty") | (pl.col("repeated") != 0)
    return (
        counts.filter(differs, ~pl.col("is_stale"))
        .group_by("sample_id", "file_id")
        .agg(pl.col("rejected", "faulty", "repeated").sum())
    )
