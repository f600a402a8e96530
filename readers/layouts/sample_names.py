"""Give each row its sample's name where that is written once, within a longer text, or in the file's name."""

from dataclasses import replace
from functools import lru_cache

import polars as pl

from readers.advice import ID_FROM_FILE_NAME, advised, naming, proposed
from readers.cells.text import DITTOS
from readers.layouts.id_guesses import Field, may_be_ids
from readers.layouts.ledger import Ledger
from readers.layouts.sifting.row_filters import column_index
from readers.layouts.stacking import Stack
from readers.limits import UnreadableError
from readers.shapes import Heading, is_filled
from readers.titles.column_plan import ColumnPlan
from schemas.columns import COLUMNS
from schemas.configuration.profiles import Profile
from schemas.messages import Worded, coded, has_cause
from schemas.spelling import folded

NO_IDS = Worded.of(coded("no_ids"))
_LINES_SEEN = 600
_AS_ABOVE = ("", *DITTOS)


def _title_in_name(name: str) -> str:
    return f"{name} in the file's name"


@lru_cache(maxsize=64)
def with_implied_columns(profile: Profile) -> Profile:
    """The profile also names the first of its replicates, and the file's name as a line above the header."""
    named: list[tuple[str, str | int]] = [(name, _title_in_name(name)) for name, _ in profile.from_file_name]
    named += [(name, keys[0]) for name, keys in profile.replicates]
    return profile.model_copy(update={"columns": (*profile.columns, *named)}) if named else profile


def facts_in_name(profile: Profile, path: str) -> dict[str, str]:
    facts = {}
    for name, text in profile.said_by_name(path):
        if not text:
            raise UnreadableError(
                coded("name_does_not_match", text=dict(profile.from_file_name)[name], name=name)
            )
        facts[_title_in_name(name)] = text
    return facts


def filled_down(stack: Stack, plan: ColumnPlan, profile: Profile, ledger: Ledger) -> Stack:
    """A blank cell or a ditto mark takes the cell above it, unless a row between them cannot be read."""
    if not profile.fill_down:
        return stack
    columns = sorted({str(column_index(stack, plan, key, "no_column_to_fill")) for key in profile.fill_down})
    own = [str(index) for index, heading in enumerate(stack.headings) if heading.place]
    columns = [name for name in columns if name in own]
    is_written = {name: ~pl.col(name).fill_null("").str.strip_chars().is_in(_AS_ABOVE) for name in own}
    has_others = pl.any_horizontal(False, *(is_written[name] for name in own if name not in columns))
    goes_on = (is_written[name] & ~is_written[name].shift(-1).over("table") for name in columns)
    is_continued = pl.any_horizontal(False, *goes_on)
    # An id may stand on a line of its own, which then need not have the header's width.
    is_alone = pl.sum_horizontal(is_written.values()) == is_written["0"].cast(pl.UInt32)
    is_sound = pl.col("problem").is_null() | (is_alone & has_cause(pl.col("problem"), "wrong_width"))
    cells = stack.cells.with_columns(is_heading=(~has_others & is_continued & is_sound).fill_null(False))
    is_sound = pl.col("problem").is_null() | pl.col("is_heading")
    block = (~is_sound).cum_sum()
    written = {name: pl.when(is_sound & is_written[name]).then(name) for name in columns}
    filled = {name: pl.coalesce(written[name].forward_fill().over("table", block), name) for name in columns}
    reason = pl.when("is_heading").then(pl.lit("a line about the rows below it"))
    return replace(stack, cells=ledger.without(cells.with_columns(**filled), reason).drop("is_heading"))


def with_extracted_ids(stack: Stack, name: int | None, pattern: str | None) -> Stack:
    """An id that does not match stays whole. The others are kept as written in a column of their own."""
    if name is None or pattern is None:
        return stack
    written = pl.col(str(name))
    found = stack.cells.select(folded(written).str.extract(pattern).replace("", None)).to_series()
    unmatched = stack.cells.filter(found.is_null() & written.is_not_null()).group_by("table")
    for table, ids in unmatched.agg(written.unique(maintain_order=True).head(8).str.join(", ")).iter_rows():
        stack.tables[table].remarks.append(f"kept whole, as sample_id_pattern does not match them: {ids}")
    cells = stack.cells.with_columns(
        pl.coalesce(found, written).alias(str(name)),
        pl.when(found != written).then(written).alias(str(len(stack.headings))),
    )
    return replace(stack, headings=(*stack.headings, Heading("sample id as written", 0)), cells=cells)


def ids_left_out(stack: Stack, name: int | None) -> pl.DataFrame | None:
    """The `row`, heading `index` and `reason` of each blank id below a filled one."""
    has_id = is_filled(pl.col(str(name)))
    if name is None or stack.cells.select(has_id.all()).item():
        return None
    is_left_out = ~has_id & has_id.cum_max().over("table") & pl.col("problem").is_null()
    cause = coded("label_blank", term=COLUMNS["sample_id"].label)
    reason = advised(cause, proposed("fill_down", 'fill_down = ["sample_id"]'))
    rows = stack.cells.with_row_index("row").filter(is_left_out).select("row")
    return rows.with_columns(index=pl.lit(name, pl.Int32), reason=pl.lit(reason))


def proposals_of_ids(stack: Stack, plan: ColumnPlan) -> dict[int, str]:
    """By table, that it has no ids, with the columns that may hold them and then the file's name."""
    names = {**plan.roles, **{index: each.quantity for index, each in (plan.inputs | plan.further).items()}}
    head = stack.cells.filter(pl.int_range(pl.len()).over("table") < _LINES_SEEN)
    own = {index: heading for index, heading in enumerate(stack.headings) if heading.place > 0}
    columns = head.group_by("table").agg(pl.col(str(index)).fill_null("").str.strip_chars() for index in own)
    by_place, said = {heading.place: heading for heading in own.values()}, {}
    for table, *cells in columns.iter_rows():
        fields = [
            Field(heading.place, heading.text, each, names.get(index))
            for (index, heading), each in zip(own.items(), cells, strict=True)
        ]
        settings = (naming("sample_id", by_place[each.place], stack.headings) for each in may_be_ids(fields))
        advice = "".join(proposed("ids", setting) for setting in settings)
        said[table] = advised(NO_IDS.coded, advice + proposed("ids", ID_FROM_FILE_NAME))
    return said
