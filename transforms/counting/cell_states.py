"""How the cells of rows differ from plain observations, which is all that needs storing of those."""

import datetime

import polars as pl

from schemas.frames import Frame, empty
from schemas.outcomes import CellStates
from transforms.counting.identity import PLACE
from transforms.counting.lines import Lines, stacked, with_columns_of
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
    for name in {name for layout in lines.layouts.values() for name in layout.inputs}:
        cells = stored.select("sample_id", "row_id", property=pl.lit(name))
        is_shown = pl.col("row_id").is_in(shown.filter(property=name)["row_id"].implode())
        hidden.append(cells.filter(stored.select(has_value(name, stored) & ~is_shown).to_series()))
    further = stored.select("row", "sample_id", "row_id").join(lines.further, on="row")
    further = further.select("sample_id", "row_id", _PROPERTY.cast(pl.String))
    hidden.append(further.join(shown, on=["row_id", "property"], how="anti"))
    # A register's row that no longer counts is marked, so that its sample is settled if the row comes back.
    entries = stored.filter(lines.in_layouts(lambda each: each.is_register).gather(stored["row"]))
    if lines.registered.height:
        entries = entries.join(
            lines.registered.explode("row_id", empty_as_null=False), on="row_id", how="anti"
        )
    return stacked([states, *hidden, entries.select("sample_id", "row_id", property=pl.lit(""))])
