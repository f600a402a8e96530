"""How the cells of rows differ from plain observations, which is all that needs storing of those."""

import datetime

import polars as pl

from schemas.frames import Frame, empty
from schemas.messages import has_code
from schemas.outcomes import CellStates
from transforms.counting.identity import PLACE
from transforms.counting.lines import SAME_TEST, Lines, stacked, with_columns_of
from transforms.counting.observations import Observations, has_value, own_ids

_ID, _PROPERTY = pl.col("observation_id"), pl.col("property")
_IS_CURRENT = pl.col("end_reason").is_null()


def cell_states(
    observations: Observations, lines: Lines, earlier: Frame[CellStates], now: datetime.datetime
) -> pl.DataFrame:
    """The states of the cells that are not simply a current observation, as their row has it."""
    if not observations.is_involved.any():
        return empty(CellStates)
    shown = stacked([observations.current, observations.ended]).unique(
        ["row_id", "property"], keep="first", maintain_order=True
    )
    stored = lines.rows.filter(observations.is_involved, pl.col("line_id") == pl.col("row_id"))
    own = shown.select("row_id").join(
        stored.select("row_id", "replicate", *PLACE), on="row_id", maintain_order="left"
    )
    first = lines.rows.select("row_id", "determination_id")[shown["first_row"]]
    default = own_ids(shown["row"], shown["property"], lines)
    shown = with_columns_of(shown, {"converted": pl.Float64()}).with_columns(
        property=_PROPERTY.cast(pl.String),
        determination_id=first["determination_id"].fill_null(first["row_id"]),
    )
    is_plain = (
        _IS_CURRENT
        & (pl.lit(default) == _ID)
        & ~pl.any_horizontal("is_missing", "is_restated", pl.col("converted").is_not_null())
        & pl.all_horizontal(pl.col(name).eq_missing(pl.lit(own[name])) for name in ("replicate", *PLACE))
    )
    ended_before = earlier.drop_nulls("ended_at").select(_ID, "ended_at").unique("observation_id")
    states = shown.filter(~is_plain).join(
        ended_before, on="observation_id", how="left", maintain_order="left"
    )
    states = states.with_columns(ended_at=pl.when(~_IS_CURRENT).then(pl.col("ended_at").fill_null(now)))
    hidden = []
    for name in {name for layout in lines.layouts.values() for name in layout.observed}:
        cells = stored.select("sample_id", "row_id", property=pl.lit(name))
        is_shown = pl.col("row_id").is_in(shown.filter(property=name)["row_id"].implode())
        hidden.append(cells.filter(stored.select(has_value(name, stored) & ~is_shown).to_series()))
    return stacked([states, *hidden])


def changed_values(observations: Observations, earlier: Frame[CellStates], lines: Lines) -> pl.DataFrame:
    """The observations that a file has just corrected, each with the value that takes its place."""
    known = earlier.drop_nulls("ended_at")["observation_id"]
    ended = observations.ended.filter(
        has_code(pl.col("end_reason"), "corrected_by", "read_again"), ~_ID.is_in(known.implode())
    )
    same = [*SAME_TEST, "file_replicate", "property"]
    value = pl.coalesce("value", "measured_value")
    successors = observations.current.select(
        *same,
        new_value=value,
        new_below_limit="below_limit",
        source_file=lines.of_file("source_file"),
        source_row="source_row",
        line_id="line_id",
    )
    return (
        ended.select(*same, "sample_id", value, "below_limit")
        .join(successors, on=same, nulls_equal=True)
        .filter(
            (pl.col("value") != pl.col("new_value")) | (pl.col("below_limit") != pl.col("new_below_limit"))
        )
        .sort("sample_id", "property", "source_file", "source_row", "value")
    )
