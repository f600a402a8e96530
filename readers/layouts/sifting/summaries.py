"""Find the rows that sum up other rows, or state limits for them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl

from schemas.spelling import folded

_SUMMARY = (
    r"(?:(?:overall|grand|daily|weekly|monthly) )?(?:averages?|avg|ave\.|mean)(?: ?± ?s\.?d)?|median|"
    r"(?:sub|grand )?totals?|std?\.? ?dev\w*|standard deviation|%? ?rsd|"
    r"minimum|maximum|variance|summary|statistics|x(?:\u0304|[ -]?bar)|mittelwert|moyenne|"
    r"(?:(?:m(?:in|ax)\.?|upper|lower) )?(?:spec(?:ification)?s?|limits?)(?:\.? (?:min|max|limits?))?|"
    r"m(?:in|ax)(?:imum|\.)? (?:allow(?:ed|able)|permi(?:tted|ssible))|lo[dq]|"
    r"(?:detection|reporting|(?:upper |lower )?control) limits?|limit of \w+|"
    r"حد (?:بالا|پا[يیئ][يی]ن|تشخ[يی]ص)|"
    r"م[يی]انگ[يی]ن(?: [كک]ل| نتا[يی]ج| روزانه| ماهانه)?|متوسط|انحراف (?:مع[يی]ار|استاندارد)|"
    r"جمع(?: [كک]ل)?|مجموع|حداقل|حدا[كک]ثر|ب[يی]ش[يی]نه|[كک]م[يی]نه|حد(?:ود)? (?:مجاز|استاندارد|قابل قبول)"
)
# These could also be a sample's name, so they count only beside another summary row, or if they are true.
_STATISTICS: dict[str, Callable[[pl.Expr], list[pl.Expr]]] = {
    "max|highest|ب[يی]شتر[يی]ن|ما[كک][زس][يی]مم": lambda values: [values.max()],
    "min|lowest|[كک]متر[يی]ن|م[يی]ن[يی]مم": lambda values: [values.min()],
    "sum": lambda values: [values.sum()],
    "n|count|تعداد": lambda values: [values.count(), values.len()],
    "range": lambda values: [values.max() - values.min()],
    r"s\.?d|std": lambda values: [values.std(), values.std(ddof=0)],
    "target|typical|nominal|[ul][sc]l": lambda _values: [],
    "%? ?cv": lambda values: [100 * values.std() / values.mean(), values.std() / values.mean()],
}
_LABEL = r"(?i)^\s*(?:{})\.?\s*(?:%|\([^)]*\)| values?| of .*)?\s*:?\s*$"
SUMMARY_LABEL = _LABEL.format("|".join((_SUMMARY, *_STATISTICS)))


@dataclass(frozen=True)
class Landmarks:
    """Indexes of the columns that tell a sample's row from any other."""

    name: int | None
    date: int | None
    replicate: int | None
    values: Sequence[int]
    is_long: bool = False


def is_summary_label(text: str) -> bool:
    return re.match(SUMMARY_LABEL, text) is not None


def summaries(cells: pl.DataFrame, names: list[str], landmarks: Landmarks, gaps: pl.Series) -> list[int]:
    """The `index` of rows labelled Average, SD and the like in place of a name or replicate.

    `gaps` are the sorted indexes of the rows that are already known to be no samples.
    """
    labelled = []
    if landmarks.replicate is not None:
        replicate = pl.col(str(landmarks.replicate))
        words = cells.select("index", replicate).filter(replicate > ":")
        labelled = words.filter(replicate.str.contains(SUMMARY_LABEL))["index"].to_list()
    if landmarks.name is None:
        return labelled
    name = pl.col(str(landmarks.name))
    found = cells.filter(name.str.contains(f"{SUMMARY_LABEL}|^$").fill_null(True))
    if found.is_empty():
        return labelled
    # Beside a blank name only the first filled cell counts: Max may be the operator, and Total the lab.
    label = pl.coalesce(cell.replace("", None) for cell in (name, *map(pl.col, names)))
    date = pl.lit(None, pl.String) if landmarks.date is None else pl.col(str(landmarks.date))
    is_dated = date.str.contains(r"\d").fill_null(False)
    is_sure = label.str.contains(_LABEL.format(_SUMMARY))
    is_mean = label.str.contains("(?i)aver|avg|mean|dev|rsd|م[يی]انگ")
    found = found.filter(label.str.contains(SUMMARY_LABEL))
    # Summary rows belong together across blank rows.
    place = found["index"] - gaps.search_sorted(found["index"])
    found = found.with_columns(run=place - pl.int_range(pl.len(), dtype=pl.UInt32))
    in_block = (is_sure & (is_mean | ~is_dated)).any().over("table", "run")
    several = (label.n_unique().over("table", "run") > 1) & ~is_dated
    found = found.with_columns(label=label, is_summary=in_block | several)
    labelled += found.filter("is_summary")["index"].to_list()
    lone = found.filter(~pl.col("is_summary") & ~is_dated).select("index", "table", "label")
    if lone.is_empty() or not landmarks.values:
        return labelled
    return [*labelled, *_true_statistics(cells, lone, landmarks.values, [*gaps, *labelled])]


def _true_statistics(
    cells: pl.DataFrame, lone: pl.DataFrame, values: Sequence[int], gaps: list[int]
) -> list[int]:
    """Those of the lone rows that end a block and hold, in each column, what their label says of it."""
    index, label = pl.col("index"), pl.col("label")
    rows = cells.filter(pl.col("table").is_in(lone["table"].implode()))
    rows = rows.with_columns(is_last=index.is_in(gaps).shift(-1).over("table").fill_null(True))
    rows = rows.filter(~index.is_in(gaps)).join(
        lone, on=("index", "table"), how="left", maintain_order="left"
    )
    rows = rows.with_columns(block=label.is_not_null().shift(fill_value=False).cum_sum())
    verdicts = []
    for column in map(str, values):
        text = folded(pl.col(column)).str.replace("[,٫/]", ".").str.extract(r"^[<>]? ?(-?\d*\.?\d+)")
        number = text.cast(pl.Float64)
        # It may have been rounded to the digits shown.
        slack = 0.5001 * 10.0 ** -text.last().str.extract(r"\.(\d+)").str.len_chars().cast(
            pl.Int32
        ).fill_null(0)
        holds = pl.any_horizontal(
            label.last().str.contains(_LABEL.format(word)) & ((number.last() - statistic).abs() <= slack)
            for word, statistics in _STATISTICS.items()
            for statistic in statistics(number.filter(label.is_null()))
        )
        verdicts.append(pl.when(number.last().is_not_null()).then(holds.fill_null(False)).alias(column))
    blocks = rows.group_by("table", "block").agg(index.last(), pl.col("is_last").last(), *verdicts)
    each = pl.col(*map(str, values))
    is_true = pl.any_horizontal(each.fill_null(False)) & pl.all_horizontal(each.fill_null(True))
    return blocks.filter(is_true & pl.col("is_last"))["index"].to_list()
