"""Rows that a new version of a file covers and no longer has, as when a mistyped id has been mended.

A file that is overwritten with each day's rows, or keeps a rolling window, covers none of those it drops.
"""

import polars as pl

from schemas.assembly_frames import MissingRows, VersionRows
from schemas.frames import Frame

_NAMING = ("sample_id", "lab", "operator", "tested_at")
_TEST = ["later", *(f"{name} key" for name in _NAMING), "replicate"]
_SHEET = ["later", "sheet"]
_PLACE = [*_SHEET, "source_row"]
_SURVIVES = pl.col("survives")


def missing_rows(
    old: Frame[VersionRows], new: Frame[VersionRows], rejected: pl.DataFrame
) -> Frame[MissingRows]:
    """`rejected` has `later`, `sample_id` and `tested_at` of the rows that are still there, but faulty."""
    old, new = (
        rows.with_columns(
            pl.col("lab", "operator").str.to_lowercase().name.suffix(" key"),
            pl.col("sample_id", "tested_at").name.suffix(" key"),
        )
        for rows in (old, new)
    )
    is_rejected = _is_in(old, rejected, ["later", "sample_id", "tested_at"]) | _is_in(
        old, rejected.filter(pl.col("tested_at").is_null()), ["later", "sample_id"]
    )
    is_there = _is_in(old, new, [*_TEST, "kind"]) | (
        old["is_partial"] & _is_in(old, new.filter(~pl.col("is_partial")), _TEST)
    )
    old = old.with_columns(survives=_is_in(old, new, _TEST) | is_rejected, is_gone=~(is_there | is_rejected))
    # With one of a sample's unnumbered replicates deleted, the last is still there, under a lower number.
    fresh = new.filter(~_is_in(new, old, ["later", "measurement_id"]))
    renumbered = (
        old.filter("is_gone")
        .join(fresh, on=[*_TEST[:-1], "kind", "values"], nulls_equal=True)
        .filter(pl.col("replicate_right") < pl.col("replicate"))
    )
    old_rows, new_rows = _by_row(old), _by_row(new.with_columns(survives=_is_in(new, old, _TEST)))

    gone, added = old_rows.filter(~_SURVIVES), new_rows.filter(~_SURVIVES)
    # An overwritten export may give every sample the same ash, which then shows no id to have been mended.
    is_uniform = (pl.col("values").n_unique() == 1) & (pl.col("sample_id").n_unique() > 1)
    gone = gone.filter(~(pl.col("is_one_value") & (pl.col("survivors") == 0) & is_uniform.over(_SHEET)))
    in_place = _successors(gone, added, "survivors_before")
    successors = pl.concat(
        [in_place, _successors(gone.join(in_place, on=_PLACE, how="anti", nulls_equal=True), added)]
    )
    before, total = pl.col("survivors_before"), pl.col("survivors")
    is_mended = pl.col("is_mended")
    covered = old_rows.with_columns(is_mended=_is_in(old_rows, in_place, _PLACE)).filter(
        _SURVIVES
        | _is_in(old_rows, renumbered, _PLACE)
        | before.is_between(0, total, "none")
        | (is_mended & ((total > 0) | is_mended.all().over(_SHEET)))
    )
    missing = (
        old.filter("is_gone")
        .join(covered, on=_PLACE, how="semi", nulls_equal=True)
        .join(successors, on=_PLACE, how="left", nulls_equal=True)
    )
    # Where several versions came at once, a later one may have brought the row back.
    last_seen = new.group_by("path", "measurement_id").agg(last_seen=pl.col("later").max())
    missing = missing.join(last_seen, on=["path", "measurement_id"], how="left")
    message = pl.format(
        "{} no longer has this test, which was its row {}{}. If it is void, retract it or set "
        '[input] removed_rows = "retract"',
        "path",
        "source_row",
        ("; its likely successor is " + pl.col("successor")).fill_null(""),
    )
    return (
        missing.filter(pl.col("last_seen").fill_null(0) < pl.col("later"))
        .sort(_PLACE)
        .unique(["measurement_id", "path"], keep="last", maintain_order=True)
        .select("measurement_id", "path", pl.col("is_replaced").fill_null(False), message=message)
    )


def _is_in(rows: pl.DataFrame, others: pl.DataFrame, key: list[str]) -> pl.Series:
    found = others.select(key).unique().with_columns(found=True)
    matches = rows.select(key).join(found, on=key, how="left", nulls_equal=True, maintain_order="left")
    return matches["found"].is_not_null()


def _by_row(measurements: pl.DataFrame) -> pl.DataFrame:
    rows = measurements.group_by(_PLACE).agg(
        pl.col(*_NAMING, *_TEST[1:-1]).first(),
        _SURVIVES.any(),
        values=pl.col("values").bitwise_xor(),
        is_one_value=(pl.len() == 1) & pl.col("is_partial").first(),
    )
    return rows.sort(_PLACE).with_columns(
        survivors_before=(_SURVIVES.cum_sum() - _SURVIVES).over(_SHEET),
        survivors=_SURVIVES.sum().over(_SHEET),
    )


def _successors(gone: pl.DataFrame, added: pl.DataFrame, *also_equal: str) -> pl.DataFrame:
    """For each gone row, a new one that is equal but for one identifying cell. Equals pair off in order."""
    found = []
    for name in _NAMING:
        key = [*_SHEET, "values", *also_equal, *(f"{other} key" for other in _NAMING if other != name)]
        turn = pl.int_range(pl.len()).over(key)
        pairs = gone.with_columns(turn=turn).join(
            added.select(*key, "source_row", name, f"{name} key", turn=turn),
            on=[*key, "turn"],
            nulls_equal=True,
        )
        pairs = pairs.filter(pl.col(f"{name} key").ne_missing(pl.col(f"{name} key_right")))
        if name == "tested_at":
            # A tank may well have the same ash on two days running.
            pairs = pairs.filter(~pl.col("is_one_value") | (pl.col("survivors") > 0))
        cell = pl.col(f"{name}_right").cast(pl.String).str.replace(r"( 00:00:00)?\.000000$", "")
        words = pl.format(f"row {{}}, with {name} '{{}}'", "source_row_right", cell.fill_null(""))
        found.append(pairs.select(*_PLACE, successor=words, is_replaced=name != "sample_id"))
    return pl.concat(found).unique(_PLACE, keep="first", maintain_order=True)
