"""Warn of a test that is dated after its file was written. The day of loading plays no part."""

import datetime
from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from readers.cells.text import Parsed
from readers.parsed import ParsedRows
from schemas.messages import coded, message

# A test's time has no zone, and neither has that of a file in a zip. Zones are up to 26 hours apart.
_SLACK = datetime.timedelta(hours=26)
# A device with no clock, or with a flat battery, stamps its files 1970, 1980 or the year it was made.
_CLOCKS_TRUSTED_FROM = datetime.datetime(2024, 1, 1)
_LATEST_WITHOUT_A_CLOCK = datetime.datetime(2040, 1, 1)


def with_future_dates(rows: ParsedRows, modified: Mapping[int, datetime.datetime | None]) -> ParsedRows:
    """`modified` has each file's time of writing, in UTC."""
    if "tested_at" not in rows.values:
        return rows
    latest = rows.values.group_by("file_id").agg(pl.col("tested_at").max()).drop_nulls()
    written = {file_id: _trusted(modified.get(file_id)) for file_id in latest["file_id"]}
    limits = {file_id: at + _SLACK if at else _LATEST_WITHOUT_A_CLOCK for file_id, at in written.items()}
    late = [
        (file_id, limits[file_id], written[file_id]) for file_id, at in latest.rows() if at > limits[file_id]
    ]
    if not late:
        return rows
    schema = {"file_id": pl.Int32(), "limit": pl.Datetime("us"), "written": pl.Datetime("us")}
    found = (
        rows.values.select("file_id", "tested_at")
        .with_row_index("row")
        .join(pl.DataFrame(late, schema=schema, orient="row"), on="file_id", maintain_order="left")
        .filter(pl.col("tested_at") > pl.col("limit"))
    )
    after = message("after_writing", day=pl.col("written").dt.date()).fill_null(coded("long_after_writing"))
    note = message("future_date", day=pl.col("tested_at").dt.date(), message=after)
    parsed = Parsed()
    parsed.add_notes("tested_at", found["row"], "FUTURE_DATE", found.select(note).to_series())
    return replace(rows, notes=pl.concat([rows.notes, *parsed.notes]))


def _trusted(moment: datetime.datetime | None) -> datetime.datetime | None:
    naive = moment.replace(tzinfo=None) if moment else None
    return naive if naive and naive >= _CLOCKS_TRUSTED_FROM else None
