"""Columns that are not measured: identifiers, free text, choices, yes or no, and replicate numbers."""

import polars as pl

from readers.advice import each_advised
from readers.cells.text import BLANKS, DITTOS, Parsed, error_reason, read_as_setting, rows_where
from schemas.columns import COLUMNS, Column, dtype_of
from schemas.messages import message
from schemas.spelling import aliases, folded

# NA and None can be someone's initials or a name.
_BLANK_NAMES = tuple(blank for blank in BLANKS if blank not in ("na", "none"))
# Nearly every identifier is printable ASCII with single inner spaces, and needs nothing done.
_PLAIN = r'^[!"$-,.-<>-~][!-~]*(?: [!-~]+)*$'
_BLANK_SPELLINGS = [form for blank in _BLANK_NAMES for form in (blank, blank.upper(), blank.title())]
_MOSTLY_DISTINCT = ("sample_id", "remarks")


def add_label(parsed: Parsed, name: str, texts: pl.Series) -> None:
    column = COLUMNS[name]
    if column.kind in ("identifier", "text"):
        values, odd = texts, _in_need_of_care(texts if name in _MOSTLY_DISTINCT else texts.unique())
    elif column.kind == "integer":
        values = texts.cast(dtype_of(name), strict=False)
        has_failures = values.null_count() > texts.null_count()
        odd = texts.filter(values.is_null()).drop_nulls() if has_failures else texts.clear()
    else:
        values, odd = pl.repeat(None, len(texts), dtype=dtype_of(name), eager=True), texts.drop_nulls()
    if len(odd):
        distinct = odd.unique().to_frame("text")
        read = distinct.with_columns(plain=folded(pl.col("text"))).select("text", **_reading(column))
        cells = rows_where(texts.is_in(distinct["text"].implode()), text=texts)
        cells = cells.join(read, on="text", maintain_order="left")
        values = values.clone().scatter(cells["row"], cells["value"])
        parsed.add_faults(name, cells)
    parsed.values[name] = values


def _in_need_of_care(texts: pl.Series) -> pl.Series:
    is_odd = texts.is_in([*_BLANK_SPELLINGS, *DITTOS])
    # Searching all the cells as one text is several times quicker than matching each.
    whole: str = texts.str.join("").item()
    if not whole.isascii() or any(mark in whole for mark in " \t\r\n\v\f\0#="):
        is_odd |= ~texts.str.contains(_PLAIN)
    return texts.filter(is_odd)


def _reading(column: Column) -> dict[str, pl.Expr]:
    """Expressions for the `value` and the `reason` of a folded cell."""
    plain = pl.col("plain")
    lower, words = plain.str.normalize("NFKC").str.to_lowercase(), aliases()["words"]
    is_blank = lower.is_in(_BLANK_NAMES if column.kind in ("identifier", "text") else BLANKS)
    if column.kind == "text":
        # Nothing is computed from free text, so it is kept as written whatever it holds.
        kept = pl.col("text").str.strip_chars() if column.name == "remarks" else plain
        return {"value": pl.when(~is_blank).then(kept), "reason": pl.lit(None, pl.String)}
    if column.kind == "identifier":
        setting = f'fill_down = ["{column.name}"] in a [[source]] profile'
        advice = f"to take the {column.label} from the row above, set {setting}"
        ditto = each_advised(message("ditto", text=plain), advice)
        reason = pl.when(plain.is_in(DITTOS)).then(ditto).otherwise(error_reason(plain))
        return {"value": pl.when(~is_blank & reason.is_null()).then(plain), "reason": reason}
    label, text = column.label, plain.str.head(40)
    if column.kind == "integer":
        value = lower.str.replace(r"[.,]0+$", "").cast(pl.Int32, strict=False)
        wrong = message("not_whole", term=label, text=text)
    elif column.kind == "boolean":
        meanings = dict.fromkeys(words["true"], True) | dict.fromkeys(words["false"], False)
        value = lower.str.strip_suffix(".").replace_strict(meanings, default=None)
        wrong = message("not_yes_or_no", term=label, text=text)
    else:
        choices = {word: choice for choice in column.choices for word in (choice, *words.get(choice, ()))}
        value = lower.str.strip_suffix(".").replace_strict(choices, default=None)
        wrong = message("not_a_choice", term=label, choices=" or ".join(column.choices), text=text)
    if column.kind != "integer":
        setting_for_word = read_as_setting(text, column.choices[0] if column.choices else "yes")
        wrong = each_advised(wrong, message("say_what_it_means", setting=setting_for_word))
    return {"value": value, "reason": pl.when(value.is_null() & ~is_blank).then(wrong)}
