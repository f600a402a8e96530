"""The facts' rows as one frame to work on, with what their files and people's decisions say of each."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from schemas.columns import DESCRIPTION, dtype_of
from schemas.facts import FURTHER_CELL, NO_SAMPLE, Facts, FaultyCells, Layout, Rows
from schemas.frames import Faults, Frame, Notes, schema_of
from schemas.messages import message
from transforms.basis import Basis
from transforms.catalogue import DELIVERY_TEMPERATURES
from transforms.counting.registers import entries, with_registrations
from transforms.inputs import with_unreadable
from transforms.sorted_groups import any_in_run, for_each_member, marked, runs_of

# What a determination takes along from its row.
CONTEXT = ("fuel_type", "volume_unit", *DELIVERY_TEMPERATURES)
# Which test a row is, but for its replicate number.
SAME_TEST = ("sample_no", "lab_no", "operator_no", "tested_at")
SAME_SINGLE = (*SAME_TEST, "property", "instrument")
# What a test takes from the latest file that gives it, and is the same test without.
DESCRIBING = (*DESCRIPTION, "test_methods")
# What any test takes along from its line.
OF_LINE = (
    *("row", "line_id", "row_id", "layout_id", "file_id", "sheet", "source_row", "is_stale", "retraction"),
    *(*SAME_TEST, "sample_id", "tester_id", "replicate", "replicate_given", "is_future"),
    *(*DESCRIBING, "other_columns", "registration"),
)
_IS_FURTHER = pl.col("column").str.starts_with(FURTHER_CELL).fill_null(False)
# Formats 1 and 2 kept with each fault what it had cost.
_FORMER = {"costs": pl.List(pl.String), "awaits_input": pl.Boolean(), "row_was_used": pl.Boolean()}


@dataclass(frozen=True)
class Lines:
    """Each appearance of a row in a file is a line. Other frames point at one by its place, `row`.

    cells: the `FaultyCells`, by `row`.
    further: the `property`, `value`, `text` and `qualifier` of the values that have no column, by `row`.
    registered: what the registers say, as `registers.entries` gives it.
    """

    facts: Facts
    rows: pl.DataFrame
    cells: pl.DataFrame
    notes: Frame[Notes]
    further: pl.DataFrame
    registered: pl.DataFrame
    max_span_days: int

    @classmethod
    def of(cls, facts: Facts, basis: Basis) -> "Lines":
        layouts = (facts.layouts[each] for each in facts.rows["layout_id"].unique())
        names = (*DESCRIPTION, *CONTEXT, "meter_id", *(name for each in layouts for name in each.columns))
        dtypes = {name: dtype_of(name) for name in names if name not in ("lab", "operator")}
        rows = with_columns_of(facts.rows, {**dtypes, **schema_of(Rows)}).with_row_index("row")
        rows = rows.with_columns(
            *(for_each_member(facts.testers[name], "tester_id") for name in ("lab_no", "operator_no")),
            pl.col("replicate_given").fill_null(False),
            sample_no=runs_of("sample_id"),
            is_stale=pl.col("line_id") < for_each_member(facts.files["read_from_id"], "file_id"),
        )
        if rows["sample_id"][0] == NO_SAMPLE:
            rows = rows.with_columns(pl.col("sample_id").replace(NO_SAMPLE, None))
        cells = _unpacked(rows, "faults", {**schema_of(FaultyCells), **_FORMER})
        notes = _unpacked(rows, "notes", {key: pl.String() for key in schema_of(Notes) if key != "row"})
        further = (
            rows.select("row", "further_values").drop_nulls().explode("further_values", empty_as_null=False)
        )
        further = further.unnest("further_values").cast({"property": basis.catalogue.property_type})
        rows = rows.drop("faults", "notes", "further_values")
        rows = with_unreadable(rows, cells.drop_nulls("reason").filter(~_IS_FURTHER))
        is_future = marked(rows.height, notes.filter(code="FUTURE_DATE")["row"])
        tomorrow = pl.lit(basis.now) + pl.duration(days=2)  # The lab's clock may be ahead of ours.
        rows = rows.with_columns(is_future=is_future | (pl.col("tested_at") > tomorrow).fill_null(False))
        rows = _with_retractions(rows, facts)
        of_registers = [number for number, layout in facts.layouts.items() if layout.is_register]
        sound = rows.filter(pl.col("layout_id").is_in(of_registers)) if of_registers else rows.clear()
        sound = sound.drop_nulls("sample_id").join(cells.drop_nulls("reason"), on="row", how="anti")
        registered = entries(sound, facts) if sound.height else pl.DataFrame()
        rows = with_registrations(rows, registered)
        return cls(facts, rows, cells, notes, further, registered, basis.config.assembly.max_span_days)

    @cached_property
    def unread(self) -> Frame[Faults]:
        """The cells that could not be read, but for those of further properties."""
        is_unread = pl.col("reason").is_not_null() & pl.col("costs").is_null()
        return self.cells.filter(is_unread, ~_IS_FURTHER).select(schema_of(Faults).keys())

    @cached_property
    def unread_further(self) -> pl.DataFrame:
        """Those, with the property that each has `cost` a value of."""
        cost = pl.col("column").str.strip_prefix(FURTHER_CELL)
        return self.cells.filter(_IS_FURTHER).select(*schema_of(Faults), cost=cost)

    @cached_property
    def has_further(self) -> pl.Series:
        """Whether each line gives a further property, readable or not."""
        return self.marked(self.further["row"], self.unread_further["row"])

    @cached_property
    def may_divide(self) -> pl.Series:
        """Whether each line's sample is registered, or one lab tested it for longer than a material lasts."""
        time = pl.col("tested_at")
        is_another_time = time.ne_missing(time.shift(1)) & (pl.col("sample_no").diff() == 0)
        several = self.of_samples_with(self.rows.select(is_another_time).to_series())
        days = self.rows.select("row", "sample_no", "lab_no", time).filter(several)
        days = days.with_columns(time.dt.date().cast(pl.Int32))
        is_late = time - time.min().over("sample_no", "lab_no") > self.max_span_days
        return self.of_samples_with(
            self.marked(days.filter(is_late)["row"]) | self.rows["registration"].is_not_null()
        )

    def in_layouts(self, wanted: Callable[[Layout], object]) -> pl.Series:
        return self.rows["layout_id"].is_in([number for number, each in self.layouts.items() if wanted(each)])

    @cached_property
    def layouts(self) -> dict[int, Layout]:
        return {each: self.facts.layouts[each] for each in self.rows["layout_id"].unique().sort()}

    def by_layout(self, rows: pl.DataFrame) -> Iterator[tuple[Layout, pl.DataFrame]]:
        """Some of the rows, in order within each layout."""
        if len(self.layouts) == 1:
            yield from ((layout, rows) for layout in self.layouts.values() if rows.height)
            return
        for (layout_id,), own in rows.partition_by("layout_id", as_dict=True).items():
            yield self.layouts[layout_id], own

    def of_file(self, column: str) -> pl.Expr:
        """A column of `Files`, for a frame that has `file_id`."""
        return for_each_member(self.facts.files[column], "file_id")

    def marked(self, *rows: pl.Series) -> pl.Series:
        return marked(self.rows.height, *rows)

    def of_samples_with(self, marks: pl.Series) -> pl.Series:
        """Whether any line of each line's sample is marked."""
        return any_in_run(self.rows["sample_no"], marks)

    def place(self) -> pl.Expr:
        return message("file_row", file=self.of_file("source_file"), n=pl.col("source_row"))


def with_columns_of(rows: pl.DataFrame, dtypes: Mapping[str, pl.DataType]) -> pl.DataFrame:
    """Add those that it lacks, as nulls. They take no memory."""
    return rows.with_columns(
        pl.lit(None, dtype).alias(name) for name, dtype in dtypes.items() if name not in rows.columns
    )


def with_methods(values: pl.DataFrame) -> pl.DataFrame:
    """Add the `method` that the file names for each value's `property`."""
    if not values["test_methods"].count():
        return values.with_columns(method=pl.lit(None, pl.String))
    key = ["test_methods", "property"]
    method = pl.col("test_methods").str.json_path_match("$." + pl.col("property").cast(pl.String))
    kinds = values.select(key).drop_nulls().unique().with_columns(method=method)
    return values.join(kinds, on=key, how="left", maintain_order="left")


def stacked(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(frames, how="diagonal_relaxed")


def _unpacked(rows: pl.DataFrame, column: str, fields: dict[str, pl.DataType]) -> pl.DataFrame:
    """A row for each entry in a column of JSON lists. Many rows have the same list."""
    texts = rows.select("row", column).drop_nulls()
    entry = pl.col(column).str.json_decode(pl.List(pl.Struct(fields)))
    entries = texts.select(column).unique().with_columns(entry=entry).explode("entry", empty_as_null=False)
    return texts.join(entries, on=column, maintain_order="left_right").drop(column).unnest("entry")


def _with_retractions(rows: pl.DataFrame, facts: Facts) -> pl.DataFrame:
    """Add `retraction`: the reason of the first retraction of the row's sample that still covers it."""
    decisions = facts.retractions.with_row_index("order")
    if decisions.is_empty():
        return rows.with_columns(retraction=pl.lit(None, pl.String))
    lab, order = for_each_member(facts.testers["lab"], "tester_id"), pl.col("order")
    covering = (
        rows.select("row", "sample_id", "file_id", own_lab=lab)
        .join(decisions, on="sample_id")
        .filter(
            pl.col("lab").is_null()
            | (pl.col("lab").str.to_lowercase() == pl.col("own_lab").str.to_lowercase())
        )
    )
    restored = order.filter(pl.col("action") == "restored").max().over("row")
    in_force = covering.filter(
        (order > restored).fill_null(True), pl.col("file_id") <= pl.col("last_file_id")
    )
    first = in_force.sort(order).unique("row", keep="first")
    reasons = first.select("row", retraction=message("retracted", text=pl.col("reason")))
    return rows.join(reasons, on="row", how="left", maintain_order="left")
