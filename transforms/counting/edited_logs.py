"""Cells that a new version of a file covers and no longer has, as when a mistyped id has been mended.

A file that is overwritten with each day's rows, or keeps a rolling window, covers none of those it drops.
"""

from functools import reduce
from operator import xor

import polars as pl

from schemas.columns import REGISTERED, below_limit
from schemas.facts import FURTHER_CELL, FURTHER_VALUE, DroppedCells
from schemas.frames import Frame, empty
from schemas.messages import message
from transforms.catalogue import Catalogue
from transforms.converting import SOURCES
from transforms.counting.lines import with_columns_of
from transforms.counting.replicates import numbered
from transforms.sorted_groups import hash_of

# The columns that say which test a row is, and those that do so whatever the letter case.
_NAMING = {"sample_id": "sample_id", "lab": "lab_no", "operator": "operator_no", "tested_at": "tested_at"}
_KIND = ("meter_id", "calibration_id", "stage")
_TEST = ["later_file", *_NAMING.values(), "replicate"]
_SHEET = ["later_file", "sheet"]
_PLACE = [*_SHEET, "source_row"]
_FURTHER_FAULT = f'"column":"{FURTHER_CELL}(\\w+)'
_FURTHER = pl.col("further_values")
_SURVIVES = pl.col("survives")


def dropped_cells(old: pl.DataFrame, new: pl.DataFrame, catalogue: Catalogue) -> Frame[DroppedCells]:
    """`old` and `new` are the rows of pairs of versions, in order.

    Each pair has its `later_file` and `path`.
    """
    names = [name for name in catalogue.measured if name in old.columns]
    old, new = (_with_values(rows, names) for rows in (old, new))
    # The rows of a sample that is the same in both versions need no closer look.
    is_changed = pl.col("whole").is_in(new["whole"].implode()).not_().any().over("later_file", "subject")
    changed = old.filter(is_changed)
    if changed.is_empty():
        return empty(DroppedCells)
    old_cells, new_cells = (
        _cells(changed, names),
        _cells(new.join(changed, on=["later_file", "subject"], how="semi"), names),
    )

    # A row that is still there, but faulty, is a rejected correction.
    faults = pl.col("faults").str
    faulty = new.filter(faults.count_matches('"column":') > faults.count_matches(_FURTHER_FAULT))
    is_rejected = _is_in(old_cells, faulty, ["later_file", "subject", "tested_at"])
    is_rejected |= _is_in(old_cells, faulty.filter(pl.col("tested_at").is_null()), ["later_file", "subject"])
    cell = [*_TEST, "kind", "property"]
    old_cells = old_cells.with_columns(
        survives=_is_in(old_cells, new_cells, _TEST) | is_rejected,
        is_gone=~(_is_in(old_cells, new_cells, cell) | is_rejected),
    )
    gone_rows = old_cells.group_by(_PLACE).agg(_SURVIVES.any()).filter(~_SURVIVES)
    old_rows = _by_row(old.with_columns(survives=~_is_in(old, gone_rows, _PLACE)))
    new_rows = _by_row(new.with_columns(survives=_is_in(new, old, _TEST)))

    # With one of a sample's unnumbered replicates deleted, the last is still there, under a lower number.
    fresh = new.filter(~pl.col("whole").is_in(old["whole"].implode()))
    renumbered = old.filter(_is_in(old, gone_rows, _PLACE)).join(
        fresh, on=[*_TEST[:-1], "kind", "values"], nulls_equal=True
    )
    renumbered = renumbered.filter(pl.col("replicate_right") < pl.col("replicate"))

    gone, added = old_rows.filter(~_SURVIVES), new_rows.filter(~_SURVIVES)
    # An overwritten export may give every sample the same ash, which then shows no id to have been mended.
    is_uniform = (pl.col("values").n_unique() == 1) & (pl.col("sample_id").n_unique() > 1)
    gone = gone.filter(~(pl.col("is_one_value") & (pl.col("survivors") == 0) & is_uniform.over(_SHEET)))
    in_place = _successors(gone, added, "survivors_before")
    successors = pl.concat(
        [in_place, _successors(gone.join(in_place, on=_PLACE, how="anti", nulls_equal=True), added)]
    )
    before, total, is_mended = pl.col("survivors_before"), pl.col("survivors"), pl.col("is_mended")
    covered = old_rows.with_columns(is_mended=_is_in(old_rows, in_place, _PLACE)).filter(
        _SURVIVES
        | _is_in(old_rows, renumbered, _PLACE)
        | before.is_between(0, total, "none")
        | (is_mended & ((total > 0) | is_mended.all().over(_SHEET)))
    )
    said = message("no_longer_there", file=pl.col("path"), n=pl.col("source_row"))
    said = pl.coalesce(message("two_causes", message=said, message2=pl.col("successor")), said)
    advice = message("if_it_is_void", setting='[input] removed_rows = "retract"')
    return (
        old_cells.filter("is_gone")
        .join(covered, on=_PLACE, how="semi", nulls_equal=True)
        .join(successors, on=_PLACE, how="left", nulls_equal=True)
        .select(
            *("sample_id", "row_id", "later_file"),
            pl.col("property").replace(SOURCES),
            pl.col("is_replaced").fill_null(False),
            message=message("then_advice", message=said, advice=advice),
        )
    )


def _with_values(rows: pl.DataFrame, names: list[str]) -> pl.DataFrame:
    """Add a hash of each row's `values`, and one of the `whole` row but for its place."""
    rows = with_columns_of(
        rows,
        {
            "faults": pl.String(),
            "sheet": pl.String(),
            "further_values": pl.List(FURTHER_VALUE),
            "tested_at": pl.Datetime("us"),
            **dict.fromkeys(_KIND, pl.String()),
            **dict.fromkeys(names, pl.Float64()),
        },
    )
    rows = with_columns_of(rows, dict.fromkeys(("replicate_given", *map(below_limit, names)), pl.Boolean()))
    rows = rows.with_columns(
        pl.col(pl.Boolean).fill_null(False),
        kind=pl.concat_str(_KIND, separator="\n", ignore_nulls=True),
        subject=pl.coalesce(pl.col("sample_id").replace("", None), "meter_id"),
    )
    # Formats 1 and 2 kept a row's values in several lines, whose hashes must come to the same.
    cells = (
        pl.when(pl.col(name).is_not_null())
        .then(hash_of("kind", name, below_limit(name)).hash(place))
        .otherwise(0)
        for place, name in enumerate(names)
    )
    others = (
        [pl.when(_FURTHER.is_not_null()).then(_FURTHER.hash()).otherwise(0)]
        if rows["further_values"].count()
        else []
    )
    if rows["is_register"].any():
        # A register's row has no values, but for what it says.
        said = [name for name in REGISTERED if name in rows.columns and not name.endswith("_at")]
        others.append(pl.when("is_register").then(hash_of("is_register", *said)).otherwise(0))
    return rows.with_columns(
        values=reduce(xor, (*cells, *others), pl.lit(0, pl.UInt64)),
        count=pl.sum_horizontal(pl.col(names).is_not_null(), _FURTHER.list.len(), "is_register"),
    ).with_columns(whole=hash_of(*_TEST, "values"))


def _cells(rows: pl.DataFrame, names: list[str]) -> pl.DataFrame:
    """A row for each value, numbered among the file's values of its property."""
    kept = (*_TEST, "sheet", "source_row", "row_id", "path", "kind", "subject", "replicate_given")
    cells = (rows.drop_nulls(name).select(*kept, property=pl.lit(name)) for name in names)
    # A further cell that cannot be read is still there.
    unread = (
        pl.col("faults").str.extract_all(_FURTHER_FAULT).list.eval(pl.element().str.extract(_FURTHER_FAULT))
    )
    further = (
        rows.select(*kept, property=each).explode("property", empty_as_null=False).drop_nulls("property")
        for each in (_FURTHER.list.eval(pl.element().struct.field("property")), unread)
    )
    return numbered(
        pl.concat([rows.filter("is_register").select(*kept, property=pl.lit("")), *cells, *further]),
        [*_TEST[:-1], "kind", "property"],
    )


def _is_in(rows: pl.DataFrame, others: pl.DataFrame, key: list[str]) -> pl.Series:
    found = others.select(key).unique().with_columns(found=True)
    matches = rows.select(key).join(found, on=key, how="left", nulls_equal=True, maintain_order="left")
    return matches["found"].is_not_null()


def _by_row(lines: pl.DataFrame) -> pl.DataFrame:
    """One row of a file may hold several lines, such as replicates side by side."""
    rows = (
        lines.filter(pl.col("count") > 0)
        .group_by(_PLACE)
        .agg(
            pl.col({*_NAMING, *_NAMING.values()}).first(),
            _SURVIVES.any(),
            values=pl.col("values").bitwise_xor(),
            is_one_value=pl.col("count").sum() == 1,
        )
    )
    return rows.sort(_PLACE).with_columns(
        survivors_before=(_SURVIVES.cum_sum() - _SURVIVES).over(_SHEET),
        survivors=_SURVIVES.sum().over(_SHEET),
    )


def _successors(gone: pl.DataFrame, added: pl.DataFrame, *also_equal: str) -> pl.DataFrame:
    """For each gone row, a new one that is equal but for one identifying cell. Equals pair off in order."""
    found = []
    for name, folded in _NAMING.items():
        key = [*_SHEET, "values", *also_equal, *(other for other in _NAMING.values() if other != folded)]
        turn = pl.int_range(pl.len()).over(key)
        theirs = added.select(*key, turn=turn, new_row="source_row", new_cell=name, new_key=folded)
        pairs = gone.with_columns(turn=turn).join(theirs, on=[*key, "turn"], nulls_equal=True)
        pairs = pairs.filter(pl.col(folded).ne_missing(pl.col("new_key")))
        if name == "tested_at":
            # A tank may well have the same ash on two days running.
            pairs = pairs.filter(~pl.col("is_one_value") | (pl.col("survivors") > 0))
        cell = pl.col("new_cell").cast(pl.String).str.replace(r"( 00:00:00)?\.000000$", "").fill_null("")
        successor = message("successor", n=pl.col("new_row"), term=name, text=cell)
        found.append(pairs.select(*_PLACE, successor=successor, is_replaced=name != "sample_id"))
    return pl.concat(found).unique(_PLACE, keep="first", maintain_order=True)
