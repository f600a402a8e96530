"""Leave out the rows that a sheet copies from an earlier one, which would count as replicates."""

import zlib
from functools import reduce

import polars as pl

from readers.parsed import ParsedBatch, ParsedRows
from schemas.columns import DESCRIPTION

_SHEET = ("file_id", "sheet_no")
_NO_VALUES = {*_SHEET, "sheet", "source_row", "other_columns", *DESCRIPTION}


def leave_out_copied_rows(batch: ParsedBatch) -> None:
    """Two sheets are copies if half the rows of the shorter are in both, in any order and any layout.

    A few equal rows are chance: two runs of a test often agree to the last digit. So a lone row must be
    equal in its remarks and unknown columns too.
    """
    later = [part.values.filter(pl.col("sheet_no") > 0)["file_id"] for part in batch.rows]
    if not any(map(len, later)):
        return
    file_ids = pl.concat(later).unique()
    rows = pl.concat(_keyed(part, file_ids).with_columns(part=index) for index, part in enumerate(batch.rows))
    copies = _copies(rows)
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


def _keyed(part: ParsedRows, file_ids: pl.Series) -> pl.DataFrame:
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
        if name not in _NO_VALUES
    )
    rest = [name for name in ("other_columns", *DESCRIPTION) if name in rows.columns]
    words = pl.concat_str(pl.lit(""), *rest, ignore_nulls=True)
    return rows.select("row", *_SHEET, "sheet", "source_row", key=reduce(pl.Expr.xor, hashes), words=words)


def _copies(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows that are copies, each with the sheet of its `origin`. Equal rows of one sheet pair off."""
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
    is_telling = (shared > 1) | (pl.col("words") == pl.col("origin_words"))
    pairs = pairs.filter(is_telling, 2 * shared >= pl.min_horizontal("size", "origin_size"))
    return pairs.sort("origin_no").unique(("part", "row"), keep="first", maintain_order=True)
