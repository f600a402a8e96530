"""Appending a batch's rows to the facts, and queuing their samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from schemas.facts import DroppedCells, Facts, Files, Layout, Retractions, SetAside, Versions
from schemas.frames import FileAccounts, Frame, as_parquet, detached, empty, schema_of
from warehouse.connections import Connection
from warehouse.frames import among, delete_for, fetch, insert, registered
from warehouse.layout.parts import add_rows
from warehouse.layout.tables import ROWS
from warehouse.tables.loading.known_rows import without_known_rows
from warehouse.tables.loading.ledger import FileVersion
from warehouse.tables.queue import queue_new_rows, queue_samples
from warehouse.tables.runs import Run

_COUNTS = ("rows_read", "rows_stored", "rows_left_out")


@dataclass(frozen=True)
class Piece:
    """Rows ready to store. Their ids count from 0, and they point at `layouts` and `testers` by place."""

    stored: pl.DataFrame | bytes
    layouts: Sequence[Layout]
    testers: pl.DataFrame

    def packed(self) -> "Piece":
        """Compressed, for waiting in memory until the rest of a large file is read."""
        return Piece(as_parquet(self.rows), self.layouts, detached(self.testers))

    @property
    def rows(self) -> pl.DataFrame:
        return pl.read_parquet(self.stored) if isinstance(self.stored, bytes) else self.stored

    def id_count(self, rows: pl.DataFrame) -> int:
        """The last row's observations need ids too."""
        return int(rows["row_id"][-1]) + max(len(each.observed) for each in self.layouts) + 1


@dataclass(frozen=True)
class Prepared:
    """A batch that has been read and validated. It is one piece, unless a file is very large."""

    pieces: Sequence[Piece]
    accounts: Frame[FileAccounts]

    @property
    def row_count(self) -> int:
        return int(self.accounts["rows_read"].sum())


def append_batch(run: Run, versions: Sequence[FileVersion], prepared: Prepared) -> None:
    """A file that is known already is read anew: the rows of its earlier reading stay, and cease to count."""
    if not versions:
        return
    connection, first_id = run.connection, run.state("next_id")
    file_ids = pl.Series([each.file_id for each in versions], dtype=pl.Int32)
    with registered(connection, "wanted", file_ids.alias("id")):
        known = fetch(
            connection, f"SELECT file_id, is_continued FROM _store.files WHERE {among('file_id', file_ids)}"
        )
    delete_for(connection, "files", known["file_id"], "file_id")
    _record_files(run, versions, prepared.accounts.join(known, on="file_id", how="left"), first_id)
    for piece in prepared.pieces:
        _append_piece(run, piece)
    queue_new_rows(connection, first_id)
    if known.height:
        theirs = "FROM _store.lines WHERE file_id IN (SELECT unnest($1))"
        not_found_again = f"""SELECT sample_id FROM ({theirs} AND line_id < $2)
            ANTI JOIN ({theirs} AND line_id >= $2) USING (file_id, row_id)"""
        queue_samples(connection, not_found_again, known["file_id"].to_list(), first_id)


def _append_piece(run: Run, piece: Piece) -> None:
    connection, rows = run.connection, piece.rows
    if rows.is_empty():
        return
    first_id = run.take_ids(piece.id_count(rows))
    rows = rows.with_columns(
        pl.col("row_id") + first_id,
        pl.lit(tester_ids(connection, piece.testers)).gather("tester_id").cast(pl.Int32),
        pl.lit(layout_ids(connection, piece.layouts)).gather("layout_id"),
    )
    add_rows(connection, ROWS, without_known_rows(connection, rows))


def _record_files(run: Run, versions: Sequence[FileVersion], accounts: pl.DataFrame, first_id: int) -> None:
    """Until its rows are settled, a file counts as if all were accepted."""
    files = (
        pl.DataFrame([vars(each) for each in versions], infer_schema_length=None)
        .cast({"file_id": pl.Int32})
        .rename({"date_ranges": "windows"})
        .join(accounts, on="file_id", how="left", maintain_order="left")
        .with_columns(pl.col(_COUNTS).fill_null(0), read_from_id=first_id, run_id=run.run_id)
        .with_columns(rows_accepted="rows_stored", rows_known=0, rows_repeated=0, rows_with_faults=0)
    )
    insert(run.connection, "files", files)


def layout_ids(connection: Connection, layouts: Sequence[Layout]) -> pl.Series:
    known = dict(connection.execute("SELECT layout, layout_id FROM _store.layouts").fetchall())
    for layout in layouts:
        if (text := layout.as_json()) not in known:
            known[text] = len(known)
            connection.execute(
                "INSERT INTO _store.layouts VALUES (?, ?, ?)", [known[text], text, list(layout.observed)]
            )
    return pl.Series("layout_id", [known[each.as_json()] for each in layouts], pl.Int32)


def tester_ids(connection: Connection, testers: pl.DataFrame) -> pl.Series:
    typed = ["typed_lab", "typed_operator"]
    testers = testers.select(typed_lab="lab", typed_operator="operator")
    known = fetch(connection, "SELECT tester_id, typed_lab, typed_operator FROM _store.testers ORDER BY 1")
    new = testers.join(known, on=typed, how="anti", nulls_equal=True)
    if not new.is_empty():
        known = spelt(pl.concat([known.select(typed), new]))
        connection.execute("DELETE FROM _store.testers")
        insert(connection, "testers", known)
    return testers.join(known, on=typed, how="left", nulls_equal=True, maintain_order="left")["tester_id"]


def spelt(typed: pl.DataFrame) -> pl.DataFrame:
    """Give each `typed_lab` and `typed_operator` the one spelling and number that letter case hides."""
    testers = typed.with_row_index("tester_id").cast({"tester_id": pl.Int32})
    for name in ("lab", "operator"):
        spelling, folded = pl.col(f"typed_{name}"), pl.col(f"typed_{name}").str.to_lowercase()
        # Mixed case is preferred, and the choice does not depend on which came first.
        is_one_case = (spelling == folded) | (spelling == spelling.str.to_uppercase())
        testers = testers.with_columns(
            spelling.sort_by(is_one_case, spelling).first().over(folded).alias(name),
            pl.when(spelling.is_not_null()).then(pl.col("tester_id").min().over(folded)).alias(f"{name}_no"),
        )
    return testers


def facts_of_one_file(piece: Piece, name: str) -> Facts:
    """What a database would hold of the file with id 1 alone, for settling without a database."""
    rows = piece.rows.with_columns(pl.col("^.*_coded$").name.map(lambda each: each.removesuffix("_coded")))
    rows = rows.with_columns(line_id="row_id", is_known_row=False).sort("sample_id", maintain_order=True)
    file = {
        "source_file": name,
        "rank": 1,
        "path_no": 1,
        "read_from_id": 0,
        "is_cut_short": False,
        "is_continued": False,
    }
    return Facts(
        rows,
        dict(enumerate(piece.layouts)),
        spelt(piece.testers.select(typed_lab="lab", typed_operator="operator")),
        pl.DataFrame([file, file], schema=schema_of(Files)),
        pl.DataFrame([{"file_id": 1, "path": name, "turn": 1, "corrects": True}], schema=schema_of(Versions)),
        empty(DroppedCells).with_columns(turn=0, log=pl.lit(name), path=pl.lit(name), is_copy=False),
        empty(Retractions),
        empty(SetAside),
    )
