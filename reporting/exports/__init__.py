"""A result as a file, in the format that the file's name asks for."""

from collections.abc import Callable
from pathlib import Path

from reporting.exports.text_formats import csv_pieces, json_pieces
from warehouse.queries.confined import Relation
from warehouse.queries.streaming import cell_batches, column_names


def _write_csv(relation: Relation, path: Path) -> None:
    # Without the byte-order mark, Excel reads Persian text in the machine's code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        file.writelines(csv_pieces(relation, "\r\n"))


def _write_json(relation: Relation, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(json_pieces(relation))


def _write_parquet(relation: Relation, path: Path) -> None:
    relation.write_parquet(str(path), use_tmp_file=False)


def _write_xlsx(relation: Relation, path: Path) -> None:
    from reporting.exports.workbooks import write_workbook

    write_workbook(path, column_names(relation), cell_batches(relation))


WRITERS: dict[str, Callable[[Relation, Path], None]] = {
    ".csv": _write_csv,
    ".xlsx": _write_xlsx,
    ".parquet": _write_parquet,
    ".json": _write_json,
}
