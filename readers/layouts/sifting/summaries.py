"""Find the rows that sum up other rows, or state limits for them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl

from readers.shapes import is_filled
from schemas.spelling import folded

_SUMMARY = (
    r"(?:(?:overall|grand|daily|weekly|monthly) )?(?:averages?|avg|ave?\.|mean)(?: ?± ?s\.?d)?|median|"
    r"(?:sub|grand )?totals?|std?\.? ?dev\w*|standard (?:deviation|error)|%? ?rsd|"
    r"(?:no\.?|number) of (?:sample|result|test)s|(?:en|iso|astm|isiri|inso) ?d? ?\d+ (?:spec|limit)s?|"
    r"minimum|maximum|variance|summary|statistics|x(?:\u0304|[ -]?bar)|mittelwert|moyenne|"
    r"(?:(?:m(?:in|ax)\.?|upper|lower|high|low) )?(?:spec(?:ification)?s?|limits?)"
    r"(?:\.? (?:min|max|limits?))?|"
    r"m(?:in|ax)(?:imum|\.)? (?:allow(?:ed|able)|permi(?:tted|ssible))|lo[dq]|"
    r"(?:detection|reporting|(?:upper |lower )?control) limits?|limit of \w+|"
    r"حد (?:بالا|پا[يیئ][يی]ن|تشخ[يی]ص)|"
    r"م[يی]انگ[يی]ن(?: [كک]ل| نتا[يی]ج| روزانه| ماهانه| نمونه.?ها)?|مقدار م[يی]انگ[يی]ن|معدل|"
    r"متوسط|انحراف (?:مع[يی]ار|استاندارد)|"
    r"جمع(?: [كک]ل)?|مجموع|(?:حداقل|حدا[كک]ثر)(?: مجاز)?|"
    r"ب[يی]ش[يی]نه|[كک]م[يی]نه|حد(?:ود)? (?:مجاز|استاندارد|قابل قبول)"
)
# These could also be a sample's name, so they count only beside another summary row, or if they are true.
_Statistics = dict[str, Callable[[pl.Expr], list[pl.Expr]]]
_STATISTICS: _Statistics = {
    "max|highest|ب[يی]شتر[يی]ن|ما[كک][زس][يی]مم": lambda values: [values.max()],
    "min|lowest|[كک]متر[يی]ن|م[يی]ن[يی]مم": lambda values: [values.min()],
    "sum": lambda values: [values.sum()],
    "n|count|number|samples|anzahl|nombre|تعداد(?: نمونه.*| نتا[يی]ج)?": lambda values: [
        values.count(),
        values.len(),
    ],
    "range|spread": lambda values: [values.max() - values.min()],
    r"s\.?d|std": lambda values: [values.std(), values.std(ddof=0)],
    "target|typical|nominal|[ul][sc]l|slope|intercept": lambda _values: [],
    "%? ?cv": lambda values: [100 * values.std() / values.mean(), values.std() / values.mean()],
}
# A tank has an average sample, and a control may be called Low. So these count only if they are true.
_IF_TRUE: _Statistics = {
    r"overall|(?:[^\d\s]+ ){0,2}(?:average|avg|mean|م[يی]انگ[يی]ن)(?:[ ,].*)?": lambda values: [
        pl.when(values.count() > 1).then(values.mean())
    ],
    "high": lambda values: [values.max()],
    "low": lambda values: [values.min()],
}
_LABEL = r"(?i)^\s*(?:{})\.?\s*(?:%|\([^)]*\)| values?| مقدار| of .*)?\s*:?\s*$"
_SUMMARY_LABEL = _LABEL.format("|".join((_SUMMARY, *_STATISTICS)))
POSSIBLE_LABEL = _LABEL.format("|".join((_SUMMARY, *_STATISTICS, *_IF_TRUE)))
_LIMIT = (
    r"^\s*((?:spec\w*\.? )?m(?:in|ax)(?:imum)?|(?:upper |lower )?limits?|specs?|specification|"
    r"حداقل|حدا[كک]ثر|حد مجاز)\.?(?: (?:limit|spec\w*|مجاز))?\s*:?\s*$"
)


@dataclass(frozen=True)
class Landmarks:
    """Indexes of the columns that tell a sample's row from any other."""

    name: int | None
    date: int | None
    replicate: int | None
    values: Sequence[int]
    # In the long layout, the column that says what each value is.
    property_name: int | None = None

    @property
    def is_long(self) -> bool:
        return self.property_name is not None


def is_summary_label(text: str) -> bool:
    return re.match(_SUMMARY_LABEL, text) is not None


def summaries(
    cells: pl.DataFrame, odd: pl.DataFrame, names: list[str], landmarks: Landmarks, gaps: pl.Series
) -> list[int]:
    """The `index` of rows labelled Average, SD and the like in place of a name or replicate.

    `odd` has at least the rows whose name is blank or a possible label.
    `gaps` are the sorted indexes of the rows that are already known to be no samples.
    """
    labelled = []
    if landmarks.replicate is not None:
        replicate = pl.col(str(landmarks.replicate))
        words = cells.select("index", replicate).filter(replicate > ":")
        labelled = words.filter(replicate.str.contains(_SUMMARY_LABEL))["index"].to_list()
    if odd.is_empty():
        return labelled
    name = pl.col(str(landmarks.name))
    # Beside a blank name only the first filled cell counts: Max may be the operator, and Total the lab.
    label = pl.coalesce(cell.replace("", None) for cell in (name, *map(pl.col, names)))
    date = pl.lit(None, pl.String) if landmarks.date is None else pl.col(str(landmarks.date))
    is_dated = date.str.contains(r"\d").fill_null(False)
    is_sure = label.str.contains(_LABEL.format(_SUMMARY))
    is_mean = label.str.contains("(?i)aver|avg|mean|dev|rsd|م[يی]انگ")
    possible = odd.filter(label.str.contains(POSSIBLE_LABEL))
    if possible.is_empty():
        return labelled
    found = possible.filter(label.str.contains(_SUMMARY_LABEL))
    # Summary rows belong together across blank rows.
    place = found["index"] - gaps.search_sorted(found["index"])
    found = found.with_columns(run=place - pl.int_range(pl.len(), dtype=pl.UInt32))
    in_block = (is_sure & (is_mean | ~is_dated)).any().over("table", "run")
    several = (label.n_unique().over("table", "run") > 1) & ~is_dated
    labelled += found.filter(in_block | several)["index"].to_list()
    lone = possible.filter(~pl.col("index").is_in(labelled) & ~is_dated).select("index", "table", label=label)
    if lone.is_empty() or not landmarks.values:
        return labelled
    return [*labelled, *_true_statistics(cells, lone, landmarks, [*gaps, *labelled])]


def limit_rows(
    cells: pl.DataFrame, odd: pl.DataFrame, notes: Sequence[int], landmarks: Landmarks, gaps: pl.Series
) -> list[int]:
    """The `index` of rows with a limit's label in one of the columns `notes`, where one of them has no id."""
    index, name = pl.col("index"), pl.col(str(landmarks.name))
    if odd.is_empty() or not notes or (unnamed := odd.filter(~is_filled(name))["index"]).is_empty():
        return []
    rows = cells[pl.concat([unnamed, unnamed.clip(1) - 1]).unique().sort()]
    if landmarks.date is not None:
        rows = rows.filter(~pl.col(str(landmarks.date)).str.contains(r"\d").fill_null(False))
    label = pl.coalesce(pl.col(str(each)).str.to_lowercase().str.extract(_LIMIT) for each in notes)
    rows = rows.select(index, "table", label=label, has_id=is_filled(name)).drop_nulls("label")
    rows = rows.with_columns(run=index - pl.int_range(pl.len(), dtype=pl.UInt32))
    rows = rows.with_columns(is_apart=(index - 1).is_in(gaps.implode()) & ~pl.col("has_id"))
    is_block = ((pl.col("label").n_unique() > 1) | pl.col("is_apart").first()) & (pl.col("has_id").sum() < 2)
    return rows.filter(is_block.over("table", "run"))["index"].to_list()


def _true_statistics(
    cells: pl.DataFrame, lone: pl.DataFrame, landmarks: Landmarks, gaps: list[int]
) -> list[int]:
    """Those of the lone rows that end a block, or the rows of an id written once, and sum them up."""
    is_gap, is_label = pl.col("index").is_in(gaps), pl.col("label").is_not_null()
    rows = cells.filter(pl.col("table").is_in(lone["table"].implode()))
    rows = rows.with_columns(is_last=is_gap.shift(-1).over("table").fill_null(True))
    rows = rows.filter(~is_gap).join(lone, on=("index", "table"), how="left", maintain_order="left")
    blocks = rows.with_columns(block=(is_label.shift(fill_value=False) & ~is_label).cum_sum())
    # The labels up to a gap, or up to the end.
    ends = pl.when(pl.col("is_last") | ~is_label).then(is_label).backward_fill().over("table", "block")
    true = _that_hold(blocks.filter(~is_label | ends), landmarks)
    is_named = is_filled(pl.col(str(landmarks.name)))
    if rows.select((is_label & ~is_named).any()).item():
        true += _that_hold(rows.with_columns(block=is_named.cum_sum()), landmarks)
    return true


def _that_hold(rows: pl.DataFrame, landmarks: Landmarks) -> list[int]:
    """The labelled rows that hold, in each column, what their label says of their block's other rows."""
    label, text, number = pl.col("label"), pl.col("text"), pl.col("text").cast(pl.Float64)
    block = ["table", "block", *[str(landmarks.property_name)] * landmarks.is_long]
    cells = rows.unpivot(list(map(str, landmarks.values)), index=["index", "label", *block])
    digits = folded(pl.col("value")).str.replace("[,٫/]", ".").str.extract(r"^[<>]? ?(-?\d*\.?\d+)")
    cells, column = cells.with_columns(text=digits), [*block, "variable"]
    said = [(word, each) for word, of in (_STATISTICS | _IF_TRUE).items() for each in of(number)]
    truths = cells.filter(label.is_null()).group_by(column)
    cells = cells.drop_nulls(("label", "text")).join(
        truths.agg(each.alias(f"said {n}") for n, (_, each) in enumerate(said)), on=column, how="left"
    )
    # It may have been rounded to the digits shown.
    slack = 0.5001 * 10.0 ** -text.str.extract(r"\.(\d+)").str.len_chars().cast(pl.Int32).fill_null(0)
    holds = pl.any_horizontal(
        label.str.contains(_LABEL.format(word)) & ((number - pl.col(f"said {n}")).abs() <= slack)
        for n, (word, _) in enumerate(said)
    )
    verdicts = cells.with_columns(holds=holds.fill_null(False)).group_by("index").agg(pl.col("holds").all())
    return verdicts.filter("holds")["index"].to_list()
