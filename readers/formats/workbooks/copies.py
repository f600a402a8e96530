"""Leave out the rows that a sheet copies from another, which would count as replicates."""

import zlib
from collections.abc import Iterator, Sequence
from functools import reduce

import polars as pl

from readers.parsed import ParsedBatch, ParsedRows
from schemas.columns import DESCRIPTION
from schemas.units import is_measured

_SHEET = ("file_id", "sheet_no")
_NO_VALUES = {*_SHEET, "sheet", "source_row", "other_columns", "test_methods", *DESCRIPTION}


def leave_out_copied_rows(batch: ParsedBatch) -> None:
    """Leave out the rows of sheets that are copies (`_copies`), and of sheets that are extracts.

    An extract has two rows or more, all of which another sheet has with more inputs, such as a lab or a
    further property. If that sheet adds replicate numbers, both are read.
    """
    later = [part.values.filter(pl.col("sheet_no") > 0)["file_id"] for part in batch.rows]
    if not any(map(len, later)):
        return
    file_ids = pl.concat(later).unique()
    _leave_out(_copies(_keyed(batch, file_ids)), batch)
    for columns, pairs in _sheets_with_more_columns(batch, file_ids):
        _leave_out(_extracts(_keyed(batch, pairs["file_id"], columns), pairs), batch)


def _leave_out(copies: pl.DataFrame, batch: ParsedBatch) -> None:
    for (index,), own in copies.group_by("part"):
        is_kept = pl.repeat(True, batch.rows[index].values.height, eager=True)
        batch.rows[index] = batch.rows[index].only(is_kept.scatter(own["row"].sort(), False).arg_true())
    batch.rows[:] = [part for part in batch.rows if part.values.height]
    for (file_id, sheet, origin), own in copies.group_by("file_id", "sheet", "origin", maintain_order=True):
        count = f"{own.height} row{'s' * (own.height > 1)}"
        note = f"Sheet {sheet!r} repeats {count} of sheet {origin!r}, counted once"
        batch.notes.setdefault(file_id, []).append(note)
        for account in batch.lines.get(file_id, ()):
            if account.sheet == sheet:
                account.ignore(own["source_row"], f"a repeat of a row of sheet {origin!r}")


def _keyed(batch: ParsedBatch, file_ids: pl.Series, columns: Sequence[str] | None = None) -> pl.DataFrame:
    return pl.concat(
        _keyed_part(part, file_ids, columns).with_columns(part=index) for index, part in enumerate(batch.rows)
    )


def _keyed_part(part: ParsedRows, file_ids: pl.Series, columns: Sequence[str] | None) -> pl.DataFrame:
    """`key` is the same for rows with the same values and faults, whatever the order of their columns."""
    faults = part.faults.group_by("row").agg(
        faults=pl.col("reason").sort().str.join(), is_broken=pl.col("column").is_null().any()
    )
    rows = part.values.with_row_index("row").filter(pl.col("file_id").is_in(file_ids.implode()))
    rows = rows.join(faults, on="row", how="left", maintain_order="left").filter(
        pl.col("is_broken").ne_missing(True)
    )
    hashes = (
        pl.when(pl.col(name).is_not_null()).then(pl.col(name).hash(zlib.crc32(name.encode()))).otherwise(0)
        for name in (*part.values.columns, "faults")
        if name not in _NO_VALUES and (columns is None or name in columns)
    )
    rest = [name for name in ("other_columns", *DESCRIPTION) if name in rows.columns]
    words = pl.concat_str(pl.lit(""), *rest, ignore_nulls=True)
    key = reduce(pl.Expr.xor, hashes, pl.lit(0, pl.UInt64))
    return rows.select("row", *_SHEET, "sheet", "source_row", key=key, words=words)


def _copies(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows that are copies, each with the sheet of its `origin`. Equal rows of one sheet pair off.

    Two sheets are copies if half the rows of the shorter are in both, in any order and any layout.
    A few equal rows are chance: two runs of a test often agree to the last digit. So a lone row must be
    all that its sheet has, and equal in its remarks and unknown columns too.
    """
    same = ("file_id", "key", "turn")
    rows = (
        rows.sort(*_SHEET, "source_row")
        .with_columns(size=pl.len().over(_SHEET))
        .filter(pl.struct("file_id", "key").is_duplicated())
        .with_columns(turn=pl.int_range(pl.len()).over(*_SHEET, "key"))
    )
    earlier = rows.select(
        *same, origin_no="sheet_no", origin="sheet", origin_size="size", origin_words="words"
    )
    pairs = rows.join(earlier, on=same).filter(pl.col("origin_no") < pl.col("sheet_no"))
    shared = pl.len().over(*_SHEET, "origin_no")
    shorter = pl.min_horizontal("size", "origin_size")
    is_telling = (shared > 1) | ((shorter == 1) & (pl.col("words") == pl.col("origin_words")))
    pairs = pairs.filter(is_telling, 2 * shared >= shorter)
    return pairs.sort("origin_no").unique(("part", "row"), keep="first", maintain_order=True)


def _sheets_with_more_columns(
    batch: ParsedBatch, file_ids: pl.Series
) -> Iterator[tuple[list[str], pl.DataFrame]]:
    """Each set of filled columns, with its sheets paired with those of their file that fill more."""
    rows = pl.concat((part.values for part in batch.rows), how="diagonal_relaxed")
    rows = rows.filter(pl.col("file_id").is_in(file_ids.implode()))
    names = [name for name in rows.columns if name not in _NO_VALUES and not name.endswith("_below_limit")]
    filled = pl.concat_list(pl.when(name).then(pl.lit(name)) for name in names).list.drop_nulls()
    sheets = rows.group_by(_SHEET).agg(pl.col(names).is_not_null().any()).select(*_SHEET, own=filled)
    pairs = sheets.join(sheets.select("file_id", origin_no="sheet_no", more="own"), on="file_id")
    added = pl.col("more").list.set_difference("own")
    pairs = pairs.filter(
        pl.col("own").list.set_difference("more").list.len() == 0,
        added.list.len() > 0,
        ~added.list.contains("replicate"),
    )
    for _, own in pairs.sort(_SHEET).group_by(pl.col("own").list.join(" ").alias("all"), maintain_order=True):
        columns = own["own"][0].to_list()
        if "sample_id" in columns and any(is_measured(name) for name in columns):
            yield (
                [*columns, "faults", *(f"{name}_below_limit" for name in columns)],
                own.select(*_SHEET, "origin_no"),
            )


def _extracts(rows: pl.DataFrame, pairs: pl.DataFrame) -> pl.DataFrame:
    """The rows of each sheet that another has whole, with more columns, as a report has a worksheet's."""
    rows = rows.sort(*_SHEET, "source_row").with_columns(
        size=pl.len().over(_SHEET), turn=pl.int_range(pl.len()).over(*_SHEET, "key")
    )
    fuller = rows.select("file_id", "key", "turn", origin_no="sheet_no", origin="sheet")
    found = rows.join(pairs, on=_SHEET).join(fuller, on=("file_id", "origin_no", "key", "turn"))
    found = found.filter(pl.col("size") > 1, pl.len().over(*_SHEET, "origin_no") == pl.col("size"))
    return found.sort("origin_no").unique(("part", "row"), keep="first", maintain_order=True)
