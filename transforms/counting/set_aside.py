"""The single readings that a person has retracted.

This comes after repeats and corrections are decided, so what a retracted reading corrected stays ended.
"""

from collections.abc import Mapping

import polars as pl

from schemas.messages import message
from transforms.catalogue import Catalogue
from transforms.counting.lines import Lines, stacked
from transforms.counting.observations import cells_of

_IS_CURRENT = pl.col("end_reason").is_null()
_TEST = ("lab_no", "operator_no", "tested_at")
_PLACE = ("source_file", "sheet", "source_row")
_CELL = ["row", "property"]


def without_set_aside(
    complete: Mapping[str, pl.DataFrame], singles: pl.DataFrame, lines: Lines, catalogue: Catalogue
) -> tuple[Mapping[str, pl.DataFrame], pl.DataFrame]:
    """End each retracted reading, and any complete test that has it, whose other values become singles."""
    decisions = lines.facts.set_aside
    if decisions.is_empty():
        return complete, singles
    is_theirs = lines.rows["sample_id"].is_in(decisions["sample_id"].implode()).fill_null(False)
    own = singles.filter(is_theirs.gather(singles["row"])).with_columns(kind=pl.lit(None, pl.String))
    cells = stacked([own, *cells_of(complete, is_theirs, lines, catalogue)]).filter(_IS_CURRENT)
    ended = _retracted(cells.with_columns(lines.of_file("source_file"), lines.of_file("rank")), decisions)

    def with_ends(tests: pl.DataFrame, kind: str | None, key: list[str]) -> pl.DataFrame:
        reasons = ended.filter(pl.col("kind").eq_missing(pl.lit(kind, pl.String))).unique(key, keep="first")
        found = tests.join(reasons.select(*key, "set_aside"), on=key, how="left", maintain_order="left")
        return found.with_columns(pl.col("end_reason").fill_null(pl.col("set_aside"))).drop("set_aside")

    assembling = [each.name for each in catalogue.assembled]
    freed = cells.join(ended.filter(pl.col("kind").is_in(assembling)), on=["row", "kind"], how="semi")
    freed = freed.join(ended, on=_CELL, how="anti").unique(_CELL, keep="first", maintain_order=True)
    singles = stacked([with_ends(singles, None, _CELL), freed]).select(singles.columns)
    return (
        {kind: with_ends(tests, kind, ["row"]) for kind, tests in complete.items()},
        singles.sort("row", maintain_order=True),
    )


def _retracted(cells: pl.DataFrame, decisions: pl.DataFrame) -> pl.DataFrame:
    """The cells that the decisions mean, each with `set_aside` as its reason.

    A reading is known by its value together with its test or its place, so that it is found in a file that
    was sent or read again. Its replicate number counts only where another reading had the same value.
    """
    cells = cells.with_columns(
        name=pl.col("property").cast(pl.String), given=pl.coalesce("measured_value", "value")
    )
    pairs = cells.join(
        decisions.with_row_index("decision"),
        left_on=["sample_id", "name", "given", "text"],
        right_on=["sample_id", "property", "value", "text"],
        nulls_equal=True,
        suffix="_decided",
    )

    def agree(*names: str) -> pl.Expr:
        return pl.all_horizontal(pl.col(name).eq_missing(pl.col(f"{name}_decided")) for name in names)

    replicate = pl.col("replicate")
    nearest = replicate.sort_by(~agree("replicate"), replicate).first().over("decision")
    meant = pairs.filter(agree(*_TEST) | agree(*_PLACE)).filter(
        pl.when("had_equal").then(agree("replicate")).otherwise(replicate.eq_missing(nearest))
    )
    return (
        pl.concat([meant, _successors(meant, pairs)])
        .sort("decision")
        .select(
            *_CELL, "kind", set_aside=message("set_aside", name=pl.col("decided_by"), text=pl.col("reason"))
        )
    )


def _successors(meant: pl.DataFrame, pairs: pl.DataFrame) -> pl.DataFrame:
    """Where a log has mended the date, lab or operator of such a cell's row: that row as it now stands.

    It is the first that a later version gives with the same value, and of several the nearest.
    """
    mended = meant.group_by("decision").agg(
        pl.col("is_replaced").all(),
        pl.col("source_file").first(),
        old_rank=pl.col("rank").max(),
        old_row=pl.col("source_row").max(),
    )
    later = pairs.join(mended.filter("is_replaced").drop("is_replaced"), on=["decision", "source_file"])
    later = later.filter(pl.col("rank") > pl.col("old_rank"), ~pl.col("is_replaced"))
    first = pl.col("row").sort_by("rank", (pl.col("source_row") - pl.col("old_row")).abs()).first()
    return later.filter(pl.col("row") == first.over("decision")).select(pairs.columns)
