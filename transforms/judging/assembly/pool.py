"""The current determinations of some samples, each once, and which of them a calculation may draw on."""

from collections.abc import Iterable
from functools import reduce
from operator import or_

import polars as pl

from schemas.assembly_frames import Determinations
from schemas.frames import Frame
from transforms.calculation import Calculation
from transforms.determinations import HOLDERS, PROPERTIES, own_properties, properties_of
from transforms.judging.sorted_groups import any_in_run, runs_of

# Sets of properties are sums of these bits.
_BITS = {name: 1 << place for place, name in enumerate(PROPERTIES)}
BIT = pl.col("bit")
_HOLDER = pl.col("holder")
_TEST = ("sample_no", "lab_no", "operator_no", "tested_at", "replicate", "bit")


def bits(names: Iterable[str | None]) -> int:
    return reduce(or_, (_BITS.get(name or "", 0) for name in names), 0)


def names_in(some: int) -> list[str]:
    return [name for name, bit in _BITS.items() if some & bit]


def any_of(some: pl.Expr, names: Iterable[str | None]) -> pl.Expr:
    return some & bits(names) > 0


class Pool:
    """`files` has each file's `rank` and `path_no` at the place of its id."""

    def __init__(self, stored: Frame[Determinations], files: pl.DataFrame, missing: pl.DataFrame) -> None:
        place = pl.col("property").to_physical()
        gone, replaced = (ids["measurement_id"].implode() for ids in (missing, missing.filter("is_replaced")))
        rows = stored.filter(pl.col("end_reason").is_null()).with_columns(
            *(pl.lit(column).gather("file_id") for column in files),
            pl.col("below_limit").fill_null(False),
            sample_no=runs_of("sample_id"),
            bit=pl.lit(pl.Series(list(_BITS.values()), dtype=pl.UInt32)).gather(place),
            is_missing=pl.col("determination_id").is_in(gone),
        )
        # A test whose date was mended must not stretch or join the measurement that its successor is in.
        group = ["sample_no", "lab_no"]
        if missing["is_replaced"].any():
            rows = rows.with_columns(is_replaced=pl.col("determination_id").is_in(replaced))
            group.append("is_replaced")
        # The order decides which is the latest, and must not depend on that of loading.
        order = (*group, "tested_at", "rank", "sheet", "source_row", "bit", "holder")
        rows = rows.sort([name for name in order if rows[name].null_count() < rows.height] or "bit")
        rows = rows.with_columns(group=runs_of(*group))
        self._has_holders = rows["holder"].null_count() < rows.height
        # Partial inputs that a complete row gives too, as when a log's blank has since been filled.
        self.shadowed = rows["determination_id"].clear()
        if self._has_holders:
            rows = _with_twins(rows)
            self.shadowed = rows.filter("is_shadowed")["determination_id"]
            rows = rows.filter(~pl.col("is_shadowed"))
        self.rows = rows
        self._present = int(rows["bit"].bitwise_or() or 0)  # type: ignore[arg-type]

    def of(self, calculation: Calculation) -> pl.DataFrame:
        """For the samples with one of its own inputs. `assumed` marks its rows that rest on a default."""
        own, inputs = bits(own_properties(calculation)), bits(properties_of(calculation))
        if not self._present & own:
            return self.rows.clear()
        rows = self.rows.filter(BIT & inputs > 0) if self._present & ~inputs else self.rows
        if self._has_holders:
            is_own = _HOLDER.eq_missing(calculation.name)
            # A complete row is never mixed with others, and what it gives to two methods counts once.
            rows = rows.filter(
                ~(is_own & (pl.col("lacks") == 0)).any().over("twin"),
                is_own
                | _HOLDER.is_null()
                | (pl.col("twin").is_first_distinct() & ~is_own.any().over("twin")),
            ).with_columns(assumed=pl.when(is_own).then("lacks").otherwise(0))
        else:
            rows = rows.with_columns(assumed=pl.lit(0, pl.UInt32))
        return rows.filter(any_in_run(rows["group"], rows["bit"] & own > 0))

    def unclaimed(self) -> pl.DataFrame:
        """The partial inputs of samples that have no method's own, such as a density under a mistyped id."""
        own = bits(name for each in HOLDERS for name in own_properties(each))
        is_claimed = any_in_run(self.rows["group"], self.rows["bit"] & own > 0)
        return self.rows.filter(~is_claimed, _HOLDER.is_null(), ~pl.col("is_missing"))


def _with_twins(rows: pl.DataFrame) -> pl.DataFrame:
    """Add `twin`, the same for each copy of a determination, and the bits of what its holder `lacks`."""
    lacks = pl.lit(0, pl.UInt32)
    for calculation in HOLDERS:
        for need in calculation.needs:
            is_assumed = pl.col("assumed_inputs").str.contains(rf"\b(?:{'|'.join(need.columns)})\b")
            # Any other bit marks a default that no determination can replace.
            stand_ins = bits((*need.columns, need.unless)) or 1 << len(PROPERTIES)
            lacks |= (
                pl.when(is_assumed, calculation.name == _HOLDER).then(stand_ins).otherwise(0).cast(pl.UInt32)
            )
    is_held, rank = _HOLDER.is_not_null(), pl.col("rank")
    rows = rows.with_row_index("twin").with_columns(
        pl.col("twin").min().over(*_TEST, "value", "below_limit"), lacks=lacks
    )
    return rows.with_columns(
        is_shadowed=~is_held
        & (
            is_held.any().over("twin")
            | (pl.when(is_held).then(rank).max().over(*_TEST, "path_no") > rank).fill_null(False)
        )
    )
