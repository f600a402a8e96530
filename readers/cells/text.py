"""What the parsers of numbers, dates and text have in common."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from readers.advice import advised, each_advised
from schemas.frames import Faults, Notes, empty
from schemas.messages import coded, message
from schemas.spelling import folded

BLANKS = ("", "-", "--", "---", "–", "—", "ـ", "n/a", "n.a.", "n.a", "na", "null", "none")
DITTOS = ('"', "''", "//", "〃", "″", "”", "“", "ditto", "Ditto", "do.", "همان", "ایضاً", "ایضا")
SETTING_PLACES = "under [input] or in a [[source]] profile"
SIGN = r"^\s*(?:[<>]=?|[≤≥])\s*$"
LIKE_A_UNIT = r"(?i)[%‰‱٪°]|\pL\d? ?/ ?(?:\d+ ?)?\pL|^\s*\pL?pp[mbt]"
SPREADSHEET_ERROR = r"^#(?:[A-Z][A-Z/_0]*[!?]|N/A|#+)$"


@dataclass
class Parsed:
    """Typed columns as they are gathered, with the faults and notes of their cells."""

    values: dict[str, pl.Series] = field(default_factory=dict)
    faults: list[pl.DataFrame] = field(default_factory=lambda: [empty(Faults)])
    notes: list[pl.DataFrame] = field(default_factory=lambda: [empty(Notes)])

    def absorb(self, other: "Parsed") -> None:
        self.values |= other.values
        self.faults += other.faults
        self.notes += other.notes

    def add_faults(self, column: str | None, cells: pl.DataFrame) -> None:
        """Record those of the cells, given by `row`, that have a `reason`."""
        if cells["reason"].null_count() < cells.height:
            faulty = cells.select("row", pl.lit(column, pl.String).alias("column"), "reason")
            self.faults.append(faulty.drop_nulls("reason"))

    def add_notes(
        self, column: str, rows: pl.Series, code: str, message: pl.Expr | pl.Series, severity: str = "warning"
    ) -> None:
        if len(rows):
            fixed = {"column": pl.lit(column), "code": pl.lit(code), "severity": pl.lit(severity)}
            self.notes.append(rows.to_frame("row").with_columns(**fixed, message=message))


def rows_where(condition: pl.Series, **columns: pl.Series) -> pl.DataFrame:
    """The index, as `row`, and the given columns of the few rows that meet a condition."""
    rows = condition.arg_true()
    return pl.DataFrame({"row": rows, **{name: column.gather(rows) for name, column in columns.items()}})


def as_meant(cell: pl.Expr, readings: Sequence[tuple[str, str]]) -> pl.Expr:
    """The cell, or what `read_as` says that it stands for."""
    if not readings:
        return cell
    texts, meant = (pl.Series(each, dtype=pl.String) for each in zip(*readings, strict=True))
    keys = pl.select(folded(pl.lit(texts)).str.to_lowercase()).to_series()
    found = folded(cell).str.to_lowercase().replace_strict(dict(zip(keys, meant, strict=True)), default=None)
    return found.fill_null(cell).replace("", None)


def as_json_object(members: Mapping[str, pl.Expr]) -> pl.Expr:
    """Each row's texts that are not null, by their names; null if it has none."""
    pairs = [
        pl.when(text.is_not_null()).then(
            pl.struct(text.alias(name)).struct.json_encode().str.slice(1).str.strip_suffix("}")
        )
        for name, text in members.items()
    ]
    return "{" + pl.concat_str(pairs, separator=",", ignore_nulls=True).replace("", None) + "}"


def read_as_setting(cell: pl.Expr, example: str) -> pl.Expr:
    """The setting for a word that recurs."""
    return 'read_as = { "' + cell + f'" = "{example}" }}'


def error_reason(text: pl.Expr) -> pl.Expr:
    """Why a cell that holds a spreadsheet error or an unknown byte cannot be read; null for other cells."""
    error = pl.when(text.str.contains(SPREADSHEET_ERROR)).then(text)
    mend = message("mend_formula", setting=read_as_setting(error, ""))
    return (
        pl.when(text == "#UNCALCULATED!")
        .then(pl.lit(advised(coded("uncalculated"), coded("recalculate"))))
        .when(text == "#STRUCK!")
        .then(pl.lit(coded("struck_through")))
        .when(text == "#HIDDEN!")
        .then(pl.lit(advised(coded("hidden_value"), coded("show_or_clear"))))
        .when(error.is_not_null())
        .then(each_advised(message("spreadsheet_error", text=error), mend))
        .when(text.str.contains("\ufffd", literal=True))
        .then(pl.lit(advised(coded("unknown_encoding"), "set encoding in a [[source]] profile")))
    )
